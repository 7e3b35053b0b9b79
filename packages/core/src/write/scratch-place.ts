/** An archive that is worked on before it goes to its place. A change that fails spoils it. */

import { Appender } from "../bytes/appender.js";
import type { ByteReader } from "../bytes/bytes.js";
import { Spool } from "../bytes/spool.js";
import { NO_ARCHIVE } from "../bytes/stand-ins.js";
import { type Fill, type Place, runFill, type Turn, type TurnOptions } from "../places/place.js";

export class ScratchPlace implements Place {
  readonly name: string;
  readonly isEncrypted: boolean | undefined;
  #current: Spool | undefined;

  /** It takes after the place that the result goes to. */
  constructor(name: string, isEncrypted: boolean | undefined) {
    this.name = name;
    this.isEncrypted = isEncrypted;
  }

  async open(): Promise<ByteReader | undefined> {
    return this.#current;
  }

  async takeTurn<T>(_options: TurnOptions, use: (turn: Turn) => Promise<T>): Promise<T> {
    const fillFrom = async (file: Spool, position: number, fill: Fill): Promise<void> => {
      let old = this.#current;
      try {
        const end = await runFill(fill, new Appender(file, position));
        if (end === undefined) return;
        file.endAt(end);
        this.#current = file;
      } finally {
        if (file !== this.#current) old = file;
        if (old !== this.#current) await old?.discard();
      }
    };
    return use({
      stat: (await this.#current?.stat()) ?? NO_ARCHIVE,
      replaceTail: ({ home }, fill) => fillFrom(this.#current as Spool, home, fill),
      replaceWhole: (fill) => fillFrom(Object.assign(new Spool(this.name), { isEncrypted: this.isEncrypted }), 0, fill),
    });
  }

  async discard(): Promise<void> {
    await this.#current?.discard();
  }
}

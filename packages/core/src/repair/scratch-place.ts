/** An archive that a repair works on before it writes its result. A change that fails spoils it. */

import { Appender } from "../bytes/appender.js";
import type { ByteReader, ByteStat, ByteWriter } from "../bytes/bytes.js";
import { scratchFile } from "../bytes/scratch-file.js";
import { NO_ARCHIVE } from "../bytes/stand-ins.js";
import { type Fill, type Place, runFill, type Turn, type TurnOptions } from "../places/place.js";

export class ScratchPlace implements Place {
  readonly name: string;
  readonly isEncrypted: boolean | undefined;
  #current: ScratchBytes | undefined;

  /** It takes after the place that the result goes to. */
  constructor(name: string, isEncrypted: boolean | undefined) {
    this.name = name;
    this.isEncrypted = isEncrypted;
  }

  async open(): Promise<ByteReader | undefined> {
    return this.#current;
  }

  async takeTurn<T>(_options: TurnOptions, use: (turn: Turn) => Promise<T>): Promise<T> {
    const fillFrom = async (file: ScratchBytes, position: number, fill: Fill): Promise<void> => {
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
      replaceTail: ({ home }, fill) => fillFrom(this.#current as ScratchBytes, home, fill),
      replaceWhole: (fill) => fillFrom(new ScratchBytes(this), 0, fill),
    });
  }

  async discard(): Promise<void> {
    await this.#current?.discard();
  }
}

let changes = 0;

class ScratchBytes implements ByteWriter {
  readonly name: string;
  readonly readSize = 1 << 20;
  readonly isEncrypted: boolean | undefined;
  readonly #file = scratchFile();
  #stat: ByteStat = NO_ARCHIVE;

  constructor({ name, isEncrypted }: Place) {
    this.name = name;
    this.isEncrypted = isEncrypted;
  }

  endAt(size: number): void {
    this.#stat = { size, stamp: `scratch:${++changes}` };
  }

  async stat(): Promise<ByteStat> {
    return this.#stat;
  }

  read(position: number, length: number): Promise<Uint8Array> {
    return this.#file.read(position, Math.max(0, Math.min(length, this.#stat.size - position)));
  }

  async write(position: number, bytes: Uint8Array): Promise<number> {
    await this.#file.write(position, bytes);
    this.endAt(Math.max(this.#stat.size, position + bytes.length));
    return bytes.length;
  }

  async close(): Promise<void> {}

  discard(): Promise<void> {
    return this.#file.close();
  }
}

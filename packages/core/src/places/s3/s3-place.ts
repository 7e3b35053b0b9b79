/** An archive in an object store. There is no lock: writers race, and the store's conditions let only one win. */

import type { ByteReader } from "../../bytes/bytes.js";
import { NO_ARCHIVE } from "../../bytes/stand-ins.js";
import { Job } from "../../operation/job.js";
import type { Trailer } from "../../zip/layout.js";
import { findDirectory, Loaded } from "../loaded.js";
import { DEFAULT_WAIT_SECONDS, type Fill, type Place, type Turn, type TurnOptions } from "../place.js";
import { untilWon } from "../race.js";
import { Change } from "./change.js";
import { StoreChecks } from "./checks.js";
import { S3Client } from "./client.js";
import { type ChangeOptions, namingLeftovers } from "./leftovers.js";
import { type ObjectReader, S3Object } from "./object.js";
import { parseLocation } from "./settings.js";

/** The last entries come along with each look, since a commit sends the very last bytes again. */
const LOOK = 4 << 10;

export interface S3Options {
  timeout?: number;
  signal?: AbortSignal;
  soleWriter?: boolean;
}

export class S3Place implements Place {
  readonly name: string;
  readonly races = true;
  readonly #object: S3Object;
  readonly #reading: Job;
  readonly #checks: StoreChecks;
  /** The object as the latest turn has left it. */
  #written: ObjectReader | undefined;

  constructor(location: string, { timeout, signal, soleWriter }: S3Options) {
    const { bucket, key } = parseLocation(location);
    this.name = `s3://${bucket}/${key}`;
    this.#object = new S3Object(new S3Client(this.name, bucket, timeout), key);
    this.#checks = new StoreChecks(this.#object, soleWriter ?? false);
    this.#reading = new Job({ signal });
  }

  open(): Promise<ByteReader | undefined> {
    return this.#object.open(this.#reading);
  }

  /** A commit may land between two requests for a long directory. After its own, a writer may find a rival's. */
  load(written?: Trailer): Promise<Loaded | undefined> {
    return untilWon(this.name, { wait: DEFAULT_WAIT_SECONDS, job: new Job() }, async () => {
      const reader = written ? this.#written : await this.#object.open(this.#reading);
      if (!reader) return undefined;
      const found = await findDirectory(reader, written);
      reader.outliveAppends(found.home);
      return new Loaded(found);
    });
  }

  takeTurn<T>(options: TurnOptions, use: (turn: Turn) => Promise<T>): Promise<T> {
    return namingLeftovers(options, (noteLeftover) =>
      untilWon(this.name, options, () => this.#race({ ...options, noteLeftover }, use)),
    );
  }

  async #race<T>(options: ChangeOptions, use: (turn: Turn) => Promise<T>): Promise<T> {
    const object = this.#object;
    const base = await object.look(options.job, LOOK);
    const replaceFrom = async (home: number, fill: Fill): Promise<void> => {
      const old = base && object.reader(base.state, base.tail, options.job);
      const change = new Change(object, { state: base?.state, old, home }, this.#checks, options);
      this.#written = await change.make(fill, this.#reading);
    };
    return use({
      stat: base ? { size: base.state.size, stamp: base.state.stamp } : NO_ARCHIVE,
      replaceTail: ({ home }, fill) => replaceFrom(home, fill),
      replaceWhole: (fill) => replaceFrom(0, fill),
    });
  }
}

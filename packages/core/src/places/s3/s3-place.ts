/** An archive in an object store. There is no lock: writers race, and the store's conditions let only one win. */

import type { ByteReader } from "../../bytes/bytes.js";
import { NO_ARCHIVE } from "../../bytes/stand-ins.js";
import { Job } from "../../support/job.js";
import type { Fill, Place, Turn, TurnOptions } from "../place.js";
import { Change } from "./change.js";
import { S3Client } from "./client.js";
import { S3Object } from "./object.js";
import { requireConditions } from "./probes.js";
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
  readonly #soleWriter: boolean;
  readonly #reading: Job;
  #checked = false;

  constructor(location: string, { timeout, signal, soleWriter }: S3Options) {
    const { bucket, key } = parseLocation(location);
    this.name = `s3://${bucket}/${key}`;
    this.#object = new S3Object(new S3Client(this.name, bucket, timeout), key);
    this.#soleWriter = soleWriter ?? false;
    this.#reading = new Job({ signal });
  }

  open(): Promise<ByteReader | undefined> {
    return this.#object.open(this.#reading);
  }

  async takeTurn<T>(options: TurnOptions, use: (turn: Turn) => Promise<T>): Promise<T> {
    const object = this.#object;
    const base = await object.look(options.job, LOOK);
    const checkStore = async (): Promise<void> => {
      if (!this.#checked) await requireConditions(object, options);
      this.#checked = true;
    };
    let written: ByteReader | undefined;
    const replaceFrom = async (home: number, fill: Fill): Promise<void> => {
      const change = new Change(object, base?.state, home, {
        ...options,
        checkStore: this.#soleWriter ? undefined : checkStore,
      });
      written = await change.make(base && object.reader(base.state, base.tail, options.job), fill, this.#reading);
    };
    return use({
      stat: base ? { size: base.state.size, stamp: base.state.stamp } : NO_ARCHIVE,
      replaceTail: ({ home }, fill) => replaceFrom(home, fill),
      replaceWhole: (fill) => replaceFrom(0, fill),
      open: async () => written as ByteReader,
    });
  }
}

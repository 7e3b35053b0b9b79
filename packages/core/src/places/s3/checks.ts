/** Which tests of the store a change needs. Their results are noted on the archive, so that most changes need none. */

import type { IncomingHttpHeaders } from "node:http";
import { sha256 } from "#runtime";
import type { Headers } from "./client.js";
import type { ChangeOptions } from "./leftovers.js";
import type { ObjectState, S3Object } from "./object.js";
import { type Copying, type Excerpt, lengthen, requireConditions, tryCopying } from "./probes.js";
import { ENCRYPTION, type Properties } from "./properties.js";
import { Sample } from "./sample.js";

/** The store that was found to honour conditions. */
const CHECKED = "x-amz-meta-zv-checked";
/** The store and the encryption with which a part was found to be copied rightly. */
const COPIES = "x-amz-meta-zv-copies";

export interface Needs {
  base: ObjectState | undefined;
  properties: Properties;
  /** A part of the base, if the change is to copy from it. */
  excerpt: (() => Promise<Excerpt>) | undefined;
  /** Whether the next change will want to copy. */
  isLong: boolean;
}

export interface Findings {
  marks: Headers;
  /** Present if there was an excerpt. */
  copying: Copying | undefined;
}

function circumstancesOf(store: string, headers: IncomingHttpHeaders): string {
  const encryption = Object.entries(headers).filter(([name]) => ENCRYPTION.test(name));
  return sha256(Buffer.from(JSON.stringify([store, encryption.sort()]))).slice(0, 16);
}

export class StoreChecks {
  readonly #archive: S3Object;
  readonly soleWriter: boolean;
  #honoursConditions = false;

  constructor(archive: S3Object, soleWriter: boolean) {
    this.#archive = archive;
    this.soleWriter = soleWriter;
  }

  /** Fails unless the store honours conditions, or there is a sole writer. */
  async make({ base, properties, excerpt, isLong }: Needs, options: ChangeOptions): Promise<Findings> {
    const archive = this.#archive;
    const store = await archive.client.store();
    let circumstances = circumstancesOf(store, properties.headers);
    const isNoted = base?.headers[COPIES] === circumstances && this.#isSteady(base.headers);
    let copying: Copying | undefined = isNoted ? { source: { key: archive.key } } : undefined;

    const isVouchedFor = this.#honoursConditions || base?.headers[CHECKED] === store;
    const testsConditions = !isVouchedFor && !this.soleWriter;
    if (testsConditions || (excerpt && !copying)) {
      await Sample.with(archive, properties, options, async (sample) => {
        const reply = testsConditions ? await requireConditions(sample) : undefined;
        this.#honoursConditions ||= testsConditions;
        if (excerpt) copying ??= await tryCopying(sample, await excerpt());
        else if (isLong && reply && this.#isSteady(reply.headers)) {
          // The sample saves the next change from making another. It shows the encryption that the bucket adds.
          copying = await tryCopying(sample, await lengthen(sample));
          circumstances = circumstancesOf(store, { ...properties.headers, ...reply.headers });
        }
      });
    }
    const marks = {
      ...((isVouchedFor || testsConditions) && { [CHECKED]: store }),
      ...(copying && "source" in copying && { [COPIES]: circumstances }),
    };
    return { marks, copying: excerpt && copying };
  }

  /**
   * Whether one test of copying holds for later changes. SeaweedFS starts to copy wrongly once encryption is turned on,
   * of which an older object shows nothing. How a key with a `%` has to be spelled is not noted.
   */
  #isSteady(reply: IncomingHttpHeaders): boolean {
    return !this.#archive.key.includes("%") && !/seaweed/i.test([reply.server, ...Object.keys(reply)].join());
  }
}

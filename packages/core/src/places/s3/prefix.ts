/** The bytes that a change keeps. The store copies them if it can be trusted to, and otherwise they are sent again. */

import type { ByteReader } from "../../bytes/bytes.js";
import type { Job } from "../../operation/job.js";
import { hasCode } from "../../support/errors.js";
import { collect, drain, inOrder } from "../../support/flow.js";
import { readRange } from "../../zip/read-entry.js";
import { lostRace, type Multipart, type Source } from "./multipart.js";
import type { S3Object } from "./object.js";
import { type Copies, USUAL_PART } from "./parts.js";
import type { Copying } from "./probes.js";
import { isRefusal } from "./replies.js";

const COPIED_AT_ONCE = 6;
const SENT_AT_ONCE = 3;

export interface Prefix {
  archive: S3Object;
  old: ByteReader;
  copies: Copies;
  /** The condition on each copy. It only saves time: the completion has its own. */
  etag: string | undefined;
  isUnchanged(): Promise<boolean>;
  job: Job;
}

/** Fills the first parts of the upload. If that took sending them, it returns why. */
export async function keepPrefix(upload: Multipart, prefix: Prefix, copying: Copying): Promise<string | undefined> {
  const flaw = "flaw" in copying ? copying.flaw : await copyParts(upload, prefix, copying.source);
  if (flaw) await sendParts(upload, prefix);
  return flaw;
}

async function copyParts(upload: Multipart, prefix: Prefix, { key }: Source): Promise<string | undefined> {
  const { count, size } = prefix.copies;
  let { etag } = prefix;
  const copy = async (part: number): Promise<void> => {
    const source = { key, etag };
    try {
      await upload.copy(part + 1, [part * size, (part + 1) * size], source);
    } catch (error) {
      if (!hasCode(error, "CHANGED") && !isRefusal(error)) throw error;
      if (!(await prefix.isUnchanged())) throw lostRace(prefix.archive);
      if (!source.etag) throw isRefusal(error) ? error : lostRace(prefix.archive, "unchanged");
      // SeaweedFS matches no ETag of a multipart object here, and Cloudflare R2 documents no such condition.
      etag = undefined;
      await copy(part);
    }
  };
  try {
    await drain(inOrder(Array(count).keys(), COPIED_AT_ONCE, copy));
    return undefined;
  } catch (error) {
    if (!isRefusal(error)) throw error;
    return `it failed with "${error.message}"`;
  }
}

function sendParts(upload: Multipart, { old, copies: { count, size }, job }: Prefix): Promise<void> {
  const send = async (part: number): Promise<void> => {
    const read = (): AsyncGenerator<Uint8Array> => readRange(old, part * size, size);
    // One that is too long to hold is read once to be summed, and again to be sent.
    const held = size <= USUAL_PART ? await collect(read()) : undefined;
    await upload.send(part + 1, held ? () => [held] : read);
    job.advance(size);
  };
  job.begin("uploading again", count * size);
  return drain(inOrder(Array(count).keys(), SENT_AT_ONCE, send));
}

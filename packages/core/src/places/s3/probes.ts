/** Finding out how a store behaves before relying on it. */

import type { ByteReader } from "../../bytes/bytes.js";
import { hasCode, ZvError } from "../../support/errors.js";
import type { Headers } from "./client.js";
import type { Source } from "./multipart.js";
import { LIMITS } from "./parts.js";
import { isConflict, type Reply } from "./replies.js";
import type { Sample } from "./sample.js";

const BODY = Buffer.from("zv tests the store with this object, and then removes it.\n");
const MUST_FAIL: Headers[] = [{ "if-match": `"${"0".repeat(32)}"` }, { "if-none-match": "*" }];

/** The shortest part that there may be, and where it is to be copied from. */
export interface Excerpt {
  key: string;
  start: number;
  bytes: Uint8Array;
}

/** It is from the end, which was written last, and leaves out a byte so that the range has to be heeded. */
export async function excerptOf(key: string, reader: ByteReader): Promise<Excerpt> {
  const start = (await reader.stat()).size - LIMITS.leastPart - 1;
  return { key, start, bytes: await reader.read(start, LIMITS.leastPart) };
}

/** How the store has to be asked for a copy, or why it cannot be. */
export type Copying = { source: Source } | { flaw: string };

/** Fails unless the store honours the conditions that keep one writer from undoing another's commit. Returns its last reply. */
export async function requireConditions(sample: Sample): Promise<Reply> {
  const { client, key } = sample.object;
  const unfit = (what: string): ZvError =>
    new ZvError("UNSUPPORTED", `the store of ${client.name} ${what}, so two writers could undo each other's commits.`, {
      about: { code: "STORE_UNSAFE", archive: client.name },
    });
  const expect = (reply: Reply, condition: Headers, passes: boolean, step: string): void => {
    const [name] = Object.keys(condition);
    if (passes ? reply.status < 300 : isConflict(reply)) return;
    if (reply.status < 300) throw unfit(`ignores the condition ${name} when ${step}`);
    if (isConflict(reply) || [400, 501].includes(reply.status))
      throw unfit(`does not take the condition ${name} when ${step}`);
    throw client.failure({ method: "PUT", key }, reply);
  };

  const matching = { "if-match": (await sample.put(BODY)).headers.etag ?? "" };
  for (const condition of MUST_FAIL) {
    await sample.upload(async (upload) => {
      await upload.send(1, () => [BODY]);
      expect(await sample.send(upload.completion(1, condition)), condition, false, "an upload is completed");
    });
  }
  for (const condition of MUST_FAIL) expect(await sample.put(BODY, condition), condition, false, "an object is put");
  const reply = await sample.put(BODY, matching);
  expect(reply, matching, true, "an object is put");
  return reply;
}

/** Makes the sample long enough to copy from. AWS copies no range of a shorter object. */
export async function lengthen(sample: Sample): Promise<Excerpt> {
  const body = Buffer.alloc(LIMITS.leastPart + 2, BODY);
  await sample.put(body);
  return { key: sample.object.key, start: 1, bytes: body.subarray(1, -1) };
}

/**
 * Makes the sample as a commit would make the archive, of a copied part and a sent one, and reads it all back.
 * Less shows too little: SeaweedFS with encryption may copy a part rightly if it stands alone, or spoil only some of it.
 */
export async function tryCopying(sample: Sample, excerpt: Excerpt): Promise<Copying> {
  const { key } = excerpt;
  // Ceph 16 takes the `%` signs in a source's key for escapes once more, and so copies from another object, or from none.
  const spellings = key.includes("%") ? [key.replaceAll("%", "%25"), key] : [key];
  let flaw = "";
  for (const spelling of spellings) {
    try {
      if (await copiesRightly(sample, { key: spelling }, excerpt)) return { source: { key: spelling } };
      flaw = "in a test, the copy came out wrong";
    } catch (error) {
      if (!hasCode(error, "CHANGED", "REMOTE")) throw error;
      flaw = hasCode(error, "REMOTE") ? `a test failed with "${error.message}"` : "in a test, it refused to";
    }
  }
  return { flaw };
}

async function copiesRightly(sample: Sample, source: Source, { start, bytes }: Excerpt): Promise<boolean> {
  await sample.upload(async (upload) => {
    await upload.copy(1, [start, start + bytes.length], source);
    await upload.send(2, () => [BODY]);
    // After a lost reply this is refused though it has worked, so only the object can tell.
    await sample.send(upload.completion(2, {}));
  });
  const { client, key } = sample.object;
  const expected = Buffer.concat([bytes, BODY]);
  const { body } = await client.require({ method: "GET", key, expects: expected.length }, sample.options.job);
  return body.equals(expected);
}

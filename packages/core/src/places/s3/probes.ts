/** Finding out how a store behaves, on a small object beside the archive. On the archive itself, a wrong guess would do harm. */

import { randomUUID } from "node:crypto";
import { hasCode, ZvError } from "../../support/errors.js";
import type { TurnOptions } from "../place.js";
import type { Request, S3Client } from "./client.js";
import { Multipart } from "./multipart.js";
import { S3Object } from "./object.js";
import { isConflict } from "./replies.js";
import { create, remove } from "./tidying.js";

const body = (): Buffer[] => [Buffer.from("zv tests the store with this object, and then removes it.\n")];
const MUST_FAIL: Record<string, string>[] = [{ "if-match": `"${"0".repeat(32)}"` }, { "if-none-match": "*" }];

const put = ({ key }: S3Object, headers?: Record<string, string>): Request => ({ method: "PUT", key, headers, body });

function mayRemain({ bucket }: S3Client, key: string): string {
  return `the object s3://${bucket}/${key}, with which zv tested the store, may remain. You can delete it.`;
}

async function withSample<T>(
  { client, key }: S3Object,
  { job, leave }: TurnOptions,
  use: (sample: S3Object, etag: string) => Promise<T>,
): Promise<T> {
  const sample = new S3Object(client, `${key}.zv-test-${randomUUID().slice(0, 8)}`);
  let isRefused = false;
  job.check();
  try {
    const reply = await create(client, put(sample), job, () => leave(mayRemain(client, sample.key)));
    isRefused = reply.status >= 300;
    job.check();
    if (isRefused) throw client.failure(put(sample), reply);
    return await use(sample, reply.headers.etag ?? "");
  } finally {
    // A try may have landed before the one that was refused.
    const isGone = await remove(client, { key: sample.key }, job);
    if (!isGone && !isRefused) leave(mayRemain(client, sample.key));
  }
}

async function withUpload<T>(
  sample: S3Object,
  options: TurnOptions,
  use: (upload: Multipart) => Promise<T>,
): Promise<T> {
  const upload = await Multipart.begin(sample, {}, options);
  return use(upload).finally(() => upload.discard());
}

/** Ceph 16 does, and would then copy from another object, or from none. */
export async function decodesSourceTwice(archive: S3Object, options: TurnOptions): Promise<boolean> {
  if (!archive.key.includes("%")) return false;
  const copy = (upload: Multipart): Promise<boolean> =>
    upload.copy(1, [0, 1], { decodesTwice: true }).then(
      () => true,
      (error: unknown) => {
        if (!hasCode(error, "CHANGED", "REMOTE")) throw error;
        return upload.copy(1, [0, 1], {}).then(() => false);
      },
    );
  return withSample(archive, options, (sample) => withUpload(sample, options, copy));
}

/** Fails unless the store honours the conditions that keep one writer from undoing another's commit. */
export async function requireConditions(archive: S3Object, options: TurnOptions): Promise<void> {
  const [{ client }, { job, leave }] = [archive, options];
  const unfit = (what: string): ZvError =>
    new ZvError(
      "UNSUPPORTED",
      `the store of ${client.name} ${what}, so two writers could undo each other's commits. If only one ever writes at a time, give --sole-writer.`,
    );
  const expect = async (request: Request, passes: boolean, step: string): Promise<void> => {
    const reply = await create(client, request, job, () => leave(mayRemain(client, request.key)));
    job.check();
    const [condition] = Object.keys(request.headers ?? {});
    if (passes ? reply.status < 300 : isConflict(reply)) return;
    if (reply.status < 300) throw unfit(`ignores the condition ${condition} when ${step}`);
    if (isConflict(reply) || [400, 501].includes(reply.status))
      throw unfit(`does not take the condition ${condition} when ${step}`);
    throw client.failure(request, reply);
  };

  await withSample(archive, options, async (sample, etag) => {
    for (const condition of MUST_FAIL) {
      await withUpload(sample, options, async (upload) => {
        await upload.send(1, body);
        await expect(upload.completion(1, condition), false, "an upload is completed");
      });
    }
    for (const condition of MUST_FAIL) await expect(put(sample, condition), false, "an object is put");
    await expect(put(sample, { "if-match": etag }), true, "an object is put");
  });
}

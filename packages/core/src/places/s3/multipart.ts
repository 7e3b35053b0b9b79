import type { Job } from "../../operation/job.js";
import { ZvError } from "../../support/errors.js";
import type { Chunks } from "../../support/flow.js";
import type { Notice } from "../../support/notice.js";
import { encodeKey, type Request } from "./client.js";
import type { ChangeOptions } from "./leftovers.js";
import type { S3Object } from "./object.js";
import { LIMITS } from "./parts.js";
import { element, isConflict, refusal } from "./replies.js";
import { create, remove } from "./tidying.js";

/** With the cause `unchanged`, the store has spoken of a rival that left no trace. */
export function lostRace({ client }: S3Object, cause?: "unchanged"): ZvError {
  const message = `another writer changed ${client.name} first. Nothing was committed. Try again.`;
  return new ZvError("CHANGED", message, { cause });
}

function mayRemain({ client }: S3Object): Notice {
  return {
    code: "STORE_LEFTOVER",
    message: `an unfinished upload for ${client.name} may remain. The store bills for it until a lifecycle rule removes it.`,
  };
}

export interface Source {
  /** As the store wants it spelled. */
  key: string;
  etag?: string;
}

/** One multipart upload. Nothing of it shows in the object until it is completed. */
export class Multipart {
  readonly #object: S3Object;
  readonly #options: ChangeOptions;
  readonly #query: { uploadId: string };
  readonly #etags: string[] = [];
  #isGone = false;

  private constructor(object: S3Object, options: ChangeOptions, uploadId: string) {
    this.#object = object;
    this.#options = options;
    this.#query = { uploadId };
  }

  static async begin(object: S3Object, headers: Record<string, string>, options: ChangeOptions): Promise<Multipart> {
    const { job, noteLeftover } = options;
    const request: Request = { method: "POST", key: object.key, query: { uploads: "" }, headers };
    const reply = await create(object.client, request, job, () => noteLeftover(mayRemain(object)));
    if (reply.status >= 300) {
      job.check();
      throw object.client.failure(request, reply);
    }
    const uploadId = element(reply, "UploadId");
    if (!uploadId) throw new ZvError("REMOTE", `cannot write ${object.client.name}: the store began no upload.`);
    return new Multipart(object, options, uploadId);
  }

  async send(number: number, body: () => Chunks): Promise<void> {
    const { headers } = await this.#object.client.require({ ...this.#part(number), body }, this.#options.job);
    this.#etags[number - 1] = headers.etag ?? "";
  }

  /** Has the store copy a range of an object as it is now. With an ETag, only if it still has that. */
  async copy(number: number, [start, end]: [number, number], { key, etag }: Source): Promise<void> {
    const { client } = this.#object;
    const headers = {
      "x-amz-copy-source": `/${client.bucket}/${encodeKey(key)}`,
      "x-amz-copy-source-range": `bytes=${start}-${end - 1}`,
      ...(etag ? { "x-amz-copy-source-if-match": etag } : {}),
    };
    const request = { ...this.#part(number), headers, isSlow: true };
    const reply = await client.call(request, this.#options.job);
    if (isConflict(reply) || reply.code === "NoSuchKey" || reply.code === "InvalidRange") throw lostRace(this.#object);
    if (reply.status >= 300) throw client.failure(request, reply);
    const copied = element(reply, "ETag");
    if (copied === undefined) throw refusal(`write ${client.name}`, "the store made no copy");
    this.#etags[number - 1] = copied;
  }

  /** The request that joins the first `count` parts into the object. */
  completion(count: number, headers: Record<string, string>): Request {
    const parts = this.#etags
      .slice(0, count)
      .map((etag, index) => `<Part><PartNumber>${index + 1}</PartNumber><ETag>${etag}</ETag></Part>`);
    const xml = `<CompleteMultipartUpload xmlns="http://s3.amazonaws.com/doc/2006-03-01/">${parts.join("")}</CompleteMultipartUpload>`;
    const all = { ...headers, "content-type": "application/xml" };
    return {
      method: "POST",
      key: this.#object.key,
      query: this.#query,
      headers: all,
      body: () => [Buffer.from(xml)],
      isSlow: true,
    };
  }

  async abort(job: Job): Promise<void> {
    this.#isGone ||= await remove(this.#object.client, { key: this.#object.key, query: this.#query }, job);
  }

  /** Aborts it, or reports that it may remain. */
  async discard(): Promise<void> {
    await this.abort(this.#options.job);
    if (!this.#isGone) this.#options.noteLeftover(mayRemain(this.#object));
  }

  #part(number: number): Request {
    if (number > LIMITS.parts)
      throw new ZvError("LIMIT", `${this.#object.client.name} would pass S3's limit of 10,000 parts.`);
    return { method: "PUT", key: this.#object.key, query: { partNumber: String(number), ...this.#query } };
  }
}

/** A small object beside the archive, on which to try the store. On the archive itself, a wrong guess would do harm. */

import { randomUUID } from "node:crypto";
import type { Headers, Request } from "./client.js";
import type { ChangeOptions } from "./leftovers.js";
import { Multipart } from "./multipart.js";
import { S3Object } from "./object.js";
import { evenUntagged, type Properties } from "./properties.js";
import { isRefusal, type Reply } from "./replies.js";
import { retention } from "./retention.js";
import { create, type Removal, removeObject } from "./tidying.js";

/** Where the bucket would lock it for long, it asks to be locked for only this long. */
const LOCKED_MS = 3000;

export class Sample {
  readonly object: S3Object;
  readonly options: ChangeOptions;
  readonly #properties: Properties;
  /** Gives the headers of a write, once the store has accepted one. */
  #accepted: (() => Headers) | undefined;
  #isRefused = false;
  #lockedUntil = 0;

  private constructor({ client, key }: S3Object, properties: Properties, options: ChangeOptions) {
    this.object = new S3Object(client, `${key}.zv-test-${randomUUID().slice(0, 8)}`);
    this.options = options;
    this.#properties = properties;
  }

  /** It is removed afterwards, or reported. */
  static async with<T>(
    archive: S3Object,
    properties: Properties,
    options: ChangeOptions,
    use: (sample: Sample) => Promise<T>,
  ): Promise<T> {
    await properties.bucketLock();
    options.job.check();
    const sample = new Sample(archive, properties, options);
    try {
      return await use(sample);
    } finally {
      await sample.#remove();
    }
  }

  /** Without a condition, a refusal is an error. */
  put(body: Buffer, condition?: Headers): Promise<Reply> {
    return this.#write(async (headers) => {
      const { client, key } = this.object;
      const request: Request = { method: "PUT", key, headers: { ...headers, ...condition }, body: () => [body] };
      const reply = await this.send(request);
      if (!condition && reply.status >= 300) throw client.failure(request, reply);
      return reply;
    });
  }

  async upload<T>(use: (upload: Multipart) => Promise<T>): Promise<T> {
    const upload = await this.#write((headers) => Multipart.begin(this.object, headers, this.options));
    return use(upload).finally(() => upload.discard());
  }

  /** For a request that may make the object. */
  async send(request: Request): Promise<Reply> {
    const reply = await create(this.object.client, request, this.options.job, () => this.#report("there"));
    this.options.job.check();
    return reply;
  }

  /** The first write finds out what the key may set. */
  async #write<T>(send: (headers: Headers) => Promise<T>): Promise<T> {
    if (this.#accepted) return send(this.#accepted());
    const { now, usual } = await this.#properties.bucketLock();
    const brief = (): Headers => retention(typeof usual === "string" ? "GOVERNANCE" : usual.mode, now() + LOCKED_MS);
    const attempt = (isLocked: boolean): Promise<T> =>
      evenUntagged(this.#properties.headers, async (headers) => {
        const result = await send({ ...headers, ...(isLocked && brief()) });
        this.#accepted = () => {
          if (isLocked) this.#lockedUntil = Date.now() + LOCKED_MS;
          return { ...headers, ...(isLocked && brief()) };
        };
        this.#accepted();
        return result;
      });
    try {
      return await attempt(usual !== "none").catch((error: unknown) => {
        if (usual === "none" || !isRefusal(error)) throw error;
        return attempt(false);
      });
    } catch (error) {
      this.#isRefused = isRefusal(error);
      throw error;
    }
  }

  async #remove(): Promise<void> {
    const { client, key } = this.object;
    // A try may have landed before the one that was refused.
    const state = await removeObject(client, key, this.#lockedUntil, this.options.job);
    if (state !== "gone" && !this.#isRefused) this.#report(state);
  }

  #report(state: Removal): void {
    const { client, key } = this.object;
    const advice =
      state === "there"
        ? ". You can delete it."
        : " as a hidden version. Deleting that takes s3:DeleteObjectVersion, and under Object Lock has to wait for its retention to end.";
    this.options.noteLeftover({
      code: "STORE_LEFTOVER",
      message: `the object s3://${client.bucket}/${key}, with which zv tested the store, may remain${advice}`,
      path: key,
    });
  }
}

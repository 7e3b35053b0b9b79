/** One state of an archive's object, and reading it. */

import { createHash } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import type { ByteReader, ByteStat } from "../../bytes/bytes.js";
import { remoteReader } from "../../net/remote-reader.js";
import type { Job } from "../../operation/job.js";
import { ZvError } from "../../support/errors.js";
import { ignore } from "../../support/flow.js";
import type { Request, S3Client } from "./client.js";
import type { Reply } from "./replies.js";

const TAIL = 128 << 10;
/** The ids of the latest writes, newest first. They tell a writer who got no reply whether its write has landed. */
export const WRITES = "x-amz-meta-zv-writes";
/** It stays the same for as long as the object is only appended to. */
export const LINE = "x-amz-meta-zv-line";

export interface ObjectState extends ByteStat {
  etag: string;
  line: string;
  writes: string[];
  headers: IncomingHttpHeaders;
}

export function stateOf(headers: IncomingHttpHeaders, size: number): ObjectState {
  const etag = headers.etag ?? "";
  // Another tool's object has no ids, and is known by its ETag.
  const writes = String(headers[WRITES] ?? createHash("sha256").update(etag).digest("base64url").slice(0, 8)).split(
    ".",
  );
  return { size, stamp: `${writes[0]}:${size}`, etag, line: String(headers[LINE] ?? writes[0]), writes, headers };
}

export interface ObjectReader extends ByteReader {
  /** Says where the entries end. What others append from now on does not disturb a read below that. */
  outliveAppends(end: number): void;
}

export class S3Object {
  readonly client: S3Client;
  readonly key: string;

  constructor(client: S3Client, key: string) {
    this.client = client;
    this.key = key;
  }

  /** The object as it is now, with its last bytes. Unlike a HEAD, a GET that fails says why. */
  async look(job: Job, length = 1): Promise<{ state: ObjectState; tail: Buffer } | undefined> {
    const request: Request = { method: "GET", key: this.key, headers: { range: `bytes=-${length}` }, expects: length };
    const reply = await this.client.call(request, job);
    if (reply.status === 404 && reply.code !== "NoSuchBucket") return undefined;
    if (reply.status === 416) {
      const { headers } = await this.client.require({ method: "HEAD", key: this.key }, job);
      return { state: stateOf(headers, Number(headers["content-length"])), tail: Buffer.alloc(0) };
    }
    const { start, size } = this.#rangeIn(request, reply);
    if (start + reply.body.length !== size) throw this.#wrongBytes();
    return { state: stateOf(reply.headers, size), tail: reply.body };
  }

  async open(job: Job): Promise<ObjectReader | undefined> {
    const found = await this.look(job, TAIL);
    return found && this.reader(found.state, found.tail, job);
  }

  reader(state: ObjectState, tail: Uint8Array, job: Job): ObjectReader {
    let committed = 0;
    const fetch = async (start: number, end: number): Promise<Buffer> => {
      const request: Request = {
        method: "GET",
        key: this.key,
        headers: { range: `bytes=${start}-${end - 1}` },
        expects: end - start,
      };
      const reply = await this.client.call(request, job);
      const range = [404, 416].includes(reply.status) ? undefined : this.#rangeIn(request, reply);
      const now = range && stateOf(reply.headers, range.size);
      if (now?.stamp !== state.stamp && !(now?.line === state.line && end <= committed))
        throw new ZvError("CHANGED", `${this.client.name} was replaced while it was being read. Try again.`);
      if (range?.start !== start || reply.body.length !== end - start) throw this.#wrongBytes();
      return reply.body;
    };
    const { size, stamp } = state;
    const remote = {
      name: this.client.name,
      stat: { size, stamp },
      tail: { start: size - tail.length, bytes: tail },
      fetch,
      close: ignore,
    };
    return {
      ...remoteReader(remote),
      outliveAppends(end) {
        committed = end;
      },
    };
  }

  #rangeIn(request: Request, reply: Reply): { start: number; size: number } {
    if (reply.status >= 300) throw this.client.failure(request, reply);
    const range = /^bytes (\d+)--?\d+\/(\d+)$/.exec(reply.headers["content-range"] ?? "");
    if (!range && reply.status === 206) throw this.#wrongBytes();
    return range ? { start: Number(range[1]), size: Number(range[2]) } : { start: 0, size: reply.body.length };
  }

  #wrongBytes(): ZvError {
    return new ZvError("REMOTE", `cannot read ${this.client.name}: the store sent other bytes than were asked for.`);
  }
}

/** Signed requests to one bucket. */

import { createHash } from "node:crypto";
import { HttpClient } from "../../net/client.js";
import type { Job } from "../../operation/job.js";
import { hasCode, invalidArgument, reasonOf, ZvError } from "../../support/errors.js";
import { type Chunks, lazy, timerDelay } from "../../support/flow.js";
import { element, explain, isPassing, type Reply, regionOf } from "./replies.js";
import { readSettings } from "./settings.js";
import { escapeAll, sign } from "./signature.js";

export const TRIES = 6;
/** A store may be silent this many times as long while it copies or joins parts. */
const PATIENCE = 10;
const LONGEST_XML = 1 << 20;
const PIECE = 256 << 10;

export type Headers = Record<string, string>;

export interface Request {
  method: "GET" | "HEAD" | "PUT" | "POST" | "DELETE";
  key: string;
  query?: Record<string, string>;
  headers?: Headers;
  /** It is called once to sum the bytes, and once for each try. */
  body?: () => Chunks;
  /** How long the answer may be, if it is an object's bytes. */
  expects?: number;
  isSlow?: boolean;
}

export const encodeKey = (key: string): string => key.split("/").map(escapeAll).join("/");

/** It doubles with each try, and is random so that writers who have met do not meet again. */
export function backOff(tries: number, job: Job): Promise<void> {
  return job.sleep(50 * 2 ** tries * (0.5 + Math.random()));
}

export class S3Client {
  readonly name: string;
  readonly bucket: string;
  readonly #timeoutMs: number;
  readonly #settings = lazy(async () => readSettings(this.name, process.env));
  readonly #http = lazy(async () => new HttpClient((await this.#settings()).authorities));
  /** Where none is set, it is the one that the store names. */
  #region = "us-east-1";
  #host: string | undefined;

  constructor(name: string, bucket: string, timeout = 30) {
    if (!(timeout > 0)) throw invalidArgument(`the timeout must be a number of seconds above 0, not ${timeout}.`);
    this.name = name;
    this.bucket = bucket;
    this.#timeoutMs = timeout * 1000;
  }

  /** Tells one store from another. */
  async store(): Promise<string> {
    const { endpoint } = await this.#settings();
    return createHash("sha256").update(`${endpoint.url?.href} ${this.bucket}`).digest("base64url").slice(0, 12);
  }

  /** For a request that is safe to repeat. The reply is a success, or a refusal that another try would not change. */
  async call(request: Request, job: Job): Promise<Reply> {
    const summed = await withSums(request, job);
    for (let tries = 1; ; tries++) {
      const outcome = await this.#try(summed, job);
      if (!(outcome instanceof Error) && !isPassing(outcome)) return outcome;
      if (tries === TRIES) throw this.gaveUp(request, outcome);
      await backOff(tries, job);
    }
  }

  /** Like `call`, but a refusal is an error. */
  async require(request: Request, job: Job): Promise<Reply> {
    const reply = await this.call(request, job);
    if (reply.status >= 300) throw this.failure(request, reply);
    return reply;
  }

  /** Asks for something like `?acl`, which a store need not have. rclone sends the object instead. */
  async inquire(key: string, topic: string, job: Job): Promise<Reply | undefined> {
    try {
      const reply = await this.call({ method: "GET", key, query: { [topic]: "" } }, job);
      return reply.status >= 300 || /^\s*</.test(reply.body.toString("latin1", 0, 16)) ? reply : undefined;
    } catch (error) {
      if (!hasCode(error, "REMOTE")) throw error;
      return undefined;
    }
  }

  /** One try. If no reply came, it returns why, and the store may or may not have acted. */
  async once(request: Request, job: Job): Promise<Reply | Error> {
    return this.#try(await withSums(request, job), job);
  }

  failure({ method }: Request, reply: Reply): ZvError {
    return explain(reply, { action: this.#action(method), bucket: this.bucket, region: this.#region });
  }

  gaveUp({ method }: Request, last: Reply | Error): ZvError {
    const reason =
      last instanceof Error
        ? reasonOf(last) || "no connection"
        : `the store answered ${last.status} ${last.code ?? ""}`.trim();
    const where = last instanceof Error && this.#host ? ` The endpoint is ${this.#host}.` : "";
    const advice = /self.signed|issuer|verify/.test(reason) ? " Name a private authority in AWS_CA_BUNDLE." : "";
    return new ZvError("REMOTE", `cannot ${this.#action(method)} after ${TRIES} tries: ${reason}.${where}${advice}`);
  }

  #action(method: Request["method"]): string {
    return `${method === "GET" || method === "HEAD" ? "read" : "write"} ${this.name}`;
  }

  async #try(request: Request, job: Job): Promise<Reply | Error> {
    const { endpoint } = await this.#settings();
    this.#region = endpoint.region ?? this.#region;
    const controller = new AbortController();
    const silence = timerDelay(this.#timeoutMs * (request.isSlow ? PATIENCE : 1));
    const timer = setTimeout(() => controller.abort(new Error("it timed out")), silence);
    try {
      const reply = await job.race(this.#exchange(request, controller.signal, timer));
      const region = regionOf(reply);
      if (endpoint.region !== undefined || region === undefined || region === this.#region) return reply;
      this.#region = region;
      return new Error(`the bucket is in the region ${region}`);
    } catch (error) {
      if (error instanceof ZvError) throw error;
      return controller.signal.reason ?? error;
    } finally {
      clearTimeout(timer);
      controller.abort();
    }
  }

  async #exchange(request: Request, signal: AbortSignal, timer: NodeJS.Timeout): Promise<Reply> {
    const { method, body, expects = 0 } = request;
    const { endpoint, credentials } = await this.#settings();
    const url = urlOf(request, endpoint.locate(this.bucket, this.#region));
    this.#host = url.host;
    const headers = sign({ method, url, headers: request.headers ?? {} }, await credentials(), this.#region);
    async function* sent(chunks: Chunks): AsyncGenerator<Uint8Array> {
      for await (const chunk of chunks) {
        for (let at = 0; at < chunk.length && timer.refresh(); at += PIECE) yield chunk.subarray(at, at + PIECE);
      }
    }
    const all = { ...headers, "user-agent": "zipver" };
    const response = await (await this.#http()).request(method, url, all, signal, body && sent(body()));
    const chunks: Uint8Array[] = [];
    let length = 0;
    for await (const chunk of response as AsyncIterable<Uint8Array>) {
      timer.refresh();
      length += chunk.length;
      if (length > expects + LONGEST_XML)
        throw new ZvError("REMOTE", `the store of ${this.name} sent more than was asked for.`);
      chunks.push(chunk);
    }
    const reply: Reply = { status: response.statusCode ?? 500, headers: response.headers, body: Buffer.concat(chunks) };
    const isError = reply.status >= 300 || (method !== "GET" && reply.body.includes("<Error>"));
    // rclone takes a copy for the upload of an empty part, and answers as to that.
    const hasResult = request.isSlow && !(method === "PUT" && reply.headers["content-length"] === "0");
    if (!isError && hasResult && !/<\/\w+Result>\s*$/.test(reply.body.toString()))
      throw new Error("the answer was cut short");
    return isError
      ? { ...reply, status: reply.status < 300 ? 500 : reply.status, code: element(reply, "Code") }
      : reply;
  }
}

function urlOf({ key, query = {} }: Request, bucket: string): URL {
  const search = Object.entries(query).map(([name, value]) => `${name}=${escapeAll(value)}`);
  return new URL(`${bucket}/${encodeKey(key)}${search.length > 0 ? `?${search.join("&")}` : ""}`);
}

/** The store refuses a body that has not arrived as it was. Object Lock wants the MD5 too. */
async function withSums(request: Request, job: Job): Promise<Request> {
  const [sha256, md5] = [createHash("sha256"), createHash("md5")];
  let length = 0;
  for await (const chunk of request.body?.() ?? []) {
    sha256.update(chunk);
    md5.update(chunk);
    length += chunk.length;
    // Other threads run out of work while this one is held.
    if (job.overdue) await job.breathe();
  }
  const sums = {
    "x-amz-content-sha256": sha256.digest("hex"),
    ...(request.method === "PUT" || request.method === "POST" ? { "content-length": String(length) } : {}),
    ...(request.body && request.method === "PUT" ? { "content-md5": md5.digest("base64") } : {}),
  };
  return { ...request, headers: { ...request.headers, ...sums } };
}

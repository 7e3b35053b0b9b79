/** Reads an archive over HTTP with GET and byte ranges only, which is all that a presigned link allows. */

import { reasonOf, ZvError } from "../support/errors.js";
import { ignore } from "../support/flow.js";
import { Job } from "../support/job.js";
import { readOnlyError, readOnlyStorage } from "./memory.js";
import type { Place, Storage } from "./storage.js";

/** The end record, and the whole directory of most archives. */
const FIRST_READ = 256 << 10;
/** The newest records lie just before the directory, so they come along with it. */
const READ_BEHIND = 64 << 10;
const TRIES = 4;
const PASSING_STATUSES = [408, 425, 429, 500, 502, 503, 504];

export interface HttpOptions {
  /** Seconds of silence after which a request is given up. */
  timeout?: number;
  signal?: AbortSignal;
}

interface Piece {
  bytes: Buffer;
  start: number;
  /** The length of the whole file. */
  total: number;
}

export function httpPlace(location: string, options: HttpOptions): Place {
  if (!URL.canParse(location)) throw new ZvError("INVALID_ARGUMENT", "the archive's URL is not valid.");
  const url = new URL(location);
  // The query and the password are secrets, so no message may hold more of the URL than this.
  const name = url.origin + url.pathname;
  const refuse = (): Promise<never> => Promise.reject(readOnlyError(name));
  return {
    name,
    open: () => openRemote(new RangeClient(url, name, options), name),
    lock: refuse,
    createTemporary: refuse,
    renameTemporary: refuse,
    removeTemporary: refuse,
    syncFolder: refuse,
  };
}

async function openRemote(client: RangeClient, name: string): Promise<Storage> {
  let tail = await client.get(`-${FIRST_READ}`);
  const size = tail.total;
  const fetchRange = async (start: number, end: number): Promise<Buffer> => {
    const piece = await client.get(`${start}-${end - 1}`);
    if (piece.start === start && piece.bytes.length === end - start) return piece.bytes;
    throw new ZvError("REMOTE", `the server of ${name} sent other bytes than were asked for.`);
  };
  let extended = false;
  const read = async (start: number, length: number): Promise<Buffer> => {
    const end = Math.min(start + length, size);
    if (start >= end) return Buffer.alloc(0);
    // The first read that reaches back out of the tail is the directory's. Later ones are entries, and are not kept.
    if (start < tail.start && end >= tail.start && !extended) {
      extended = true;
      const from = Math.max(0, start - READ_BEHIND);
      tail = { ...tail, start: from, bytes: Buffer.concat([await fetchRange(from, tail.start), tail.bytes]) };
    }
    if (start < tail.start) return fetchRange(start, end);
    return Buffer.from(tail.bytes.subarray(start - tail.start, end - tail.start));
  };
  return {
    ...readOnlyStorage({ name, readSize: 8 << 20, stat: async () => ({ size, stamp: "pinned" }), read }),
    close: async () => client.close(),
  };
}

class RangeClient {
  readonly #url: URL;
  readonly #name: string;
  readonly #timeoutMs: number;
  readonly #job: Job;
  readonly #headers: Record<string, string> = { "accept-encoding": "identity" };
  readonly #running = new Set<AbortController>();
  /** What the first answer said of the file. Every later one must agree. */
  #pinned: string | undefined;
  #closed = false;

  constructor(url: URL, name: string, options: HttpOptions) {
    this.#url = new URL(url);
    this.#name = name;
    this.#timeoutMs = (options.timeout ?? 30) * 1000;
    this.#job = new Job({ signal: options.signal });
    if (url.username || url.password) {
      const login = `${url.username}:${url.password}`.replace(/%([\da-f]{2})/gi, (_, hex: string) =>
        String.fromCharCode(Number.parseInt(hex, 16)),
      );
      this.#headers.authorization = `Basic ${Buffer.from(login, "latin1").toString("base64")}`;
      this.#url.username = "";
      this.#url.password = "";
    }
  }

  async get(range: string): Promise<Piece> {
    for (let tries = 1; ; tries++) {
      if (this.#closed) throw new ZvError("CLOSED", `${this.#name} is closed.`);
      const controller = new AbortController();
      const timer = setTimeout(() => controller.abort(new Error("it timed out")), this.#timeoutMs);
      this.#running.add(controller);
      try {
        return await this.#job.race(this.#request(range, controller.signal, timer));
      } catch (error) {
        if (error instanceof ZvError) throw error;
        if (tries === TRIES) throw this.#gaveUp(error);
      } finally {
        clearTimeout(timer);
        this.#running.delete(controller);
        controller.abort(); // Drops a body that was not read.
      }
      await this.#job.sleep(100 * 3 ** (tries - 1));
    }
  }

  close(): void {
    this.#closed = true;
    for (const controller of this.#running) controller.abort();
  }

  /** Throws a ZvError for what is final, and anything else for what is worth another try. */
  async #request(range: string, signal: AbortSignal, timer: NodeJS.Timeout): Promise<Piece> {
    const response = await fetch(this.#url, { headers: { ...this.#headers, range: `bytes=${range}` }, signal });
    const { start, length, total } = this.#describe(response, range);
    const etag = response.headers.get("etag");
    const identity = `${etag ?? response.headers.get("last-modified")} ${total}`;
    this.#pinned ??= identity;
    if (identity !== this.#pinned) throw this.#changed();
    if (etag && !etag.startsWith("W/")) this.#headers["if-match"] = etag;

    const bytes = Buffer.allocUnsafeSlow(length);
    let received = 0;
    for await (const chunk of (length > 0 && response.body) || []) {
      timer.refresh();
      if (received + chunk.length > length) throw new Error("the answer was longer than it said");
      bytes.set(chunk, received);
      received += chunk.length;
    }
    if (received < length) throw new Error("the answer was cut short");
    return { bytes, start, total };
  }

  #describe({ status, headers, body }: Response, range: string): { start: number; length: number; total: number } {
    const first = this.#pinned === undefined;
    const match = /^bytes (\d+)-(\d+)\/(\d+)$/.exec(headers.get("content-range") ?? "");
    if (status === 206 && match) {
      const [start, last, total] = match.slice(1).map(Number);
      const [from, to] = range.split("-").map(Number);
      const expected = first ? last === total - 1 && last - start < to : start === from && last <= to;
      if (expected && start <= last) return { start, length: last - start + 1, total };
    }
    // Servers answer with the whole file when it is shorter than the range, and with 416 when it is empty.
    const total = status === 416 ? 0 : Number(headers.get("content-length") ?? Number.NaN);
    if (first && (status === 200 || status === 416) && total <= FIRST_READ) return { start: 0, length: total, total };

    body?.cancel().catch(ignore);
    if (PASSING_STATUSES.includes(status)) throw new Error(`the server answered ${status}`);
    if (!first && [404, 412, 416].includes(status)) throw this.#changed();
    if (status === 404)
      throw new ZvError("ARCHIVE_NOT_FOUND", `${this.#name} does not exist (the server answered 404).`);
    if (status < 300) {
      throw new ZvError("REMOTE", `the server of ${this.#name} ignores byte ranges. Download the archive instead.`);
    }
    const advice = status === 401 || status === 403 ? " Check that the link is complete and has not expired." : "";
    throw new ZvError("REMOTE", `cannot read ${this.#name}: the server answered ${status}.${advice}`);
  }

  #changed(): ZvError {
    return new ZvError("CHANGED", `${this.#name} was replaced on the server while it was being read. Try again.`);
  }

  #gaveUp(error: unknown): ZvError {
    // No cause is attached, and URLs are cut from the reason, because fetch's errors can quote the whole link.
    const reason = reasonOf((error as Error).cause ?? error).replace(/\S*[?@]\S*/g, "…") || "no connection";
    return new ZvError("REMOTE", `cannot read ${this.#name} after ${TRIES} tries: ${reason}.`);
  }
}

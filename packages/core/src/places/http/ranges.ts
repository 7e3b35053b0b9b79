/** Fetching byte ranges of one state of one file. No answer is believed unless it states the range that was asked for. */

import { allocateOwn } from "#runtime";
import type { Answer, Transport } from "../../net/transport.js";
import { Job } from "../../operation/job.js";
import { invalidArgument, reasonOf, ZvError } from "../../support/errors.js";
import { timerDelay } from "../../support/flow.js";

/** A server that ignores ranges will do for a file up to this size. */
export const SMALL_FILE = 256 << 10;
const TRIES = 4;
const PASSING_STATUSES = [408, 425, 429, 500, 502, 503, 504];
const LONGEST_RETRY_AFTER_MS = 120_000;

export interface HttpOptions {
  /** Seconds of silence after which a request is given up. */
  timeout?: number;
  signal?: AbortSignal;
  headers?: Record<string, string> | undefined;
}

/** The bytes that were asked for, as far as the file goes. For the first request, it may be the whole file. */
export interface Piece {
  bytes: Uint8Array;
  /** The length of the whole file. */
  total: number;
}

/** The server is busy, and may have said for how long. */
class Busy extends Error {
  readonly waitMs: number;

  constructor({ status, header }: Answer) {
    super(`the server answered ${status}`);
    const after = header("retry-after") ?? "";
    // A date is held against the server's own clock.
    const untilDate = Date.parse(after) - (Date.parse(header("date") ?? "") || Date.now());
    this.waitMs = /^\d+$/.test(after) ? Number(after) * 1000 : untilDate || 0;
  }
}

export class RangeFetcher {
  readonly #url: URL;
  readonly #name: string;
  readonly #timeoutMs: number;
  readonly #job: Job;
  readonly #transport: Transport;
  readonly #headers: Record<string, string> = {};
  readonly #own: Record<string, string> = {};
  readonly #running = new Set<AbortController>();
  /** What the first answer said of the file. Every later one must agree. */
  #pinned: string | undefined;
  #closed = false;

  constructor(url: URL, name: string, { timeout = 30, signal, headers }: HttpOptions, transport: Transport) {
    if (!(timeout > 0)) throw invalidArgument(`the timeout must be a number of seconds above 0, not ${timeout}.`);
    this.#url = new URL(url);
    this.#name = name;
    this.#timeoutMs = timerDelay(timeout * 1000);
    this.#job = new Job({ signal });
    this.#transport = transport;
    for (const [key, value] of Object.entries(headers ?? {})) {
      if (!/^[-\w!#$%&'*+.^`|~]+$/.test(key) || typeof value !== "string" || /[^\t -~\x80-\xff]/.test(value))
        throw invalidArgument(`the header "${key}" is not valid.`);
      this.#own[key.toLowerCase()] = value;
    }
    if (url.username || url.password) {
      const login = `${url.username}:${url.password}`.replace(/%([\da-f]{2})/gi, (_, hex: string) =>
        String.fromCharCode(Number.parseInt(hex, 16)),
      );
      this.#own.authorization = `Basic ${btoa(login)}`;
      this.#url.username = "";
      this.#url.password = "";
    }
  }

  async get(start: number, end: number): Promise<Piece> {
    for (let tries = 1; ; tries++) {
      if (this.#closed) throw new ZvError("CLOSED", `${this.#name} is closed.`);
      const controller = new AbortController();
      let timer: ReturnType<typeof setTimeout> | undefined;
      const startTimer = (): void => {
        clearTimeout(timer);
        timer = setTimeout(() => controller.abort(new Error("it timed out")), this.#timeoutMs);
      };
      startTimer();
      let waitMs = 100 * 3 ** (tries - 1);
      this.#running.add(controller);
      try {
        return await this.#job.race(this.#request(start, end, controller.signal, startTimer));
      } catch (error) {
        if (error instanceof ZvError) throw error;
        if (error instanceof Busy) waitMs = Math.max(waitMs, error.waitMs);
        if (waitMs > LONGEST_RETRY_AFTER_MS)
          throw this.#failure(`${reasonOf(error)}, and asks to be left alone for ${Math.ceil(waitMs / 1000)} s.`);
        if (tries === TRIES) throw this.#gaveUp(controller.signal.reason ?? error);
      } finally {
        clearTimeout(timer);
        this.#running.delete(controller);
        controller.abort(); // Drops a body that was not read.
      }
      await this.#job.sleep(waitMs);
    }
  }

  close(): void {
    this.#closed = true;
    for (const controller of this.#running) controller.abort();
    this.#transport.close();
  }

  /** Throws a ZvError for what is final, and anything else for what is worth another try. */
  async #request(start: number, end: number, signal: AbortSignal, onData: () => void): Promise<Piece> {
    const response = await this.#transport.get(
      this.#url,
      { ...this.#headers, range: `bytes=${start}-${end - 1}` },
      this.#own,
      signal,
    );
    const { length, total } = this.#describe(response, start, end) ?? {};
    const [etag, modified] = ["etag", "last-modified"].map(response.header);
    const identity = `${etag ?? modified} ${total}`;
    if (identity !== (this.#pinned ?? identity)) throw this.#changed();

    const bytes = allocateOwn(length ?? SMALL_FILE);
    let received = 0;
    for await (const chunk of response.body) {
      onData();
      if (received + chunk.length > bytes.length)
        throw length === undefined ? this.#ignoresRanges() : new Error("the answer was longer than it said");
      bytes.set(chunk, received);
      received += chunk.length;
    }
    if (received < (length ?? 0)) throw new Error("the answer was cut short");
    this.#pinned = identity;
    if (etag && !etag.startsWith("W/") && !this.#transport.isSandboxed) this.#headers["if-match"] = etag;
    return { bytes: bytes.subarray(0, received), total: total ?? received };
  }

  /** The length of the body and of the file. Undefined if the body is the whole file. */
  #describe(response: Answer, start: number, end: number): { length: number; total: number } | undefined {
    const { status, header } = response;
    const first = this.#pinned === undefined;
    const range = header("content-range");
    if (status === 206 && range === undefined && this.#transport.isSandboxed)
      throw this.#failure("the server has to name Content-Range in Access-Control-Expose-Headers.");
    if (status === 200 || status === 206) {
      if ((header("content-encoding") ?? "identity") !== "identity")
        throw this.#failure("the server sends it compressed.");
      if (status === 200 && range === undefined) {
        if (first && !(Number(header("content-length")) > SMALL_FILE)) return undefined;
        // To a range that is the whole file, some answer as they do to no range.
        if (start === 0 && Number(header("content-length")) === end) return { length: end, total: end };
        throw this.#ignoresRanges();
      }
      const [from, last, total] =
        /^bytes[ =](\d+)-(\d+)\/(\d+)$/i
          .exec(range ?? "")
          ?.slice(1)
          .map(Number) ?? [];
      if (from === start && last === Math.min(end, total) - 1) return { length: last + 1 - from, total };
      throw this.#failure("the server sent other bytes than were asked for.");
    }
    if (PASSING_STATUSES.includes(status)) throw new Busy(response);
    if (!first && [404, 412, 416].includes(status)) throw this.#changed();
    if (status === 404)
      throw new ZvError("ARCHIVE_NOT_FOUND", `${this.#name} does not exist (the server answered 404).`);
    if (status === 416 && /\/0$/.test(range ?? "")) throw emptyError(this.#name);
    if (status === 407) throw this.#failure("the proxy wants a name and a password.");
    const advice = status === 401 || status === 403 ? " Check that the link is complete and has not expired." : "";
    throw this.#failure(`the server answered ${status}.${advice}`);
  }

  #failure(reason: string): ZvError {
    return new ZvError("REMOTE", `cannot read ${this.#name}: ${reason}`);
  }

  #ignoresRanges(): ZvError {
    return new ZvError("REMOTE", `the server of ${this.#name} ignores byte ranges. Download the archive instead.`);
  }

  #changed(): ZvError {
    return new ZvError("CHANGED", `${this.#name} was replaced on the server while it was being read. Try again.`);
  }

  #gaveUp(error: unknown): ZvError {
    // No cause is attached, and URLs are cut from the reason, because an error can quote the whole link.
    const reason = reasonOf(error).replace(/\S*[?@]\S*/g, "…") || "no connection";
    // A browser does not say whether it was the network or its own rules.
    const mayBeCors = this.#transport.isSandboxed && this.#pinned === undefined && error instanceof TypeError;
    const advice = mayBeCors ? " If it is on another origin, check that its CORS headers allow this one." : "";
    return new ZvError("REMOTE", `cannot read ${this.#name} after ${TRIES} tries: ${reason}.${advice}`);
  }
}

/** On a disk, a file of no bytes may be an archive that is about to be written. On a server it cannot. */
export function emptyError(name: string): ZvError {
  return new ZvError("NOT_A_ZIP", `${name} is empty, and so no zip.`);
}

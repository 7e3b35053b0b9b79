/** What the callback of `commit` is given. */

import { fromText } from "#runtime";
import { type CommitOptions, type CommitResult, commit } from "../commit/commit.js";
import type { Draft } from "../commit/draft.js";
import type { Claim, ProvenanceOptions } from "../derive/provenance.js";
import { newMetadata } from "../format/headers.js";
import { checkName } from "../format/reserved.js";
import type { Job } from "../operation/job.js";
import { joined } from "../support/arrays.js";
import { invalidArgument, ZvError } from "../support/errors.js";
import { Queue } from "../support/flow.js";
import { isA } from "../support/kinds.js";
import { toNanoseconds } from "../zip/attributes.js";
import { checkOptions } from "./arguments.js";
import type { GuardedConnection } from "./guarded-connection.js";
import { Journal } from "./journal.js";

/** Text is stored as UTF-8. Node's streams are async iterables. */
export type Content =
  string | Uint8Array | ArrayBuffer | Blob | ReadableStream<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

export interface PutOptions extends ProvenanceOptions {
  /** Permission bits. The default is the live version's, or 0o644. */
  mode?: number;
  /** The default is now. */
  mtime?: Date;
  /** Stores a symlink, whose target is the content. */
  symlink?: boolean;
}

export interface Change {
  /** Makes a new version, unless content, mode and kind are those of the live one. A name that ends in `/` is a folder. */
  put(name: string, content: Content, options?: PutOptions): Promise<void>;
  /** Removes a file, or a folder with all that it holds. False if there was neither. */
  remove(name: string): Promise<boolean>;
}

type Step = (change: Change) => Promise<unknown>;

/**
 * The callback runs once. If another writer commits first, its changes are replayed from a journal. That is not done if
 * it has read the archive, since its changes may depend on what the other writer has changed.
 */
export function commitChange(
  connection: GuardedConnection,
  build: (change: Change) => unknown,
  options: CommitOptions,
): Promise<CommitResult> {
  const journal = connection.place.races ? new Journal<Step>() : undefined;
  let hasRun = false;
  const repeat = async (change: Change): Promise<void> => {
    for (const step of journal?.steps ?? []) await step(change);
  };
  return commit(connection, options, {
    mayRetry: () => !hasRun || journal?.steps !== undefined,
    async apply(draft) {
      // A name may be put twice, and the entries after its first version then move.
      draft.writer.appender.expectReads();
      if (hasRun) return applyChange(draft, repeat);
      hasRun = true;
      let isRepeatable = false;
      try {
        isRepeatable = !(await connection.runCallback(() => applyChange(draft, build, journal)));
      } finally {
        if (journal && !isRepeatable) journal.steps = undefined;
      }
    },
  });
}

async function applyChange(draft: Draft, build: (change: Change) => unknown, journal?: Journal<Step>): Promise<void> {
  const queue = new Queue();
  const pending = new Set<Promise<unknown>>();
  const claims = new Map<string, Claim>();
  let open = true;
  const enqueue = <T>(work: () => T | Promise<T>): Promise<T> => {
    if (!open)
      return Promise.reject(new ZvError("CLOSED", "this commit is over. Await each change inside its callback."));
    const result = queue.run(work).finally(() => pending.delete(result));
    pending.add(result);
    return result;
  };
  const change: Change = {
    put: (name, content, options = {}) => {
      const source = watched(content);
      return enqueue(async () => {
        checkOptions("put", options);
        const wantsClaim = options.from !== undefined || options.producer !== undefined;
        const claim = wantsClaim ? await (await import("../derive/provenance.js")).parseClaim(options) : undefined;
        await put(draft, name, source, options, journal);
        if (claim) claims.set(name, claim);
        else claims.delete(name);
      });
    },
    remove: (name, second?: unknown) =>
      enqueue(() => {
        if (typeof second === "string") throw invalidArgument("remove takes one name. Call it once for each.");
        if (typeof name !== "string" || name === "")
          throw new ZvError("INVALID_NAME", "a name is text, and not empty.");
        const wasThere = [name, ...draft.snapshot.catalog.names.spellings(name)].some((spelling) =>
          draft.changes.remove(spelling),
        );
        journal?.steps?.push(async (again) => {
          if ((await again.remove(name)) === wasThere) return;
          journal.steps = undefined; // The callback may have acted on the answer.
          throw new ZvError("CHANGED", `another writer changed "${name}" first. Nothing was committed. Try again.`);
        });
        return wasThere;
      }),
  };

  draft.job.begin("adding");
  try {
    await draft.job.race(build(change));
    // A change that the callback did not wait for is part of the commit all the same.
    while (pending.size > 0) await Promise.all(pending);
  } finally {
    open = false;
    await Promise.allSettled(pending);
  }
  if (claims.size > 0) await (await import("../derive/provenance.js")).recordClaims(draft, claims);
}

/** A stream that fails while it waits for its turn must not take the process down. Reading it reports the failure. */
function watched(content: Content): Content {
  (content as { on?(event: string, listener: () => void): void } | undefined)?.on?.("error", () => {});
  return content;
}

async function put(
  draft: Draft,
  name: string,
  content: Content,
  options: PutOptions,
  journal?: Journal<Step>,
): Promise<void> {
  checkName(name);
  const kind = name.endsWith("/") ? "directory" : options.symlink ? "symlink" : "file";
  const live = draft.snapshot.catalog.current(name);
  if (!live && draft.snapshot.catalog.names.spellings(name).some((each) => each !== name && draft.contentsOf(each)))
    draft.notices.warn({
      code: "OTHER_SPELLING",
      message: `"${name}" is saved beside a file whose name differs only in its Unicode form.`,
      names: [name],
    });
  const { mode, mtime = new Date() } = options;
  if (mode !== undefined && (!Number.isInteger(mode) || mode < 0))
    throw invalidArgument(`the mode must be permission bits, as in 0o644, not ${mode}.`);
  if (!(mtime instanceof Date) || Number.isNaN(mtime.getTime()))
    throw invalidArgument("the mtime must be a valid Date.");
  if (kind === "directory" && (content as { length?: number }).length !== 0)
    throw invalidArgument(`the folder "${name}" cannot have content.`);
  const chunks = draft.job.count(bytesOf(content, draft.job));
  const given = { ...options, mtime };
  const remember = (kept: Uint8Array[]): void =>
    void journal?.steps?.push((again) => again.put(name, joined(kept), given));
  const metadata = newMetadata({ kind, mode: mode && mode & 0o7777 }, toNanoseconds(mtime), live);
  await draft.putStream({ name, metadata }, journal?.record(chunks, remember) ?? chunks);
}

function toBytes(chunk: unknown): Uint8Array {
  if (typeof chunk === "string") return fromText(chunk);
  if (isA(chunk, "ArrayBuffer")) return new Uint8Array(chunk as ArrayBuffer);
  if (ArrayBuffer.isView(chunk)) return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  throw invalidArgument("content must be a string, bytes, a Blob or a stream.");
}

function iteratorOf(content: Content): AsyncIterator<unknown> | undefined {
  const stream = isA(content, "Blob", "File") ? (content as Blob).stream() : content;
  if (isA(stream, "ReadableStream")) return webIterator(stream as ReadableStream);
  if ((stream as { readableEnded?: boolean } | undefined)?.readableEnded) throw usedUp();
  return (stream as Partial<AsyncIterable<unknown>> | undefined)?.[Symbol.asyncIterator]?.();
}

function usedUp(): ZvError {
  return invalidArgument(
    "the stream has already been read to its end, or is being read, so it would give no contents.",
  );
}

/** Safari's streams are not iterable. */
function webIterator(stream: ReadableStream): AsyncIterator<unknown> {
  if (stream.locked) throw usedUp();
  let [unread, isSuspect] = [stream, false];
  try {
    unread = new Response(stream).body as ReadableStream;
  } catch {
    isSuspect = true; // Only a Response tells that someone has read from it.
  }
  const reader = unread.getReader();
  return {
    async next() {
      const next = await reader.read();
      if (next.done && isSuspect) throw usedUp();
      isSuspect = false;
      return next as IteratorResult<unknown>;
    },
    return: () => reader.cancel() as never,
  };
}

async function* bytesOf(content: Content, job: Job): AsyncGenerator<Uint8Array> {
  const iterator = iteratorOf(content);
  if (!iterator) return yield toBytes(content);
  try {
    // A source may be silent for ever, so an abort does not wait for it.
    for (let next = await job.race(iterator.next()); !next.done; next = await job.race(iterator.next()))
      yield toBytes(next.value);
  } finally {
    Promise.resolve(iterator.return?.()).catch(() => {});
  }
}

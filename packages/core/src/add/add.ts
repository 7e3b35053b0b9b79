import { type CommitOptions, type CommitResult, commit, type Skipped } from "../commit/commit.js";
import type { Connection } from "../commit/connection.js";
import { documentDoubt, looksLikeOneOf } from "../commit/documents.js";
import type { Draft } from "../commit/draft.js";
import { exposure, isPrivate } from "../commit/privacy.js";
import type { Found } from "../disk/walk.js";
import type { OwnPaths } from "../places/place.js";
import { unlock } from "../snapshot/unlock.js";
import { inOrder } from "../support/flow.js";
import { partition, sum } from "../support/lists.js";
import type { Warn } from "../support/notices.js";
import { FILE_COST, Pool } from "../support/pool.js";
import { encodeWhole } from "../zip/deflate.js";
import { NO_BYTES } from "../zip/records.js";
import { noteFolderTimes } from "./folder-hints.js";
import { putLarge } from "./read-large.js";
import { type Reply, type Request, readSmallTask, SMALL_FILE } from "./read-small.js";
import { type Reviewing, review } from "./review.js";
import { type Candidate, type Scan, type ScanContext, type ScanOptions, scan } from "./scan.js";

const BATCH_WORK = 1 << 20;

export interface TreeOptions extends CommitOptions, ScanOptions {
  /** Also records as deleted what is gone from the given folders. */
  sync?: boolean;
}

export type AddResult = CommitResult;

export interface AddHooks extends Pick<ScanContext, "enter" | "visit">, Pick<Reviewing, "unattended"> {
  /** Takes the warnings, in place of the archive's own listener. */
  warn?: Warn;
  /** Called between the walk and the review of what it found. */
  scanned?(): void;
  /** Called once the files are in the draft. */
  finish?(draft: Draft, scanned: Scan): Promise<void>;
}

export async function add(
  connection: Connection,
  paths: string[],
  options: TreeOptions,
  hooks: AddHooks = {},
): Promise<AddResult> {
  let scanned: Scan | undefined;
  const build = async (draft: Draft, pool: Pool): Promise<void> => {
    const { snapshot, job, notices } = draft;
    let work = 0;
    const differs = ({ stats }: Found): void => {
      const size = Number(stats.size);
      if (size <= SMALL_FILE) work += workOf({ size });
      pool.expect(work);
    };
    const own = await connection.place.paths?.();
    scanned = await scan(paths, options, { snapshot, job, notices, own, differs, ...hooks });
    hooks.scanned?.();
    if (looksLikeOneOf(snapshot, paths)) draft.doubt(documentDoubt(snapshot.name));
    const doubt = (question: string): void => draft.doubt(question);
    const { save, gone } = await review(scanned, { snapshot, notices, doubt, sync: options.sync, ...hooks });
    for (const version of gone) draft.changes.retire(version);
    // With a wrong password, every unchanged file would look new, and be saved in the clear.
    if (snapshot.password?.isKnown)
      await unlock(
        snapshot,
        save.flatMap(({ twin }) => twin ?? []),
      );
    if (options.rehash) await distrustDamaged(draft, save);
    await putCandidates(draft, save, scanned.skipped);
    for (const { name, replaces } of save)
      if (replaces && draft.changes.staged.has(name)) draft.changes.retire(replaces);
    suggestIgnoring(draft);
    warnOfExposure(draft, own, save);
    noteFolderTimes(draft, scanned.folders.values());
    await hooks.finish?.(draft, scanned);
  };
  const withPool = (draft: Draft): Promise<void> => Pool.with(draft.job, 0, (pool) => build(draft, pool));
  const result = await commit(connection, options, withPool, hooks.warn);
  return { ...result, skipped: scanned?.skipped ?? [] };
}

/** They are saved like any other file, since only their owner can say that they do not matter. */
function suggestIgnoring({ changes, notices }: Draft): void {
  const clutter = new Set<string>();
  for (const name of changes.staged.keys()) {
    const [last] = /(?<=^|\/)(\.DS_Store|Thumbs\.db|desktop\.ini)$/.exec(name) ?? [];
    if (last && !changes.retired.has(name)) clutter.add(last);
  }
  if (clutter.size > 0)
    notices.note(
      `the system's own files are saved too. To leave them out, give a .zvignore a line for each: ${[...clutter].join(" ")}`,
    );
}

/** It is said once: when the first private file goes in. */
export function warnOfExposure(
  { snapshot, changes, notices }: Draft,
  own: OwnPaths | undefined,
  saved: Candidate[],
): void {
  const files = saved.filter(({ name, mode, keepsMode }) => isPrivate(mode) && !keepsMode && changes.staged.has(name));
  const warning = exposure(own, snapshot.name, files);
  if (!warning) return;
  for (const { mode } of snapshot.catalog.versions()) if (isPrivate(mode)) return;
  notices.warn(warning);
}

/** Reads the stored copies too, so that a good file is saved again if its copy has rotted. */
async function distrustDamaged(draft: Draft, candidates: Candidate[]): Promise<void> {
  const { damagedVersions } = await import("../snapshot/damage.js");
  const twins = candidates.flatMap(({ twin }) => twin ?? []);
  const faults = await damagedVersions(draft.snapshot, twins, "contents", draft.job);
  for (const candidate of candidates) {
    if (candidate.twin && faults.get(candidate.twin)?.code === "DAMAGED") candidate.twin = undefined;
  }
}

/** Small files go first, in batches across threads, and then large ones, each across threads. */
export async function putCandidates(draft: Draft, candidates: Candidate[], skipped: Skipped[]): Promise<void> {
  const { job } = draft;
  job.begin(
    "adding",
    sum(candidates, ({ size }) => size),
  );
  const [small, large] = partition(candidates, ({ size }) => size <= SMALL_FILE);

  const putReply = async (candidate: Candidate, reply: Reply | undefined, data: Uint8Array): Promise<void> => {
    const { name, kind, twin } = candidate;
    if (!reply)
      await draft.put({ name, kind, mode: candidate.mode, mtimeNs: candidate.mtimeNs }, encodeWhole(NO_BYTES, 0));
    else if (reply.outcome === "encoded")
      await draft.put(
        { name, kind, mode: reply.mode, mtimeNs: reply.mtimeNs, hint: reply.hint },
        { encoding: reply.encoding, data },
      );
    else if (reply.outcome === "skipped") skipped.push({ name, reason: reply.reason });
    else if (reply.outcome === "unsteady") large.push(candidate);
    else if (twin) draft.confirm(twin, reply.hint);
  };
  await Pool.with(job, sum(small, workOf), async (pool) => {
    const read = async (batch: Candidate[]): Promise<{ batch: Candidate[]; replies: Reply[]; bytes: Uint8Array }> => {
      const requests = batch
        .filter(({ kind }) => kind !== "directory")
        .map((candidate) => requestFor(candidate, draft.writer.levelFor(candidate, draft.level)));
      return { batch, ...(await pool.run(readSmallTask, { requests })) };
    };
    for await (const { batch, replies, bytes } of inOrder(inBatches(small), pool.width, read)) {
      let [next, at] = [0, 0];
      for (const candidate of batch) {
        const reply = candidate.kind === "directory" ? undefined : replies[next++];
        const length = reply?.outcome === "encoded" ? reply.encoding.compressedSize : 0;
        await putReply(candidate, reply, bytes.subarray(at, at + length));
        at += length;
      }
      job.advance(sum(batch, ({ size }) => size));
    }
  });

  for (const candidate of large) {
    const reason = await putLarge(draft, candidate);
    if (reason) skipped.push({ name: candidate.name, reason });
  }
}

function workOf({ size }: Pick<Candidate, "size">): number {
  return size + FILE_COST;
}

function* inBatches(candidates: Candidate[]): Generator<Candidate[]> {
  for (let from = 0, to = 0; from < candidates.length; from = to) {
    for (let work = 0; to < candidates.length && work < BATCH_WORK; to++) work += workOf(candidates[to]);
    yield candidates.slice(from, to);
  }
}

function requestFor(candidate: Candidate, level: number): Request {
  const { path, kind, twin } = candidate;
  const hash = twin?.sha256;
  return {
    path,
    symlink: kind === "symlink",
    level,
    mode: candidate.keepsMode ? candidate.mode : undefined,
    twin: hash ? [hash, twin?.mode] : undefined,
  };
}

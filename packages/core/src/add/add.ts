import { type CommitOptions, type CommitResult, commit } from "../commit/commit.js";
import type { Draft } from "../commit/draft.js";
import { exposure, isPrivate } from "../disk/privacy.js";
import type { Found } from "../disk/walk.js";
import { shapeOf } from "../format/headers.js";
import { FILE_COST, Job } from "../operation/job.js";
import type { Tell } from "../operation/notices.js";
import { Pool } from "../operation/pool.js";
import type { Skipped } from "../operation/skipped.js";
import type { OwnPaths } from "../places/place.js";
import { unlock } from "../snapshot/unlock.js";
import { inOrder } from "../support/flow.js";
import { partition, sum } from "../support/lists.js";
import type { Connection } from "../write/connection.js";
import { encodeWhole } from "../zip/deflate.js";
import { NO_BYTES } from "../zip/records.js";
import { noteFolderTimes } from "./folder-hints.js";
import { type AddPlan, type PlanContext, type PlanOptions, planAdd } from "./plan.js";
import { putLarge } from "./read-large.js";
import { type Reply, type Request, readSmallTask, SMALL_FILE } from "./read-small.js";
import type { Candidate } from "./scan.js";

const BATCH_WORK = 1 << 20;

export interface TreeOptions extends CommitOptions, PlanOptions {}

export type AddResult = CommitResult;

export interface AddHooks extends Pick<PlanContext, "enter" | "visit" | "unattended" | "scanned"> {
  /** Takes the warnings, in place of the archive's own listener. */
  warn?: Tell;
  /** Called once the files are in the draft. */
  finish?(draft: Draft, plan: AddPlan): Promise<void>;
}

export async function add(
  connection: Connection,
  paths: string[],
  options: TreeOptions,
  hooks: AddHooks = {},
): Promise<AddResult> {
  const job = new Job(options);
  let own: OwnPaths | undefined;
  let skipped: Skipped[] = [];
  const result = await Pool.with(job, 0, (pool) =>
    commit(connection, options, {
      job,
      warn: hooks.warn,
      async plan(planning) {
        own = await connection.place.paths?.();
        let work = 0;
        // The threads start while the walk goes on.
        const differs = ({ stats }: Found): void => {
          if (stats.size <= SMALL_FILE) work += workOf({ size: Number(stats.size) });
          pool.expect(work);
        };
        return planAdd(paths, options, { ...planning, ...hooks, own, differs });
      },
      async apply(draft, plan) {
        const { snapshot } = draft;
        // With a wrong password, every unchanged file would look new, and be saved in the clear.
        if (snapshot.password?.isKnown)
          await unlock(
            snapshot,
            plan.save.flatMap(({ match }) => match ?? []),
          );
        if (options.rehash) await distrustDamaged(draft, plan.save);
        for (const version of plan.gone) draft.changes.retire(version);
        await saveFiles(draft, plan, own);
        suggestIgnoring(draft);
        noteFolderTimes(draft, plan.folders.values());
        await hooks.finish?.(draft, plan);
        skipped = plan.skipped;
      },
    }),
  );
  return { ...result, skipped };
}

/** What cannot be read is added to the plan's `skipped`. */
export async function saveFiles(draft: Draft, { save, skipped }: AddPlan, own: OwnPaths | undefined): Promise<void> {
  await putCandidates(draft, save, skipped);
  for (const { name, replaces } of save) if (replaces && draft.changes.staged.has(name)) draft.changes.retire(replaces);
  warnOfExposure(draft, own, save);
}

/** Files such as .DS_Store and Office's locks are saved like any other, since only their owner can say that they do not matter. */
function suggestIgnoring({ changes, notices }: Draft): void {
  const clutter = new Set<string>();
  for (const name of changes.staged.keys()) {
    const [, whole, lock] = /(?<=^|\/)(?:(\.DS_Store|Thumbs\.db|desktop\.ini)|(~\$|\.~lock\.)[^/]+)$/.exec(name) ?? [];
    if ((whole || lock) && !changes.retired.has(name)) clutter.add(whole ?? `${lock}*`);
  }
  if (clutter.size > 0)
    notices.note({
      code: "CLUTTER",
      message: `files that programs keep for themselves are saved too. To leave them out, give a .zvignore a line for each: ${[...clutter].join(" ")}`,
      names: [...clutter],
    });
}

/** Warns if others can read the archive, but only when the first private file goes in. */
function warnOfExposure(draft: Draft, own: OwnPaths | undefined, saved: Candidate[]): void {
  const { snapshot, changes, notices } = draft;
  if (draft.isEncrypted) return;
  const files = saved.filter(({ name, mode, keepsMode }) => isPrivate(mode) && !keepsMode && changes.staged.has(name));
  const warning = exposure(own, snapshot.name, files);
  if (!warning) return;
  for (const { mode } of snapshot.catalog.versions()) if (isPrivate(mode)) return;
  notices.warn(warning);
}

/** Reads the stored copies too, so that a good file is saved again if its copy has rotted. */
async function distrustDamaged(draft: Draft, candidates: Candidate[]): Promise<void> {
  const { damagedVersions } = await import("../snapshot/damage.js");
  const matches = candidates.flatMap(({ match }) => match ?? []);
  const faults = await damagedVersions(draft.snapshot, matches, "contents", draft.job);
  for (const candidate of candidates) {
    if (candidate.match && faults.get(candidate.match)?.code === "DAMAGED") candidate.match = undefined;
  }
}

/** Small files go first, in batches across threads, and then large ones, each across threads. */
async function putCandidates(draft: Draft, candidates: Candidate[], skipped: Skipped[]): Promise<void> {
  const { job } = draft;
  job.begin(
    "adding",
    sum(candidates, ({ size }) => size),
  );
  const [small, large] = partition(candidates, ({ size }) => size <= SMALL_FILE);

  const putReply = async (candidate: Candidate, reply: Reply | undefined, data: Uint8Array): Promise<void> => {
    const { name, match } = candidate;
    if (!reply) await draft.put({ name, metadata: candidate }, encodeWhole(NO_BYTES, 0));
    else if (reply.outcome === "encoded")
      await draft.put({ name, metadata: reply.metadata }, { encoding: reply.encoding, data });
    else if (reply.outcome === "skipped") skipped.push({ name, reason: reply.reason });
    else if (reply.outcome === "unsteady") large.push(candidate);
    else if (match) draft.confirm(match, reply.hint);
  };
  await Pool.with(job, sum(small, workOf), async (pool) => {
    const read = async (batch: Candidate[]): Promise<{ batch: Candidate[]; replies: Reply[]; bytes: Uint8Array }> => {
      const requests = batch
        .filter(({ kind }) => kind !== "directory")
        .map((candidate) => requestFor(candidate, draft.writer.levelFor(candidate.name, candidate.kind, draft.level)));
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
  const { path, kind, match } = candidate;
  const hash = match?.sha256;
  return {
    path,
    symlink: kind === "symlink",
    level,
    mode: candidate.keepsMode ? candidate.mode : undefined,
    attributes: candidate.attributes,
    match: hash ? [hash, shapeOf(match)] : undefined,
  };
}

/** The routine of a job: save, verify, thin and pack, and copy. It stops before a step that could spread a loss. */

import { damaged, hasCode, ZvError } from "../support/errors.js";
import { ignore } from "../support/flow.js";
import { type CopyOutcome, unwritten, updateCopy } from "./copies.js";
import { hasDirectoryRotted, noteDirectory, notedDirectory } from "./directory.js";
import { noteUpdated, whyAway } from "./drives.js";
import { readJob } from "./job-file.js";
import { type BackupOptions, Run } from "./run.js";
import { type Saved, saveSources } from "./sources.js";
import { State, withState } from "./state.js";
import { isDue } from "./status.js";
import { keepUp, type Upkeep } from "./upkeep.js";

export interface BackupResult extends Saved, Upkeep {
  /** True only if all was saved, every copy is up to date, and there was no warning. */
  ok: boolean;
  copies: CopyOutcome[];
  /** Set if nothing was done, since the schedule has had its run. */
  notDue?: true;
  notices: string[];
}

const NOTHING = { revision: null, added: [], modified: [], removed: [], skipped: [], failures: [] };
const NO_UPKEEP: Upkeep = { thinned: 0, packed: false };

export async function backup(file: string, options: BackupOptions): Promise<BackupResult> {
  const job = await readJob(file);
  if (options.dryRun) return rehearse(new Run(job, new State(job), options));
  return withState(job, options, async (state) => {
    if (options.ifDue && !isDue(state))
      return { ok: true, ...structuredClone(NOTHING), ...NO_UPKEEP, copies: [], notDue: true, notices: [] };
    const time = new Date().toISOString();
    const result = await mendingOnce(new Run(job, state, options)).catch(async (error: unknown) => {
      state.fields.lastRun = { time, ok: false };
      await state.save().catch(ignore); // The first failure is the one to report.
      throw error;
    });
    state.fields.lastRun = { time, ok: result.ok };
    if (result.failures.length + result.skipped.length === 0) state.fields.complete = time;
    await state.save();
    return result;
  });
}

async function rehearse(run: Run): Promise<BackupResult> {
  await run.readKey();
  return resultOf(
    run,
    await save(run),
    NO_UPKEEP,
    run.job.copies.map((copy) => unwritten(run, copy)),
  );
}

async function mendingOnce(run: Run): Promise<BackupResult> {
  await run.readKey();
  let saved: Saved | undefined;
  const routine = async (): Promise<BackupResult> => {
    if (await hasDirectoryRotted(run)) throw damaged(run.job.archive.location, "its directory has been altered");
    // Another writer has passed the directory on, with any rot in it. Only a check of all headers finds that.
    const isUnfamiliar = run.state.fields.directory !== undefined && !notedDirectory(run);
    saved ??= await save(run);
    const result = await lookAfter(run, saved, isUnfamiliar);
    if (!isUnfamiliar || saved.failures.length === 0) await noteDirectory(run);
    return result;
  };
  return routine().catch(async (error: unknown) => {
    if (!hasCode(error, "DAMAGED")) throw error;
    if (!(await (await import("./mend.js")).mendArchive(run, error.message))) throw error;
    return routine();
  });
}

async function save(run: Run): Promise<Saved> {
  const { job, state } = run;
  const { location } = job.archive;
  const known = state.of(job.archive);
  const gone = (): ZvError => {
    const message = `${location} is gone, or its drive is away. Nothing was done. To start afresh, remove ${state.path}.`;
    const [other, value] = [job.copies[0]?.location, job.encrypt === "copies" ? "decrypt" : ""];
    return new ZvError("ARCHIVE_NOT_FOUND", message, {
      about: { code: "ARCHIVE_GONE", archive: location, other, value },
    });
  };
  if (whyAway(location, known, job.here))
    throw known.updated
      ? gone()
      : new ZvError("PATH_NOT_FOUND", `the folder of ${location} does not exist, or its drive is not mounted.`);
  return run.withArchive("save", async (archive) => {
    if (known.updated && (await archive.latest()) === 0) throw gone();
    return saveSources(run, archive);
  });
}

async function lookAfter(run: Run, saved: Saved, verifiesAll: boolean): Promise<BackupResult> {
  const { job, state } = run;
  const { location } = job.archive;
  if (saved.failures.length > 0)
    return resultOf(
      run,
      saved,
      NO_UPKEEP,
      job.copies.map((copy) => unwritten(run, copy)),
    );
  const upkeep = await run.withArchive("read", async (archive) => {
    const damage = await run.verify(archive, job.archive, verifiesAll);
    if (damage !== undefined) throw damaged(location, damage);
    noteUpdated(location, state.of(job.archive));
    return keepUp(run, archive);
  });
  const copies: CopyOutcome[] = [];
  if (job.copies.length > 0)
    await run.withArchive("copy", async (archive) => {
      for (const copy of job.copies) {
        // What is known so far must outlast a kill. A full disk must not keep the copies from being made.
        await state.save().catch(ignore);
        copies.push(await updateCopy(run, archive, copy));
      }
    });
  return resultOf(run, saved, upkeep, copies);
}

function resultOf(run: Run, saved: Saved, upkeep: Upkeep, copies: CopyOutcome[]): BackupResult {
  const isWhole = saved.failures.length + saved.skipped.length === 0 && !copies.some(({ reason }) => reason);
  return { ok: isWhole && !run.hasWarned, ...saved, ...upkeep, copies, notices: [...run.notices] };
}

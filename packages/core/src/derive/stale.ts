/** Which derived files are out of date, with the steps and their code on disk taken into account. */

import type { Derivation } from "../history/record.js";
import { Job } from "../operation/job.js";
import { Notices } from "../operation/notices.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { View } from "../snapshot/view.js";
import { ZvError } from "../support/errors.js";
import { someNames } from "../support/text.js";
import type { Connection } from "../write/connection.js";
import { CodeReader, codeReason } from "./code.js";
import { expand, idleSteps, type Run, unmatched } from "./expand.js";
import { type Assessed, assessFiles, type DerivedFile, type Due, recordedAmong, stateOf } from "./outdated.js";
import { unmadeReason } from "./reasons.js";
import { type CheckedStep, checkSteps, type Steps } from "./steps.js";
import { warnOfUnsaved } from "./unsaved.js";

export interface StaleOptions {
  /** Current versions, as `name@version`. They win over the steps', and those over the highest that the archive knows. */
  producers?: string[];
  steps?: Steps;
}

interface Assessment {
  files: Assessed[];
  steps: CheckedStep[];
  runs: Run[];
  known: Map<string, Derivation[]>;
  /** Of code that cannot be found or read. */
  notices: Notices;
}

/** Every live derived file, by name. */
export async function derivedFiles(snapshot: Snapshot, options: StaleOptions): Promise<DerivedFile[]> {
  return recordedAmong((await assess(await View.open(snapshot), options)).files);
}

/** All that `derive` would make, and the other derived files that are out of date. */
export async function staleFiles(
  snapshot: Snapshot,
  options: StaleOptions,
): Promise<{ name: string; reason: string }[]> {
  const view = await View.open(snapshot);
  const { files, steps, runs, known, notices } = await assess(view, options);
  notices.publish(snapshot.warn);
  for (const step of idleSteps(steps, runs)) snapshot.warn(unmatched(step, snapshot.name));
  const inputs = files.flatMap(({ from }) => from);
  await warnOfUnsaved(inputs, { view, steps, known, job: new Job() }, snapshot.warn);
  return files.flatMap(({ name, reason }) => (reason === null ? [] : { name, reason }));
}

/** Warns of the stale results in a revision that has been tagged or exported. A failed check is only a warning too. */
export async function staleNotices(connection: Connection, at: number, steps: Steps | undefined): Promise<string[]> {
  const notices = new Notices();
  try {
    const stale = await connection.read(async (snapshot) => {
      if (!snapshot.mayHaveDerived || !(await snapshot.records()).some(({ derived }) => derived)) return [];
      const view = await View.open(snapshot, { at });
      return (await assess(view, { steps })).files.filter(({ name, reason }) => reason && view.has(name));
    });
    const names = stale.map(({ name }) => name);
    const what = stale.length === 1 ? `result ${someNames(names)}:` : `results ${someNames(names)}. For the first,`;
    if (stale.length > 0)
      notices.warn({
        code: "STALE",
        message: `revision ${at} has the stale ${what} ${stale[0].reason}.`,
        revision: at,
        names,
      });
  } catch (error) {
    if (!(error instanceof ZvError)) throw error;
    notices.warn({
      code: "UNCHECKED",
      message: `cannot tell whether revision ${at} has stale results: ${error.message}`,
      revision: at,
    });
  }
  return notices.publish(connection.warn);
}

async function assess(view: View, options: StaleOptions): Promise<Assessment> {
  const { snapshot } = view;
  const steps = options.steps ? await checkSteps(options.steps) : [];
  const state = await stateOf(view, steps, options.producers);
  const { known, remade, current } = state;
  const stored = steps.length > 0 ? view.catalog.names.all().filter((name) => view.get(name)?.kind === "file") : [];
  const runs = expand(steps, stored);
  const notices = new Notices();
  const reader = new CodeReader(snapshot.name, new Job(), (notice) => notices.warn(notice));
  const due = new Map<string, Due>();
  for (const run of runs) {
    if (run.step.version !== current.get(run.step.name)) continue; // The step describes another version of its producer.
    const code = await reader.read(run);
    for (const name of run.outputs.filter((output) => !remade.has(output))) {
      const made = unmadeReason(name, run, view, known);
      const reason = typeof made === "string" ? made : codeReason(made, code);
      if (reason) due.set(name, { producer: `${run.step.name}@${run.step.version}`, from: run.inputs, reason });
    }
  }

  return { files: assessFiles(state, due), steps, runs, known, notices };
}

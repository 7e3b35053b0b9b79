/** Which derived files are out of date. Of the archive, only metadata is read. */

import { derivationOf, derivationsByName, highestVersions } from "../history/derivations.js";
import type { Derivation } from "../history/record.js";
import { Job } from "../operation/job.js";
import { Notices } from "../operation/notices.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { View } from "../snapshot/view.js";
import { quote, ZvError } from "../support/errors.js";
import { addTo, partition } from "../support/lists.js";
import { someNames } from "../support/text.js";
import type { Connection } from "../write/connection.js";
import { CodeReader, codeReason } from "./code.js";
import { expand, idleSteps, type Run, unmatched } from "./expand.js";
import { parseProducer } from "./provenance.js";
import { newMatch, ownReason, unmadeReason } from "./reasons.js";
import { type CheckedStep, checkSteps, type Steps } from "./steps.js";
import { warnOfUnsaved } from "./unsaved.js";

export interface StaleOptions {
  /** Current versions, as `name@version`. They win over the steps', and those over the highest that the archive knows. */
  producers?: string[];
  steps?: Steps;
}

export interface DerivedFile {
  name: string;
  /** As `name@version`. */
  producer: string;
  from: string[];
  /** Why it is out of date, or null if it is not. */
  reason: string | null;
}

interface Assessment {
  /** By name. The outputs that a step has yet to make, or that were made otherwise, are not `recorded`. */
  files: (DerivedFile & { recorded: boolean })[];
  steps: CheckedStep[];
  runs: Run[];
  known: Map<string, Derivation[]>;
  /** Of code that cannot be found or read. */
  notices: Notices;
}

/** Every live derived file, by name. */
export async function derivedFiles(snapshot: Snapshot, options: StaleOptions): Promise<DerivedFile[]> {
  const { files } = await assess(await View.open(snapshot), options);
  return files.flatMap(({ recorded, ...file }) => (recorded ? file : []));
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
  const [records, later] = partition(await snapshot.records(), ({ revision }) => revision <= view.revision);
  const known = derivationsByName(records);
  // The steps file describes the present, so it does not apply to an old result that has been made again since.
  const remade = derivationsByName(later);
  const highest = await highestVersions(records);
  const steps = options.steps ? await checkSteps(options.steps) : [];
  const current = new Map([...highest, ...steps.map(({ name, version }) => [name, version] as const)]);
  for (const text of options.producers ?? []) {
    const { producer, version } = await parseProducer(text);
    current.set(producer, version);
  }

  const stored = steps.length > 0 ? view.catalog.names.all().filter((name) => view.get(name)?.kind === "file") : [];
  const runs = expand(steps, stored);
  const notices = new Notices();
  const reader = new CodeReader(snapshot.name, new Job(), (notice) => notices.warn(notice));
  const due = new Map<string, { run: Run; reason: string }>();
  for (const run of runs) {
    if (run.step.version !== current.get(run.step.name)) continue; // The step describes another version of its producer.
    const code = await reader.read(run);
    for (const name of run.outputs.filter((output) => !remade.has(output))) {
      const made = unmadeReason(name, run, view, known);
      const reason = typeof made === "string" ? made : codeReason(made, code);
      if (reason) due.set(name, { run, reason });
    }
  }

  const files = [...new Set([...known.keys(), ...due.keys()])].sort().flatMap((name): Assessment["files"] => {
    const live = view.get(name);
    const made = live && derivationOf(known.get(name), live);
    const { run, reason } = due.get(name) ?? {};
    if (made) {
      const { producer, version, inputs } = made;
      const hasStep = !remade.has(name) && steps.some((step) => step.name === producer);
      const own = ownReason(made, view, (remade.has(name) ? highest : current).get(producer));
      const why = own ?? reason ?? (hasStep ? undefined : newMatch(made, view, known)) ?? null;
      const from = inputs.map((input) => input.name || "[purged]");
      return [{ name, producer: `${producer}@${version}`, from, reason: why, recorded: true }];
    }
    if (!run || !reason) return [];
    return [{ name, producer: `${run.step.name}@${run.step.version}`, from: run.inputs, reason, recorded: false }];
  });
  spreadStaleness(files);
  return { files, steps, runs, known, notices };
}

/** What is made from a stale file is stale too. */
function spreadStaleness(files: DerivedFile[]): void {
  const dependants = new Map<string, DerivedFile[]>();
  for (const file of files) for (const input of file.from) addTo(dependants, input, file);
  const stale = files.filter(({ reason }) => reason !== null);
  for (const { name } of stale) {
    for (const file of dependants.get(name) ?? []) {
      if (file.reason !== null) continue;
      file.reason = `input ${quote(name)} is stale`;
      stale.push(file);
    }
  }
}

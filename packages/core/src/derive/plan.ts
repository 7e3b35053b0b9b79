/** The runs that a derive may need, checked and in order. Nothing has run when this fails. */

import { checkName } from "../format/reserved.js";
import { derivationOf } from "../history/derivations.js";
import type { Derivation } from "../history/record.js";
import type { Catalog } from "../snapshot/catalog.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { quote, ZvError } from "../support/errors.js";
import { globMatcher, orWithin } from "../support/glob.js";
import type { Notice } from "../support/notice.js";
import { didYouMean } from "../support/text.js";
import { withSlashes } from "../support/windows.js";
import { expand, idleSteps, type Run, unmatched } from "./expand.js";
import { showCycle, topologicalOrder } from "./graph.js";
import { PLACEHOLDER } from "./pattern.js";
import type { CheckedStep } from "./steps.js";

interface Orphan {
  step: string;
  output: string;
  input: string;
}

export interface RunPlan {
  /** Each after those that it needs. */
  runs: Run[];
  needs(run: Run): Run[];
  /** What a step once made, and cannot make again because an input is gone. */
  orphans: Orphan[];
  notices: Notice[];
}

export async function planRuns(
  snapshot: Snapshot,
  steps: CheckedStep[],
  targets: string[],
  known: Map<string, Derivation[]>,
): Promise<RunPlan> {
  refuseCycleOfTemplates(steps);
  const { catalog } = snapshot;
  const isFile = (name: string): boolean => catalog.current(name)?.kind === "file";
  const stored = catalog.names.all().filter(isFile);
  const all = expand(steps, stored);

  const makerOf = new Map<string, Run>();
  for (const run of all) {
    for (const output of run.outputs) {
      const rival = makerOf.get(output);
      if (rival) throw new ZvError("INVALID_STEPS", `${label(rival)} and ${label(run)} both make ${quote(output)}.`);
      makerOf.set(output, run);
    }
  }
  const needs = (run: Run): Run[] => run.inputs.flatMap((input) => makerOf.get(input) ?? []);
  const order = inOrderOrFail(all, needs, ({ step }) => step.name);

  const orphans = orphansOf(steps, catalog, known, makerOf);
  const refuseOrphans = (names: string[]): void => {
    const orphan = names.map((name) => orphans.get(name)).find(Boolean);
    if (!orphan) return;
    const problem = `step ${orphan.step} needs ${quote(orphan.input)} for ${quote(orphan.output)}`;
    throw new ZvError("NAME_NOT_FOUND", `${problem}, and ${snapshot.name} no longer has it.`);
  };
  refuseOrphans(targets);
  const wanted = new Set(targets.length === 0 ? all : await runsFor(targets, all, makerOf));
  for (const run of wanted) for (const needed of needs(run)) wanted.add(needed);
  for (const run of wanted) {
    // Names from the archive become paths in a scratch folder.
    for (const name of [...run.inputs, ...run.outputs]) checkName(name);
    if (targets.length > 0) refuseOrphans(run.inputs);
    const folder = run.outputs.find((name) => catalog.names.under(`${name}/`).some((each) => catalog.current(each)));
    if (folder)
      throw new ZvError("NOT_A_FILE", `${label(run)} makes ${quote(folder)}, which is a folder in ${snapshot.name}.`);
    const missing = run.inputs.find((input) => !makerOf.has(input) && !isFile(input));
    if (missing === undefined) continue;
    const problem = `${label(run)} needs ${quote(missing)}, which is not a file in ${snapshot.name}, and which no step makes.`;
    throw new ZvError("NAME_NOT_FOUND", problem + (await didYouMean(missing, [...stored, ...makerOf.keys()])));
  }

  const idle = (targets.length === 0 ? idleSteps(steps, all) : []).map((step) => unmatched(step, snapshot.name));
  if (idle.length > 0 && all.length === 0) throw new ZvError("NAME_NOT_FOUND", idle[0].message);
  return {
    runs: order.filter((run) => wanted.has(run)),
    needs,
    orphans: targets.length === 0 ? [...orphans.values()] : [],
    notices: idle,
  };
}

/** A data set is found by its inputs, so one that has lost them would otherwise pass for up to date. */
function orphansOf(
  steps: CheckedStep[],
  catalog: Catalog,
  known: Map<string, Derivation[]>,
  makerOf: Map<string, Run>,
): Map<string, Orphan> {
  const orphans = new Map<string, Orphan>();
  for (const [output, derivations] of known) {
    const live = makerOf.has(output) ? undefined : catalog.current(output);
    const made = live && derivationOf(derivations, live);
    const step = made && steps.find(({ name }) => name === made.producer);
    const gone = made?.inputs.find(({ name }) => !catalog.current(name));
    if (!gone || !step?.outputs.some((pattern) => pattern.match(output))) continue;
    orphans.set(output, { step: step.name, output, input: gone.name || "[purged]" });
  }
  return orphans;
}

function label({ step, params }: Run): string {
  const values = Object.entries(params).map(([key, value]) => `${key} ${quote(value)}`);
  return `step ${step.name}${values.length > 0 ? ` (for ${values.join(", ")})` : ""}`;
}

function inOrderOrFail<T>(nodes: T[], needs: (node: T) => T[], nameOf: (node: T) => string): T[] {
  const sorted = topologicalOrder(nodes, needs);
  if ("order" in sorted) return sorted.order;
  throw new ZvError("CYCLE", `the steps form a cycle: ${showCycle(sorted.cycle.map(nameOf))}.`);
}

/** Steps that feed only each other match nothing in the archive, so their cycle would otherwise go unseen. */
function refuseCycleOfTemplates(steps: CheckedStep[]): void {
  const shape = ({ template }: { template: string }): string => template.replace(PLACEHOLDER, "{}");
  const makerOf = new Map(steps.flatMap((step) => step.outputs.map((output) => [shape(output), step] as const)));
  inOrderOrFail(
    steps,
    (step) => step.inputs.flatMap((input) => makerOf.get(shape(input)) ?? []),
    ({ name }) => name,
  );
}

/** A target is an output, a folder of outputs, a glob over them, or the name of a step. */
async function runsFor(targets: string[], all: Run[], makerOf: Map<string, Run>): Promise<Run[]> {
  const found: Run[][] = [];
  for (const typed of targets) {
    const target = withSlashes(typed).replace(/^(\.\/)+|\/+$/g, "");
    const exact = makerOf.get(target);
    const makes = orWithin(globMatcher(target));
    const runs = exact ? [exact] : all.filter(({ step, outputs }) => step.name === target || outputs.some(makes));
    if (runs.length === 0)
      throw new ZvError("NAME_NOT_FOUND", `no step makes ${quote(typed)}.${await didYouMean(target, makerOf.keys())}`);
    found.push(runs);
  }
  return found.flat();
}

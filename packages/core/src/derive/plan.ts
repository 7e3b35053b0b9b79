/** The runs that a derive may need, checked and in order. Nothing has run when this fails. */

import { checkName } from "../archive/reserved.js";
import { globMatcher } from "../archive/select.js";
import type { Snapshot } from "../archive/snapshot.js";
import { quote, ZvError } from "../support/errors.js";
import { didYouMean } from "../support/text.js";
import { expand, type Run } from "./expand.js";
import { showCycle, topologicalOrder } from "./graph.js";
import { PLACEHOLDER } from "./pattern.js";
import type { CheckedStep } from "./steps.js";

export interface RunPlan {
  /** Each after those that it needs. */
  runs: Run[];
  needs(run: Run): Run[];
  notices: string[];
}

export async function planRuns(snapshot: Snapshot, steps: CheckedStep[], targets: string[]): Promise<RunPlan> {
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

  const wanted = new Set(targets.length === 0 ? all : await runsFor(targets, all, makerOf));
  for (const run of wanted) for (const needed of needs(run)) wanted.add(needed);
  for (const run of wanted) {
    // Names from the archive become paths in a scratch folder.
    for (const name of [...run.inputs, ...run.outputs]) checkName(name);
    const missing = run.inputs.find((input) => !makerOf.has(input) && !isFile(input));
    if (missing === undefined) continue;
    const problem = `${label(run)} needs ${quote(missing)}, which is not a file in ${snapshot.name}, and which no step makes.`;
    throw new ZvError("NAME_NOT_FOUND", problem + (await didYouMean(missing, [...stored, ...makerOf.keys()])));
  }

  const used = new Set(all.map(({ step }) => step));
  const idle = targets.length === 0 ? steps.filter((step) => !used.has(step)) : [];
  const unmatched = idle.map(
    ({ name, inputs }) =>
      `nothing in ${snapshot.name} matches ${inputs.map(({ template }) => quote(template)).join(" and ")}, which step ${name} needs.`,
  );
  if (idle.length > 0 && all.length === 0) throw new ZvError("NAME_NOT_FOUND", unmatched[0]);
  return { runs: order.filter((run) => wanted.has(run)), needs, notices: unmatched };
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
    const target = typed.replace(/^(\.\/)+|\/+$/g, "");
    const exact = makerOf.get(target);
    const matches = exact ? undefined : await globMatcher(target);
    const makes = (output: string): boolean => output.startsWith(`${target}/`) || (matches?.(output) ?? false);
    const runs = exact ? [exact] : all.filter(({ step, outputs }) => step.name === target || outputs.some(makes));
    if (runs.length === 0)
      throw new ZvError("NAME_NOT_FOUND", `no step makes ${quote(typed)}.${await didYouMean(target, makerOf.keys())}`);
    found.push(runs);
  }
  return found.flat();
}

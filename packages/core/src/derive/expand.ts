/** Finding every way to fill the steps' placeholders, from the archive's names and from other steps' outputs. */

import { quote, ZvError } from "../support/errors.js";
import { addTo } from "../support/lists.js";
import type { Notice } from "../support/notice.js";
import { fill, lastSegmentOf, type Params, type Pattern } from "./pattern.js";
import type { CheckedStep } from "./steps.js";

/** One step for one data set. */
export interface Run {
  step: CheckedStep;
  /** The placeholders that have one value. */
  params: Params;
  /** Each way to fill all placeholders. There are several if the step gathers. */
  matches: Params[];
  inputs: string[];
  outputs: string[];
}

/** One input of one step, and the names that it has matched so far. */
interface Slot {
  step: CheckedStep;
  pattern: Pattern;
  matches: Params[];
}

/** In the order of the steps, and within a step by its outputs. */
export function expand(steps: CheckedStep[], stored: string[]): Run[] {
  const slotsOf = new Map(
    steps.map((step) => [
      step,
      step.inputs.filter(({ keys }) => keys.length > 0).map((pattern): Slot => ({ step, pattern, matches: [] })),
    ]),
  );
  const bySegment = new Map<string | undefined, Slot[]>();
  for (const slot of [...slotsOf.values()].flat()) addTo(bySegment, slot.pattern.lastSegment, slot);
  const runs = new Map(steps.map((step) => [step, new Map<string, Run>()]));
  const known = new Set(stored);

  let fresh = stored;
  let due = new Set(steps.filter(({ keys }) => keys.length === 0));
  for (let round = 0; fresh.length > 0 || due.size > 0; round++) {
    for (const name of fresh) {
      for (const slot of [...(bySegment.get(lastSegmentOf(name)) ?? []), ...(bySegment.get(undefined) ?? [])]) {
        const params = slot.pattern.match(name);
        // A step from {x}.csv to {x}.clean.csv must not feed on what it makes.
        if (!params || slot.step.outputs.some((output) => isNarrower(output, slot.pattern) && output.match(name)))
          continue;
        slot.matches.push(params);
        due.add(slot.step);
      }
    }
    if (round > steps.length && due.size > 0) {
      throw new ZvError(
        "CYCLE",
        `the outputs of ${[...due][0].name} lead to ever more inputs for it. Make its inputs more exact.`,
      );
    }
    fresh = [];
    for (const step of due) {
      for (const run of newRuns(step, slotsOf.get(step) ?? [], runs.get(step) as Map<string, Run>)) {
        for (const output of run.outputs) if (known.size < known.add(output).size) fresh.push(output);
      }
    }
    due = new Set();
  }
  return [...runs.values()].flatMap((ofStep) => gather([...ofStep.keys()].sort().map((key) => ofStep.get(key) as Run)));
}

/** Runs of a step that differ only in placeholders which its outputs lack become one. */
function gather(runs: Run[]): Run[] {
  const groups = new Map<string, Run[]>();
  for (const run of runs) addTo(groups, run.outputs.join("\0"), run);
  return [...groups.values()].map((group) => {
    if (group.length === 1) return group[0];
    const [{ step, params, outputs }] = group;
    const matches = group.map((run) => run.params);
    const inputs = step.inputs.flatMap(({ template }) => matches.map((match) => fill(template, match)));
    return { step, params: boundByOutputs(step, params), matches, inputs: [...new Set(inputs)], outputs };
  });
}

function boundByOutputs({ outputs }: CheckedStep, params: Params): Params {
  return Object.fromEntries(outputs.flatMap(({ keys }) => keys.map((key) => [key, params[key]])));
}

/** The patterns of which a run is given every match. */
export function gatheredBy({ step, params }: Run): string[] {
  const bound = boundByOutputs(step, params);
  return step.inputs
    .filter(({ keys }) => keys.some((key) => !Object.hasOwn(bound, key)))
    .map(({ template }) => fill(template, bound));
}

export function idleSteps(steps: CheckedStep[], runs: Run[]): CheckedStep[] {
  const used = new Set(runs.map(({ step }) => step));
  return steps.filter((step) => !used.has(step));
}

export function unmatched({ name, inputs }: CheckedStep, archive: string): Notice {
  return {
    code: "STEP_IDLE",
    message: `nothing in ${archive} matches ${inputs.map(({ template }) => quote(template)).join(" and ")}, which step ${name} needs.`,
    archive,
    value: name,
  };
}

/** Whether every name that `output` makes is one that `input` matches. */
function isNarrower(output: Pattern, input: Pattern): boolean {
  return input.match(output.template) !== undefined;
}

function newRuns(step: CheckedStep, slots: Slot[], runs: Map<string, Run>): Run[] {
  const added: Run[] = [];
  // Any input may bring a data set in, so that one which lacks another input is reported and not passed over.
  for (const params of slots.length === 0 ? [{}] : slots.flatMap((first) => join(first, slots))) {
    const key = step.keys.map((each) => params[each]).join("/");
    if (runs.has(key)) continue;
    const [inputs, outputs] = [step.inputs, step.outputs].map((patterns) =>
      patterns.map(({ template }) => fill(template, params)),
    );
    const run = { step, params, matches: [params], inputs: [...new Set(inputs)], outputs };
    runs.set(key, run);
    added.push(run);
  }
  return added;
}

/** The matches of one input, extended by those of each input that binds a placeholder which it does not. */
function join(first: Slot, slots: Slot[]): Params[] {
  let rows = first.matches;
  const bound = new Set(first.pattern.keys);
  for (const { pattern, matches } of slots) {
    if (pattern.keys.every((key) => bound.has(key))) continue;
    const shared = pattern.keys.filter((key) => bound.has(key));
    const keyOf = (params: Params): string => shared.map((key) => params[key]).join("/");
    const partners = new Map<string, Params[]>();
    for (const match of matches) addTo(partners, keyOf(match), match);
    rows = rows.flatMap((row) => (partners.get(keyOf(row)) ?? []).map((partner) => ({ ...row, ...partner })));
    for (const key of pattern.keys) bound.add(key);
  }
  return rows;
}

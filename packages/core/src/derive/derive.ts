/** Bringing derived files up to date. */

import { setMaxListeners } from "node:events";
import { derivationsByName } from "../history/derivations.js";
import type { Derivation } from "../history/record.js";
import { Job } from "../operation/job.js";
import type { Warn } from "../operation/notices.js";
import { View } from "../snapshot/view.js";
import { invalidArgument, quote } from "../support/errors.js";
import { addTo } from "../support/lists.js";
import type { Connection } from "../write/connection.js";
import type { WriteOptions } from "../write/turn.js";
import { CodeReader, codeReason } from "./code.js";
import { execute } from "./execute.js";
import type { Run } from "./expand.js";
import { planRuns, type RunPlan } from "./plan.js";
import { ownReason, unmadeReason } from "./reasons.js";
import { checkSteps, type Steps } from "./steps.js";
import { warnOfUnsaved } from "./unsaved.js";

export interface StepRun {
  step: string;
  outputs: string[];
  reason: string;
}

export interface DeriveOptions extends WriteOptions {
  /** Outputs, folders or globs of outputs, or steps. The default is everything. */
  names?: string[];
  /** Only plans. */
  dryRun?: boolean;
  /** How many independent steps may run side by side. The default is 1. */
  jobs?: number;
  /** Called as each step starts. */
  onStep?(run: StepRun): void;
}

export interface DeriveResult {
  /** The steps that ran and were committed, in order, once for each data set. */
  ran: string[];
  /** What was started, or would be, and why. */
  plan: StepRun[];
  /** With the last of what each printed. */
  failed: (StepRun & { output: string })[];
  /** What was not tried, because it needs something that failed or is gone. */
  blocked: StepRun[];
  notices: string[];
}

export async function derive(connection: Connection, steps: Steps, options: DeriveOptions): Promise<DeriveResult> {
  const { jobs = 1, names = [] } = options;
  if (!Number.isInteger(jobs) || jobs < 1)
    throw invalidArgument(`jobs must be a whole number of 1 or more, not ${jobs}.`);
  const checked = await checkSteps(steps);
  await connection.refresh();
  const { plan, known, view } = await connection.read(async (snapshot) => {
    snapshot.requireWritable();
    const known = derivationsByName(await snapshot.records());
    return { plan: await planRuns(snapshot, checked, names, known), known, view: await View.open(snapshot) };
  });
  const blocked = plan.orphans.map(({ step, output, input }) => ({
    step,
    outputs: [output],
    reason: `its input ${quote(input)} is gone`,
  }));
  const result: DeriveResult = {
    ran: [],
    plan: [],
    failed: [],
    blocked,
    notices: plan.notices.map((notice) => connection.warn(notice, false)),
  };
  // Steps may take hours, so a warning does not wait for the end.
  const said = new Set(plan.notices.map(({ message }) => message));
  const warn: Warn = (notice) => {
    if (!said.has(notice.message)) result.notices.push(connection.warn(notice));
    said.add(notice.message);
  };
  const stopping = new AbortController();
  const signal = AbortSignal.any([stopping.signal, ...(options.signal ? [options.signal] : [])]);
  setMaxListeners(0, signal);
  const job = new Job({ signal });
  const inputs = plan.runs.flatMap((run) => run.inputs);
  await warnOfUnsaved(inputs, { view, steps: checked, known, job }, warn);
  const code = new CodeReader(view.snapshot.name, job, warn);
  if (options.dryRun) return { ...result, plan: await forecast(plan, (run) => reasonToRun(run, view, known, code)) };

  const isRecorded = (digest: string): boolean =>
    [...known.values()].some((derivations) => derivations.some((made) => made.code?.includes(digest)));
  const broken = new Set<Run>();
  await schedule(plan, jobs, stopping, async (run) => {
    job.check();
    const cause = plan.needs(run).find((needed) => broken.has(needed));
    if (cause) {
      broken.add(run);
      return void result.blocked.push(describe(run, `it needs ${cause.step.name}`));
    }
    // Asked only now, so that a step whose inputs came out as they were does not run.
    const reason = await connection.read(async (snapshot) => reasonToRun(run, await View.open(snapshot), known, code));
    if (reason === undefined) return job.overdue ? job.breathe() : undefined;
    result.plan.push(describe(run, reason));
    options.onStep?.(describe(run, reason));
    const outcome = await execute(connection, run, { ...options, signal }, (work) =>
      code.during(run, work, isRecorded),
    );
    if ("derived" in outcome) {
      for (const derivation of outcome.derived) addTo(known, derivation.name, derivation);
      result.ran.push(run.step.name);
    } else {
      broken.add(run);
      result.failed.push({ ...describe(run, outcome.reason), output: outcome.output });
    }
  });
  return result;
}

function describe({ step, outputs }: Run, reason: string): StepRun {
  return { step: step.name, outputs, reason };
}

async function reasonToRun(
  run: Run,
  view: View,
  known: Map<string, Derivation[]>,
  reader: CodeReader,
): Promise<string | undefined> {
  const code = await reader.read(run);
  for (const name of run.outputs) {
    const made = unmadeReason(name, run, view, known);
    const reason =
      typeof made === "string" ? made : (ownReason(made, view, run.step.version) ?? codeReason(made, code));
    if (reason) return reason;
  }
  return undefined;
}

/** What would run if every step's outputs came out changed. */
async function forecast(
  { runs, needs }: RunPlan,
  reasonFor: (run: Run) => Promise<string | undefined>,
): Promise<StepRun[]> {
  const due = new Map<Run, string>();
  for (const run of runs) {
    const upstream = needs(run).find((needed) => due.has(needed));
    const reason = (await reasonFor(run)) ?? (upstream && `its input from ${upstream.step.name} may change`);
    if (reason) due.set(run, reason);
  }
  return [...due].map(([run, reason]) => describe(run, reason));
}

/** Does the work for each run once those that it needs are through. On an error it stops the others, and waits for them. */
async function schedule(
  { runs, needs }: RunPlan,
  jobs: number,
  stopping: AbortController,
  work: (run: Run) => Promise<void>,
): Promise<void> {
  const waitingFor = new Map(runs.map((run) => [run, new Set(needs(run))]));
  const dependants = new Map<Run, Run[]>();
  for (const [run, needed] of waitingFor) for (const each of needed) addTo(dependants, each, run);
  const ready = runs.filter((run) => waitingFor.get(run)?.size === 0);
  const running = new Set<Promise<void>>();
  try {
    for (let next = 0; next < ready.length || running.size > 0; ) {
      if (next === ready.length || running.size >= jobs) {
        await Promise.race(running);
        continue;
      }
      const run = ready[next++];
      const working: Promise<void> = work(run).then(() => {
        running.delete(working);
        for (const dependant of dependants.get(run) ?? []) {
          const needed = waitingFor.get(dependant) as Set<Run>;
          if (needed.delete(run) && needed.size === 0) ready.push(dependant);
        }
      });
      running.add(working);
    }
  } catch (error) {
    stopping.abort();
    await Promise.allSettled(running);
    throw error;
  }
}

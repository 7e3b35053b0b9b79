import { readSteps, type StepRun, ZvError } from "zipver";
import type { CommandSpec } from "../command.js";
import { EXIT } from "../exit-codes.js";
import * as options from "../options.js";
import { count } from "../output/format.js";
import { table } from "../output/table.js";

export const derive: CommandSpec<{ file?: string; dryRun?: boolean; jobs?: number }> = {
  usage: "derive <archive> [name...]",
  summary: "rebuild the derived files that are missing or stale",
  details:
    "Each step runs in a scratch folder, and its outputs become one revision. docs/derive.md describes the steps file.",
  writes: "archive",
  commits: true,
  options: [
    options.stepsFile,
    options.dryRun,
    options.option("-j, --jobs <n>", "run this many independent steps side by side", options.wholeNumber(1)),
  ],
  examples: [
    ["zv derive lab.zip --dry-run", "what would run, and why"],
    ["zv derive lab.zip may/report.txt --jobs 4", "one result, and all that it needs"],
  ],
  async run(session, names, { file = options.DEFAULT_STEPS_FILE, dryRun, jobs }) {
    const { terminal } = session;
    const steps = await readSteps(file).catch((error: unknown) => {
      const isMissing = error instanceof ZvError && error.code === "PATH_NOT_FOUND";
      throw isMissing ? new ZvError(error.code, `${error.message} Name another with -f.`) : error;
    });
    const label = ({ step, outputs }: StepRun): string => `${step} (${outputs.join(", ")})`;
    const onStep = (run: StepRun): void => terminal.remark(`running ${label(run)}: ${run.reason}`);
    const { notices, ...result } = await (await session.open()).derive(steps, {
      names,
      dryRun,
      jobs,
      onStep,
      ...session.job,
    });
    const { ran, plan, failed, blocked } = result;
    terminal.notice(...notices);
    for (const run of failed) {
      terminal.problem(`step ${label(run)} failed: ${run.reason}`);
      for (const line of run.output.match(/[^\r\n]+/g) ?? []) terminal.detail(`  ${line.replaceAll("\t", "    ")}`);
    }
    for (const run of blocked) terminal.problem(`skipped ${label(run)}: ${run.reason}`);
    await terminal.report(result, function* () {
      if (dryRun)
        yield* table(
          plan.map(({ step, outputs, reason }) => [step, outputs.join(", "), reason]),
          "lll",
        );
      if (plan.length + blocked.length === 0) yield "Everything is up to date.";
      else
        yield dryRun
          ? `Dry run: up to ${count(plan.length, "step")} would run.`
          : `Ran ${count(ran.length, "step")}${failed.length > 0 ? `, and ${failed.length} failed` : ""}.`;
    });
    if (failed.length === 0) return blocked.length > 0 ? EXIT.partial : EXIT.done;
    return ran.length > 0 ? EXIT.partial : EXIT.failed;
  },
};

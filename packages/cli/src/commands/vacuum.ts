import type { Losses, Retention, RuleName, VacuumResult } from "zipver";
import type { CommandSpec } from "../command.js";
import { EXIT } from "../exit-codes.js";
import * as options from "../options.js";
import { count, size, time } from "../output/format.js";
import { table } from "../output/table.js";

type Flags = { rule?: RuleName; purge?: string[]; dryRun?: boolean } & {
  [Key in keyof Retention as `keep${Capitalize<Key>}`]: Retention[Key];
};

const PERIODS = { hourly: "hours", daily: "days", weekly: "weeks", monthly: "months", yearly: "years" };
const MOST_NAMES = 20;

export const vacuum: CommandSpec<Flags> = {
  usage: "vacuum <archive>",
  summary: "discard history, and free its space",
  details: "The latest revision and tagged ones always stay. Each --keep option keeps more.",
  writes: "archive",
  options: [
    options.rule,
    options.option("--keep-last <n>", "keep the last n revisions", options.wholeNumber(1)),
    ...Object.entries(PERIODS).map(([period, units]) =>
      options.option(
        `--keep-${period} <n>`,
        `keep one revision for each of the last n ${units} that have any`,
        options.wholeNumber(1),
      ),
    ),
    options.option("--keep-within <duration>", "keep all within this long of the latest: 12h, 30d, 2w, 6m or 1y"),
    options.option("--keep-versions <n>", "keep the last n versions of each live file", options.wholeNumber(1)),
    options.repeatable("--purge <path>", "remove every version of a path; alone, it keeps all else"),
    options.dryRun,
    options.yes,
  ],
  examples: [
    ["zv vacuum notes.zip", "keep only the latest files, and tagged revisions"],
    ["zv vacuum notes.zip --keep-daily 7 --keep-monthly 12 --dry-run", "see what a policy would keep"],
    ["zv vacuum notes.zip --purge notes/.env", "remove a secret that was added by mistake"],
  ],
  async run(session, _args, flags) {
    const { rule, purge, dryRun } = flags;
    const keep: Retention = {
      last: flags.keepLast,
      hourly: flags.keepHourly,
      daily: flags.keepDaily,
      weekly: flags.keepWeekly,
      monthly: flags.keepMonthly,
      yearly: flags.keepYearly,
      within: flags.keepWithin,
      versions: flags.keepVersions,
    };
    // A policy says what is to stay. A bare vacuum, or a pattern, may take far more than was meant.
    const risky = !dryRun && !session.yes && (purge !== undefined || Object.values(keep).every((each) => !each));
    const ask = risky ? session.confirm : undefined;
    const confirm = ask && ((losses: Losses) => ask(`this discards ${tally(losses)} for good.`, preview(losses)));
    const archive = await session.open();
    const { notices, ...result } = await archive.vacuum({ rule, keep, purge, dryRun, confirm, ...session.job });
    session.terminal.notice(...notices);
    if (risky && !ask && (result.dropped.length > 0 || result.revisions.some(({ kept }) => !kept)))
      session.terminal.warn(
        `discarded ${tally(result)} for good. --dry-run shows what would go, and --yes says that it is meant.`,
      );
    await session.terminal.report(result, () => account(result, dryRun));
    return EXIT.done;
  },
};

function tally({ revisions, dropped }: Losses): string {
  return `${count(dropped.length, "version")} and ${count(revisions.filter(({ kept }) => !kept).length, "revision")}`;
}

/** What would go, by name, since one file may have a thousand versions. */
function* preview({ revisions, dropped }: Losses): Generator<string> {
  const gone = revisions.filter(({ kept }) => !kept);
  yield* firstFew(
    gone.map((each) => [`r${each.revision}`, time(each.time), each.message]),
    "revision",
  );
  const versions = new Map<string, number>();
  for (const { name } of dropped) versions.set(name, (versions.get(name) ?? 0) + 1);
  yield* firstFew(
    [...versions].sort().map(([name, number]) => [count(number, "version"), name]),
    "name",
  );
}

function* firstFew(rows: string[][], noun: string): Generator<string> {
  yield* table(
    rows.slice(0, MOST_NAMES).map((row) => ["would drop", ...row]),
    "llll",
  );
  if (rows.length > MOST_NAMES) yield `and ${count(rows.length - MOST_NAMES, `more ${noun}`)}`;
}

function* account(
  { revisions, dropped, bytesFreed, bytesAfter }: Omit<VacuumResult, "notices">,
  dryRun = false,
): Generator<string> {
  if (dryRun)
    yield* table(
      revisions.map((each) => [
        each.kept ? "keep" : "drop",
        `r${each.revision}`,
        time(each.time),
        each.reasons.join(", "),
        each.message,
      ]),
      "lllll",
    );
  if (dropped.length <= MOST_NAMES)
    yield* table(
      dropped.map((each) => [dryRun ? "would drop" : "dropped", `r${each.revision}`, size(each.size), each.name]),
      "llrl",
    );
  const what = tally({ revisions, dropped });
  const freed = Math.max(0, bytesFreed);
  const space = `${count(freed, "byte")}${freed >= 1000 ? ` (${size(freed)})` : ""}`;
  yield dryRun
    ? `Dry run: would drop ${what}, and free ${space}.`
    : `Dropped ${what}, and freed ${space}. The archive is ${size(bytesAfter)}.`;
}

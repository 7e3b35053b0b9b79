import { existsSync, realpathSync } from "node:fs";
import {
  type BackupResult,
  backupStatus,
  backup as runJob,
  type Schedule,
  scheduleBackup,
  unscheduleBackup,
} from "zipver";
import type { CommandSpec, Session } from "../command.js";
import { EXIT, usageError } from "../exit-codes.js";
import { askForJob } from "../new-job.js";
import * as options from "../options.js";
import { backupLines, statusLines } from "../output/backup.js";
import { reportSkipped } from "../output/changes.js";
import { visible } from "../output/format.js";
import { canAsk } from "../output/questions.js";

const DEFAULT_FILE = "zv.backup.json";
const MODES = ["dryRun", "status", "install", "uninstall", "ifDue"];

interface Flags {
  file?: string;
  dryRun?: boolean;
  status?: boolean;
  install?: Schedule;
  uninstall?: boolean;
  ifDue?: boolean;
  fingerprint?: string;
}

const mode = (flags: string, description: string): ReturnType<typeof options.option> => {
  const option = options.option(flags, description);
  return option.conflicts(MODES.filter((other) => other !== option.attributeName()));
};

export const backup: CommandSpec<Flags> = {
  usage: "backup",
  summary: "run a job file: save, thin, pack, copy and check",
  details:
    "With no job file, a few questions write one. If a source or a command fails, nothing is thinned or copied, and the exit code is 1. After a warning, or with a copy away, it is 3.",
  writes: "archive",
  commits: true,
  options: [
    options.option("-f, --file <job.json>", `the job file (default: ${DEFAULT_FILE})`),
    mode("--dry-run", "only say what would be saved"),
    mode("--status", "say when each copy was updated and verified, and exit with 1 if that is overdue"),
    mode("--install <when>", "have the system run it").choices(["hourly", "daily", "login"]),
    mode("--uninstall", "remove that schedule"),
    mode("--if-due", "do nothing if a daily schedule has had its run"),
    options.yes,
  ],
  examples: [
    ["zv backup", "run zv.backup.json, or write one"],
    ["zv backup --install daily", "from now on, each night"],
    ["zv backup --status --json", "for a monitor"],
  ],
  async run(session, _, flags) {
    const { terminal } = session;
    const { file = DEFAULT_FILE, dryRun, install, ifDue, fingerprint } = flags;
    if (flags.status) {
      const status = await backupStatus(file);
      await terminal.result(status, () => statusLines(status));
      return status.overdue ? EXIT.failed : EXIT.done;
    }
    if (flags.uninstall) {
      const result = await unscheduleBackup(file, { wait: session.job.wait });
      const lines = result.removed.map((path) => `Removed ${visible(path)}`);
      await terminal.report(result, () => (lines.length > 0 ? lines : ["It was not scheduled."]));
      return EXIT.done;
    }
    if (!existsSync(file) && canAsk() && !dryRun && !ifDue) await askForJob(session, file);
    if (install) return schedule(session, file, install);
    const { notices, ...result } = await runJob(file, {
      ...(await session.access()),
      ...session.job,
      fingerprint,
      dryRun,
      ifDue,
      // A job is always strict, and a refusal is part of its result.
      confirm: session.strict && !session.yes ? undefined : session.confirm,
    });
    terminal.notice(...notices);
    await terminal.report(result, () => backupLines(terminal, result, dryRun));
    return reportFaults(session, result);
  },
};

function reportFaults({ terminal }: Session, { ok, skipped, failures, copies }: Omit<BackupResult, "notices">): number {
  reportSkipped(terminal, skipped);
  for (const reason of [...failures, ...copies.flatMap((copy) => copy.reason ?? [])]) terminal.problem(reason);
  if (failures.length === 0) return ok ? EXIT.done : EXIT.partial;
  terminal.problem("the backup has failed, so nothing was thinned or copied.");
  return EXIT.failed;
}

/** Whether this is the standalone program. The build fills it in. */
declare const STANDALONE: boolean;

async function schedule(session: Session, file: string, when: Schedule): Promise<number> {
  const { terminal } = session;
  if (session.soleWriter || session.hasKeyFlags)
    throw usageError("a scheduled run takes all its settings from the job file.");
  const { onWarning, wording } = await session.access();
  const command = STANDALONE ? [process.execPath] : [process.execPath, realpathSync(process.argv[1])];
  const { notices, ...result } = await scheduleBackup(file, when, {
    command,
    wait: session.job.wait,
    onWarning,
    wording,
  });
  terminal.notice(...notices);
  await terminal.report(result, () => [
    ...result.written
      .flatMap(({ path, text }) => [`Wrote ${path}:`, ...text.split("\n").map((line) => line && `  ${line}`)])
      .map(visible),
    `${result.scheduler} now runs it ${when === "login" ? "at login" : when}.`,
  ]);
  return EXIT.done;
}

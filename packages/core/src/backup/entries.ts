/** What each scheduler is told, as text. */

import type { Schedule } from "./state.js";
import { NIGHT_HOUR } from "./status.js";

export interface Entry {
  /** Unique to the job file, and safe in any of these formats. */
  name: string;
  when: Schedule;
  /** The program and its arguments. */
  command: string[];
  /** What the job's commands are looked for in. Undefined if it has none. */
  path: string | undefined;
}

/** cron and launchd drop a run that falls while the machine is off. They start a daily job each hour, and it decides. */
function catchingUp({ command, when }: Entry): string[] {
  return when === "daily" ? [...command, "--if-due"] : command;
}

const lines = (...each: (string | false | undefined)[]): string =>
  `${each.filter((line) => typeof line === "string").join("\n")}\n`;

export function systemdUnits({ name, when, command, path }: Entry): { service: string; timer: string } {
  const word = (text: string): string => `"${text.replace(/[\\"]/g, "\\$&").replaceAll("%", "%%")}"`;
  const [program, ...args] = command;
  const calendar = when === "hourly" ? "hourly" : `*-*-* 0${NIGHT_HOUR}:00:00`;
  return {
    service: lines(
      "[Unit]",
      `Description=${name}`,
      "",
      "[Service]",
      "Type=oneshot",
      `ExecStart=${[word(program), ...args.map((each) => word(each).replaceAll("$", "$$$$"))].join(" ")}`,
      path !== undefined && `Environment=${word(`PATH=${path}`)}`,
      "Nice=10",
    ),
    timer: lines(
      "[Unit]",
      `Description=${name}, ${when}`,
      "",
      "[Timer]",
      // The delay also gives a network that is just coming up some time.
      ...(when === "login"
        ? ["OnStartupSec=2min"]
        : [`OnCalendar=${calendar}`, "RandomizedDelaySec=10min", "Persistent=true"]),
      "",
      "[Install]",
      "WantedBy=timers.target",
    ),
  };
}

export function cronLine(entry: Entry): string {
  // cron reads a % as a line break, and takes a backslash away only before one.
  const word = (text: string): string => `'${text.replaceAll("'", "'\\''").replaceAll("%", "'\\%'")}'`;
  const words = [...(entry.path === undefined ? [] : [`PATH=${word(entry.path)}`]), ...catchingUp(entry).map(word)];
  return `${entry.when === "login" ? "@reboot" : "7 * * * *"} ${words.join(" ")} # ${entry.name}`;
}

function xml(text: string): string {
  return text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

export function launchdList(entry: Entry, log: string): string {
  const string = (text: string): string => `<string>${xml(text)}</string>`;
  return lines(
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<plist version="1.0"><dict>',
    `  <key>Label</key>${string(entry.name)}`,
    `  <key>ProgramArguments</key><array>${catchingUp(entry).map(string).join("")}</array>`,
    entry.path !== undefined && `  <key>EnvironmentVariables</key><dict><key>PATH</key>${string(entry.path)}</dict>`,
    `  <key>StandardErrorPath</key>${string(log)}`,
    "  <key>RunAtLoad</key><true/>",
    entry.when !== "login" && "  <key>StartInterval</key><integer>3600</integer>",
    "</dict></plist>",
  );
}

export function windowsTask({ when, command: [program, ...args] }: Entry, user: string): string {
  const word = (text: string): string =>
    `"${text.replace(/(\\*)("|$)/g, (_, slashes, mark) => slashes + slashes + (mark && '\\"'))}"`;
  const start = `<StartBoundary>2020-01-01T0${NIGHT_HOUR}:00:00</StartBoundary>`;
  const trigger = {
    hourly: `<TimeTrigger>${start}<Repetition><Interval>PT1H</Interval></Repetition></TimeTrigger>`,
    daily: `<CalendarTrigger>${start}<ScheduleByDay><DaysInterval>1</DaysInterval></ScheduleByDay></CalendarTrigger>`,
    login: `<LogonTrigger><UserId>${xml(user)}</UserId></LogonTrigger>`,
  }[when];
  return lines(
    '<?xml version="1.0" encoding="UTF-16"?>',
    '<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">',
    `  <Triggers>${trigger}</Triggers>`,
    "  <Settings>",
    "    <StartWhenAvailable>true</StartWhenAvailable>",
    "    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>",
    "    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>",
    "    <ExecutionTimeLimit>PT0S</ExecutionTimeLimit>",
    "  </Settings>",
    `  <Actions><Exec><Command>${xml(program)}</Command><Arguments>${xml(args.map(word).join(" "))}</Arguments></Exec></Actions>`,
    "</Task>",
  );
}

/** Putting an entry into each system's scheduler, and taking it out again. */

import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { homedir, tmpdir, userInfo } from "node:os";
import { dirname, join } from "node:path";
import { ZvError } from "../support/errors.js";
import { cronLine, type Entry, launchdList, systemdUnits, windowsTask } from "./entries.js";

export interface Written {
  /** A file, or the name of the scheduler's own list. */
  path: string;
  text: string;
}

export interface Scheduler {
  name: "systemd" | "cron" | "launchd" | "Task Scheduler";
  isThere(): boolean;
  /** Replaces an entry of the same name. */
  add(entry: Entry): Written[];
  /** Returns where the entry was. */
  remove(name: string): string[];
}

function run(
  [program, ...args]: string[],
  input?: Buffer,
): { ok: boolean; isThere: boolean; out: Buffer; said: string } {
  const { status, error, stdout, stderr } = spawnSync(program, args, { input, env: { ...process.env, LC_ALL: "C" } });
  return { ok: status === 0, isThere: !error, out: stdout, said: (error?.message ?? String(stderr)).trim() };
}

function failure(command: string[], said: string): ZvError {
  return new ZvError("PROGRAM_FAILED", `${command.join(" ")} failed: ${said || "it gave no reason"}`);
}

function must(command: string[], input?: Buffer): void {
  const { ok, said } = run(command, input);
  if (!ok) throw failure(command, said);
}

/** Files that the scheduler has not taken do not stay. */
function install(files: Written[], activate: () => void): Written[] {
  try {
    for (const { path, text } of files) {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text);
    }
    activate();
    return files;
  } catch (error) {
    for (const { path } of files) if (existsSync(path)) rmSync(path);
    throw error;
  }
}

const SYSTEMCTL = ["systemctl", "--user"];
const unitPath = (unit: string): string =>
  join(process.env.XDG_CONFIG_HOME || join(homedir(), ".config"), "systemd/user", unit);

const systemd: Scheduler = {
  name: "systemd",
  isThere: () => run([...SYSTEMCTL, "show-environment"]).ok,
  add(entry) {
    const files = Object.entries(systemdUnits(entry)).map(([kind, text]) => ({
      path: unitPath(`${entry.name}.${kind}`),
      text,
    }));
    return install(files, () => {
      must([...SYSTEMCTL, "daemon-reload"]);
      must([...SYSTEMCTL, "enable", `${entry.name}.timer`]);
      must([...SYSTEMCTL, "restart", `${entry.name}.timer`]);
    });
  },
  remove(name) {
    const paths = [`${name}.service`, `${name}.timer`].map(unitPath).filter((path) => existsSync(path));
    if (paths.length === 0) return [];
    const isRunning = this.isThere();
    if (isRunning) must([...SYSTEMCTL, "disable", "--now", `${name}.timer`]);
    for (const path of [...paths, unitPath(`timers.target.wants/${name}.timer`)]) rmSync(path, { force: true });
    if (isRunning) must([...SYSTEMCTL, "daemon-reload"]);
    return paths;
  },
};

/** Its lines, one character to a byte. A table that cannot be read must not pass for an empty one, and be replaced. */
function cronTable(): string[] {
  const { ok, out, said } = run(["crontab", "-l"]);
  if (!ok && !/no crontab for|no such file/i.test(said)) throw failure(["crontab", "-l"], said);
  return ok && out.length > 0 ? out.toString("latin1").replace(/\n$/, "").split("\n") : [];
}

function setCronTable(name: string, table: string[], line = ""): void {
  const others = table.flatMap((each) => (each.endsWith(`# ${name}`) ? [] : `${each}\n`)).join("");
  must(["crontab", "-"], Buffer.concat([Buffer.from(others, "latin1"), Buffer.from(line)]));
}

const cron: Scheduler = {
  name: "cron",
  isThere: () => run(["crontab", "-l"]).isThere,
  add(entry) {
    const text = `${cronLine(entry)}\n`;
    setCronTable(entry.name, cronTable(), text);
    return [{ path: "crontab", text }];
  },
  remove(name) {
    // Someone who may not use cron has no entry in it.
    const table = run(["crontab", "-l"]).ok ? cronTable() : [];
    if (!table.some((line) => line.endsWith(`# ${name}`))) return [];
    setCronTable(name, table);
    return ["crontab"];
  },
};

const agentPath = (name: string): string => join(homedir(), "Library/LaunchAgents", `${name}.plist`);
const domain = (): string => `gui/${process.getuid?.()}`;

const launchd: Scheduler = {
  name: "launchd",
  isThere: () => true,
  add(entry) {
    this.remove(entry.name);
    const [path, log] = [agentPath(entry.name), join(homedir(), "Library/Logs", `${entry.name}.log`)];
    return install([{ path, text: launchdList(entry, log) }], () => must(["launchctl", "bootstrap", domain(), path]));
  },
  remove(name) {
    if (!existsSync(agentPath(name))) return [];
    run(["launchctl", "bootout", `${domain()}/${name}`]); // It fails if the agent is not loaded.
    rmSync(agentPath(name));
    return [agentPath(name)];
  },
};

const tasks: Scheduler = {
  name: "Task Scheduler",
  isThere: () => true,
  add(entry) {
    const [text, folder] = [windowsTask(entry, userInfo().username), mkdtempSync(join(tmpdir(), "zv-task-"))];
    try {
      writeFileSync(join(folder, "task.xml"), `\ufeff${text}`, "utf16le");
      must(["schtasks", "/Create", "/F", "/TN", entry.name, "/XML", join(folder, "task.xml")]);
    } finally {
      rmSync(folder, { recursive: true });
    }
    return [{ path: entry.name, text }];
  },
  remove(name) {
    if (!run(["schtasks", "/Query", "/TN", name]).ok) return [];
    must(["schtasks", "/Delete", "/F", "/TN", name]);
    return [name];
  },
};

/** This system's, the preferred one first. */
export function schedulers(): Scheduler[] {
  return process.platform === "win32" ? [tasks] : process.platform === "darwin" ? [launchd] : [systemd, cron];
}

/** The job file: what to save, what to keep, and where the copies go. */

import { mkdirSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join } from "node:path";
import { type Mistake, readJsonFile } from "../disk/json-file.js";
import { checkName } from "../format/reserved.js";
import { isObject } from "../history/record.js";
import { checkRetention, type Retention } from "../history/retention.js";
import { attempt, quote, ZvError } from "../support/errors.js";
import { globMatcher } from "../support/glob.js";
import { isUrl } from "../support/paths.js";
import { didYouMean } from "../support/text.js";
import { resolvePath } from "../system/resolve-path.js";

/** What a job file holds. Its paths are relative to the file, and `~/` is the home folder. */
export interface BackupSettings {
  archive: string;
  paths?: string[];
  exclude?: string[];
  oneFileSystem?: boolean;
  /** For each name, the program and arguments whose output is saved under it. */
  commands?: Record<string, string[]>;
  /** Without it, all is kept. */
  keep?: Retention;
  copies?: string[];
  encrypt?: "copies" | "all";
  passwordFile?: string;
}

/** The archive or a copy. */
export interface Target {
  /** As the job file has it. */
  typed: string;
  /** An absolute path, or a URL. */
  location: string;
}

export interface BackupJob extends Omit<BackupSettings, "archive" | "copies"> {
  /** The job file's absolute path, and its folder. */
  file: string;
  here: string;
  archive: Target;
  paths: string[];
  commands: Record<string, string[]>;
  copies: Target[];
}

type Check = (value: unknown, mistake: Mistake) => void;

const isText = (value: unknown): value is string => typeof value === "string" && value !== "" && !value.includes("\0");

const text: Check = (value, mistake) => {
  if (!isText(value)) throw mistake([], "must be a string, and not empty.");
};

const texts =
  (each: (text: string) => unknown = () => {}): Check =>
  (value, mistake) => {
    if (!Array.isArray(value)) throw mistake([], `must be a list, as in ["a", "b"].`);
    for (const [index, item] of value.entries()) {
      text(item, within(mistake, index));
      located(within(mistake, index), () => each(item));
    }
  };

const CHECKS: Record<keyof BackupSettings, Check> = {
  archive: text,
  paths: texts(),
  exclude: texts(globMatcher),
  oneFileSystem(value, mistake) {
    if (typeof value !== "boolean") throw mistake([], "must be true or false.");
  },
  commands(value, mistake) {
    if (!isObject(value)) throw mistake([], `must be an object, as in { "shop.sql": ["pg_dump", "shop"] }.`);
    for (const [name, command] of Object.entries(value)) {
      located(within(mistake, name), () => checkName(name));
      if (name.endsWith("/")) throw mistake([name], "must be the name of a file.");
      if (!Array.isArray(command) || !isText(command[0]) || !command.every((word) => word === "" || isText(word)))
        throw mistake([name], "must be a list of a program and its arguments. There is no shell.");
    }
  },
  keep(value, mistake) {
    if (!isObject(value) || Object.keys(value).length === 0)
      throw mistake([], `must say what to keep, as in { "within": "7d", "monthly": 12 }. Without it, all is kept.`);
    for (const [key, amount] of Object.entries(value))
      located(within(mistake, key), () => checkRetention({ [key]: amount }));
  },
  copies: texts(),
  encrypt(value, mistake) {
    if (value !== "copies" && value !== "all") throw mistake([], `must be "copies" or "all".`);
  },
  passwordFile: text,
};

function within(mistake: Mistake, key: string | number): Mistake {
  return (keyPath, problem) => mistake([key, ...keyPath], problem);
}

/** Gives the error of one of the library's own checks its place in the file. */
function located(mistake: Mistake, check: () => unknown): void {
  try {
    check();
  } catch (error) {
    throw error instanceof ZvError ? mistake([], `is wrong: ${error.message}`) : error;
  }
}

export async function readJob(path: string): Promise<BackupJob> {
  const [value, mistake] = await readJsonFile(path, "job file", "INVALID_JOB");
  return jobOf(value, resolvePath(path), mistake);
}

async function jobOf(value: unknown, file: string, mistake: Mistake): Promise<BackupJob> {
  if (!isObject(value)) throw mistake(["the job"], "must be an object.");
  for (const [key, given] of Object.entries(value)) {
    // A misspelt key could keep a copy from being made, or from being encrypted.
    if (!Object.hasOwn(CHECKS, key))
      throw mistake([key], `is not part of a job.${await didYouMean(key, Object.keys(CHECKS))}`);
    CHECKS[key as keyof BackupSettings](given, within(mistake, key));
  }
  const { paths = [], commands = {}, copies = [], ...settings } = value as unknown as BackupSettings;
  if (settings.archive === undefined) throw mistake(["archive"], "is missing. It names the archive to save to.");
  if (paths.length + Object.keys(commands).length === 0)
    throw mistake(["paths"], "or commands must name something to save.");
  if (settings.passwordFile !== undefined && !settings.encrypt)
    throw mistake(["passwordFile"], `encrypts nothing by itself. Add "encrypt": "copies" or "all".`);

  const here = dirname(file);
  const locate = (typed: string): string => (isUrl(typed) ? typed : resolvePath(here, fromHome(typed)));
  const archive = { typed: settings.archive, location: locate(settings.archive) };
  const targets = copies.map((typed) => {
    return { typed, location: locate(/[/\\]$/.test(typed) ? typed + basename(archive.location) : typed) };
  });
  for (const [index, { typed, location }] of targets.entries())
    if ([archive, ...targets.slice(0, index)].some((other) => other.location === location))
      throw mistake(["copies", index], `names ${quote(typed)}, which is the archive or an earlier copy.`);
  const password = settings.passwordFile !== undefined && { passwordFile: locate(settings.passwordFile) };
  const sources = { paths: paths.map(fromHome), exclude: settings.exclude?.map(globFromHome) };
  return { ...settings, ...password, ...sources, file, here, archive, commands, copies: targets };
}

function fromHome(path: string): string {
  return /^~([/\\]|$)/.test(path) ? join(homedir(), path.slice(1)) : path;
}

function globFromHome(glob: string): string {
  return glob.replace(/^~(?=[/\\])/, () => homedir().replace(/[*?[{]/g, "[$&]"));
}

/** It replaces no file. The password goes into the settings' `passwordFile`, for its owner alone. */
export async function writeJob(path: string, settings: BackupSettings, password: string | undefined): Promise<void> {
  const mistake: Mistake = (keyPath, problem) => new ZvError("INVALID_JOB", `${keyPath.join(".")} ${problem}`);
  const json = `${JSON.stringify(settings, null, 2)}\n`;
  const { passwordFile } = await jobOf(JSON.parse(json), resolvePath(path), mistake);
  if (password !== undefined) {
    if (passwordFile === undefined) throw mistake(["passwordFile"], "must say where to keep the password.");
    await attempt(`cannot write ${passwordFile}`, () => {
      mkdirSync(dirname(passwordFile), { recursive: true, mode: 0o700 });
      writeFileSync(passwordFile, `${password}\n`, { flag: "wx", mode: 0o600, flush: true });
    });
  }
  await attempt(`cannot write ${path}`, () => writeFileSync(path, json, { flag: "wx", flush: true }));
}

/** Starting a step's program, so that nothing from the archive is ever run or read as a command. */

import { type ChildProcess, type SpawnOptions, spawn } from "node:child_process";
import { accessSync, constants, statSync } from "node:fs";
import { delimiter, extname, isAbsolute, join } from "node:path";
import { WINDOWS } from "#runtime";
import { quote, reasonOf, systemCode } from "../support/errors.js";
import { resolvePath } from "./resolve-path.js";

const RUNNABLE = [".com", ".exe", ".bat", ".cmd"];

interface Invocation {
  file: string;
  args: string[];
  env: NodeJS.ProcessEnv;
  windowsVerbatimArguments?: boolean;
}

export const isPath = (program: string): boolean => /[/\\]/.test(program);

function searchedFolders(): string[] {
  return (process.env.PATH ?? "/usr/bin:/bin")
    .split(delimiter)
    .map((folder) => folder.replace(/^"(.*)"$/, "$1"))
    .filter(isAbsolute);
}

/**
 * A program is found here, and not by the system, which on Windows looks first in the current folder: the one that holds
 * the inputs. A name with a slash is relative to `here`, the folder of the steps file.
 */
export function findProgram(program: string, here: string): string | undefined {
  const paths = isPath(program)
    ? [resolvePath(here, program)]
    : searchedFolders().map((folder) => join(folder, program));
  const endings = WINDOWS && !RUNNABLE.includes(extname(program).toLowerCase()) ? RUNNABLE : [""];
  const file = paths.flatMap((path) => endings.map((ending) => path + ending)).find(isProgram);
  // One that is named by its path is left to the system, which says better what is wrong with it.
  return file ?? (isPath(program) ? paths[0] : undefined);
}

export const notStarted = (error: unknown): string => `could not be started: ${reasonOf(error)}`;

/**
 * A failure to start is thrown, or comes as the child's "error". `options.env` holds changes to the environment.
 * Node and Bun have no names for the real-time signals, and report a death by one of them as exit code 0.
 */
export function startProgram(program: string, args: string[], here: string, options: SpawnOptions): ChildProcess {
  const { file, args: words, env, windowsVerbatimArguments } = invocationOf(program, args, here);
  const all = { ...options, env: { ...env, ...options.env }, windowsVerbatimArguments, windowsHide: true };
  try {
    return spawn(file, words, all);
  } catch (error) {
    // A script with no "#!" is the shell's. Node on Linux sees to that itself.
    if (systemCode(error) !== "ENOEXEC") throw error;
    return spawn("/bin/sh", [file, ...words], all);
  }
}

function invocationOf(program: string, args: string[], here: string): Invocation {
  const named = findProgram(program, here);
  if (named === undefined) throw new Error("no such file or directory");
  // What the program starts in its turn must not be looked for among the inputs either.
  const env = {
    ...process.env,
    PATH: searchedFolders().join(delimiter) || here,
    ...(WINDOWS && { NoDefaultCurrentDirectoryInExePath: "1" }),
  };
  return WINDOWS && /\.(bat|cmd)$/i.test(named) ? throughCmd(named, args, env) : { file: named, args, env };
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Only cmd runs a batch file. Between quotes it reads nothing as syntax but `%`, for which it has no escape. */
function throughCmd(file: string, args: string[], env: NodeJS.ProcessEnv): Invocation {
  const words = [file, ...args].map((word) => {
    if (/[%\r\n]/.test(word))
      throw new Error(`a batch file cannot be given ${quote(word)}, since cmd would change a % or a line break`);
    // These are the rules by which the program behind the batch file will split its command line.
    return `"${word.replace(/(\\*)("|$)/g, (_, slashes: string, mark: string) => slashes + slashes + mark + mark)}"`;
  });
  const cmd = join(process.env.SystemRoot ?? "C:\\Windows", "System32", "cmd.exe");
  return { file: cmd, args: ["/d", "/v:off", "/s", "/c", `"${words.join(" ")}"`], env, windowsVerbatimArguments: true };
}

/** What a program prints, as contents that count only if it succeeds. */

import { spawn } from "node:child_process";
import { invalidArgument, quote, reasonOf, ZvError } from "../support/errors.js";
import { invocationOf } from "./program.js";

const GRACE_MS = 3000;

export interface OutputOfOptions {
  /** Where it runs, and where a name with a slash is looked for. The default is the current folder. */
  cwd?: string;
  signal?: AbortSignal;
}

/** There is no shell. The program starts when the first bytes are asked for, and shares standard error. */
export async function* outputOf([program, ...args]: string[], options: OutputOfOptions): AsyncGenerator<Uint8Array> {
  const { cwd = ".", signal } = options;
  if (!program) throw invalidArgument("a command is a program and its arguments.");
  const failure = (how: string): ZvError =>
    new ZvError("PROGRAM_FAILED", `${quote(program)} ${how}. Nothing was saved.`);
  const invocation = invocationOf(program, args, cwd);
  if (!invocation) throw failure("could not be started: no such file or directory");
  const { file, env, windowsVerbatimArguments } = invocation;
  // The program has no need of the archive's password.
  const { ZV_PASSWORD: _, ...rest } = env;
  const child = spawn(file, invocation.args, {
    cwd,
    env: rest,
    stdio: ["ignore", "pipe", "inherit"],
    windowsVerbatimArguments,
    windowsHide: true,
  });
  const fault = new Promise<string | undefined>((resolve) => {
    child.on("error", (error) => resolve(`could not be started: ${reasonOf(error)}`));
    child.on("exit", (code, by) =>
      resolve(code === 0 ? undefined : by ? `was killed by ${by}` : `exited with code ${code}`),
    );
  });
  const stop = (): void => {
    child.stdout.destroy();
    if (child.kill("SIGTERM")) setTimeout(() => child.kill("SIGKILL"), GRACE_MS).unref();
  };
  signal?.addEventListener("abort", stop, { once: true });
  try {
    yield* child.stdout;
    const how = await fault;
    if (how) throw failure(how);
  } finally {
    signal?.removeEventListener("abort", stop);
    stop();
  }
}

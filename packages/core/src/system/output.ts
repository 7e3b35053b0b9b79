/** What a program prints, as contents that count only if it succeeds. */

import type { ChildProcess } from "node:child_process";
import type { Readable } from "node:stream";
import { invalidArgument, quote, ZvError } from "../support/errors.js";
import { notStarted, startProgram } from "./program.js";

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
  let child: ChildProcess;
  try {
    // The program has no need of the archive's password.
    const env = { ZV_PASSWORD: undefined };
    child = startProgram(program, args, cwd, { cwd, env, stdio: ["ignore", "pipe", "inherit"] });
  } catch (error) {
    throw failure(notStarted(error));
  }
  const output = child.stdout as Readable;
  const fault = new Promise<string | undefined>((resolve) => {
    child.on("error", (error) => resolve(notStarted(error)));
    child.on("exit", (code, by) =>
      resolve(code === 0 ? undefined : by ? `was killed by ${by}` : `exited with code ${code}`),
    );
  });
  const stop = (): void => {
    output.destroy();
    if (child.kill("SIGTERM")) setTimeout(() => child.kill("SIGKILL"), GRACE_MS).unref();
  };
  signal?.addEventListener("abort", stop, { once: true });
  try {
    yield* output;
    const how = await fault;
    if (how) throw failure(how);
  } finally {
    signal?.removeEventListener("abort", stop);
    stop();
  }
}

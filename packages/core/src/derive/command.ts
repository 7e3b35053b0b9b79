/** A step that runs a program: an argument list, with no shell. */

import type { ChildProcess } from "node:child_process";
import { quote } from "../support/errors.js";
import { notStarted, startProgram } from "../system/program.js";
import { fill, type Params } from "./pattern.js";
import { HERE, type StepFunction } from "./steps.js";

const MOST_OUTPUT_BYTES = 64 << 10;
const GRACE_MS = 3000;

/** A step's failure, with the last of what it printed. */
export class CommandFailure extends Error {
  readonly output: string;

  constructor(message: string, output: string) {
    super(message);
    this.output = output;
  }
}

/** A matched name that starts with -, + or @ gets a leading "./", or it would pass for an option or response file. */
function fillArgument(template: string, params: Params): string {
  const argument = fill(template, params);
  return template.startsWith("{") && /^[-+@]/.test(argument) ? `./${argument}` : argument;
}

/** `here` is the folder of the steps file. */
export function commandStep([program, ...templates]: string[], here: string): StepFunction {
  const named = fill(program, { [HERE]: here });

  return ({ dir, params, matches = [params], signal }) =>
    new Promise((succeed, fail) => {
      // An argument with a placeholder that is gathered stands once for each match.
      const args = templates.flatMap((template) => [
        ...new Set(matches.map((match) => fillArgument(template, { ...match, [HERE]: here }))),
      ]);
      const failToStart = (error: unknown): void =>
        fail(new CommandFailure(`${quote(program)} ${notStarted(error)}`, ""));
      let child: ChildProcess;
      try {
        child = startProgram(named, args, here, { cwd: dir, env: { PWD: dir }, stdio: ["ignore", "pipe", "pipe"] });
      } catch (error) {
        return failToStart(error);
      }
      let output = Buffer.alloc(0);
      for (const stream of [child.stdout, child.stderr]) {
        stream?.on("data", (chunk: Buffer) => {
          output = Buffer.concat([output, chunk]).subarray(-MOST_OUTPUT_BYTES);
        });
      }
      const stop = (): void => {
        child.kill("SIGTERM");
        setTimeout(() => child.kill("SIGKILL"), GRACE_MS).unref();
      };
      signal.addEventListener("abort", stop, { once: true });
      child.on("error", failToStart);
      // A process that the step left behind may hold the pipes open for ever.
      child.on("exit", () =>
        setTimeout(() => [child.stdout?.destroy(), child.stderr?.destroy()], GRACE_MS / 3).unref(),
      );
      child.on("close", (code, killedBy) => {
        signal.removeEventListener("abort", stop);
        const how = killedBy ? `was killed by ${killedBy}` : `exited with code ${code}`;
        if (code === 0) succeed();
        else fail(new CommandFailure(`${quote(program)} ${how}`, output.toString()));
      });
    });
}

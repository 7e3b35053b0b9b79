/** Reading `zv.steps.json`. */

import { dirname } from "node:path";
import { type Mistake, readJsonFile } from "../disk/json-file.js";
import { isObject } from "../history/record.js";
import { resolvePath } from "../system/resolve-path.js";
import { commandStep } from "./command.js";
import { placeholdersIn } from "./pattern.js";
import { checkSteps, FROM_FILE, HERE, type Steps } from "./steps.js";

/** Reads a steps file, and gives each step a function that runs its command. */
export async function readSteps(path: string): Promise<Steps> {
  const [file, mistake] = await readJsonFile(path, "steps file", "INVALID_STEPS");
  const declared = isObject(file) ? file.steps : undefined;
  if (!isObject(declared)) throw mistake(["steps"], "must be an object that holds the steps by name.");
  const placeholder = (step: unknown): unknown => (isObject(step) ? { ...step, run: () => {} } : step);
  const checked = await checkSteps(
    Object.fromEntries(Object.entries(declared).map(([name, step]) => [name, placeholder(step)])),
    mistake,
  );
  const here = dirname(resolvePath(path));
  return Object.fromEntries(
    checked.map(({ name, version, inputs, outputs, keys, code }) => {
      const command = checkCommand((declared[name] as { run?: unknown }).run, keys, (keyPath, problem) =>
        mistake(["steps", name, "run", ...keyPath], problem),
      );
      const [from, to] = [inputs, outputs].map((patterns) => patterns.map(({ template }) => template));
      const step = { version, inputs: from, outputs: to, run: commandStep(command, here), ...(code && { code }) };
      return [name, { ...step, [FROM_FILE]: { command, here } }];
    }),
  );
}

function checkCommand(run: unknown, keys: string[], mistake: Mistake): string[] {
  if (!Array.isArray(run) || run.length === 0) {
    throw mistake(
      [],
      `must be a list of a program and its arguments, as in ["python3", "{here}/clean.py"]. There is no shell.`,
    );
  }
  for (const [index, argument] of run.entries()) {
    if (typeof argument !== "string" || argument.includes("\0") || (index === 0 && argument === ""))
      throw mistake([index], "must be a string.");
    const used = placeholdersIn(argument).filter((key) => key !== HERE);
    if (index === 0 && used.length > 0)
      throw mistake([0], `cannot hold {${used[0]}}: the program never comes from the archive.`);
    // A script may have its own uses for braces. An unknown placeholder is a mistake only in what looks like a path.
    const unknown =
      /^[\w./{}=-]*$/.test(argument) && /[./]/.test(argument) ? used.find((key) => !keys.includes(key)) : undefined;
    if (unknown) throw mistake([index], `has {${unknown}}, which none of the inputs has.`);
  }
  return run;
}

/** Reading `zv.steps.json`, and saying where in it a mistake is. */

import { readFile, stat } from "node:fs/promises";
import { dirname } from "node:path";
import type { Node, ParseError } from "jsonc-parser";
import { flawIn, linesOf } from "../disk/text-file.js";
import { isObject } from "../history/record.js";
import { quote, systemCode, withContext, ZvError } from "../support/errors.js";
import { resolvePath } from "../system/resolve-path.js";
import { commandStep } from "./command.js";
import { placeholdersIn } from "./pattern.js";
import { checkSteps, FROM_FILE, HERE, type Mistake, type Steps, showKeyPath } from "./steps.js";

const MOST_BYTES = 16 << 20;

/** Reads a steps file, and gives each step a function that runs its command. */
export async function readSteps(path: string): Promise<Steps> {
  const text = await readText(path);
  const { findNodeAtLocation, getNodeValue, parseTree, printParseErrorCode } = await import("jsonc-parser");
  const at = (offset: number, problem: string): ZvError => {
    const lines = text.slice(0, offset).split("\n");
    return new ZvError(
      "INVALID_STEPS",
      `${path}, line ${lines.length}, column ${lines[lines.length - 1].length + 1}: ${problem}`,
    );
  };

  const errors: ParseError[] = [];
  let tree: Node | undefined;
  try {
    tree = parseTree(text, errors, { allowTrailingComma: true });
  } catch {
    throw at(0, "it is nested too deeply.");
  }
  if (errors.length > 0 || !tree) {
    const words = printParseErrorCode(errors[0].error)
      .replace(/(?<=.)[A-Z]/g, " $&")
      .toLowerCase();
    throw at(errors[0].offset, `this is not valid JSON (${words}).`);
  }
  const root = tree;
  const repeated = repeatedKey(root);
  if (repeated) throw at(repeated.offset, `${quote(repeated.value)} is given twice.`);
  const mistake: Mistake = (keyPath, problem) => {
    const nearest = keyPath
      .map((_, index) => findNodeAtLocation(root, keyPath.slice(0, index + 1)))
      .findLast((node) => node);
    return at((nearest ?? root).offset, `${showKeyPath(keyPath)} ${problem}`);
  };

  const file: unknown = getNodeValue(root);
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

async function readText(path: string): Promise<string> {
  try {
    if ((await stat(path)).size > MOST_BYTES) throw new ZvError("LIMIT", `${path} is larger than the limit of 16 MiB.`);
    const lines = linesOf(await readFile(path));
    const flaw = flawIn(lines, path);
    if (flaw) throw new ZvError("INVALID_STEPS", flaw);
    return lines.map(({ text }) => text).join("\n");
  } catch (error) {
    if (systemCode(error) === "ENOENT") throw new ZvError("PATH_NOT_FOUND", `the steps file ${path} does not exist.`);
    throw withContext(error, `cannot read ${path}`);
  }
}

/** JSON lets a repeated key replace the first, which would drop a step without a word. */
function repeatedKey(root: Node): Node | undefined {
  const nodes = [root];
  for (const { type, children = [] } of nodes) {
    const keys = new Set<string>();
    for (const child of children) {
      const key = type === "object" ? child.children?.[0] : undefined;
      if (key && keys.has(key.value)) return key;
      keys.add(key?.value);
      nodes.push(child);
    }
  }
  return undefined;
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

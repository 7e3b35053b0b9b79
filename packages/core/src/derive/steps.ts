/** Steps, and the checks that they get before anything runs. */

import { type Mistake, showKeyPath } from "../disk/json-file.js";
import { checkName } from "../format/reserved.js";
import { isObject } from "../history/record.js";
import { hasCode, quote, ZvError } from "../support/errors.js";
import { didYouMean } from "../support/text.js";
import { withSlashes } from "../support/windows.js";
import { type Params, Pattern, placeholdersIn } from "./pattern.js";
import { cleanVersion } from "./provenance.js";

export interface StepContext {
  /** A scratch folder that holds the inputs, and the folders for the outputs. */
  dir: string;
  /** Names within `dir`, with the placeholders filled in. */
  inputs: string[];
  outputs: string[];
  /** What each placeholder matched, if that is one thing. */
  params: Params;
  /** Each way in which the placeholders matched. There are several if an input has one that the outputs lack. */
  matches: Params[];
  signal: AbortSignal;
}

export type StepFunction = (context: StepContext) => void | Promise<void>;

export interface Step {
  /** A semver version. Changing it makes the step's outputs stale. */
  version: string;
  inputs?: string[];
  outputs: string[];
  run: StepFunction;
  /**
   * Files, folders and globs on disk. A change to them makes the step's outputs stale. They are relative to the steps
   * file, or else to the current folder. An empty list leaves out the files that a command names too.
   */
  code?: string[];
}

/** By name, which is also the name of the producer. */
export type Steps = Record<string, Step>;

export interface CheckedStep {
  name: string;
  version: string;
  inputs: Pattern[];
  outputs: Pattern[];
  /** The placeholders, all of which the inputs bind. */
  keys: string[];
  run: StepFunction;
  code: string[] | undefined;
  /** The `run` line of a steps file, with its placeholders. */
  command: string[] | undefined;
  /** The folder that its code is looked for in. */
  here: string;
}

/** The key under which a step from a file has its `command` and `here`. They stay when a program spreads the step. */
export const FROM_FILE: unique symbol = Symbol("from a steps file");

/** In a command, the folder of the steps file. */
export const HERE = "here";
const KEYS = ["version", "inputs", "outputs", "run", "code", "description"];

const plainMistake: Mistake = (keyPath, problem) => new ZvError("INVALID_STEPS", `${showKeyPath(keyPath)} ${problem}`);

export async function checkSteps(steps: unknown, mistake: Mistake = plainMistake): Promise<CheckedStep[]> {
  if (!isObject(steps)) throw mistake(["steps"], "must be an object that holds the steps by name.");
  const checked: CheckedStep[] = [];
  for (const [name, step] of Object.entries(steps)) {
    checked.push(await checkStep(name, step, (keyPath, problem) => mistake(["steps", name, ...keyPath], problem)));
  }
  return checked;
}

async function checkStep(name: string, step: unknown, mistake: Mistake): Promise<CheckedStep> {
  if (name === "" || !isObject(step))
    throw mistake([], "must have a name, and be an object with a version, inputs, outputs and run.");
  for (const key of Object.keys(step)) {
    if (!KEYS.includes(key)) throw mistake([key], `is not part of a step.${await didYouMean(key, KEYS)}`);
  }
  const version = await cleanVersion(step.version);
  if (!version) throw mistake(["version"], `must be a semver version in quotes, as in "1.2.0".`);
  const inputs = checkNames(step.inputs ?? [], "inputs", mistake);
  const outputs = checkNames(step.outputs, "outputs", mistake);
  if (outputs.length === 0) throw mistake(["outputs"], "must name at least one file.");
  const keys = [...new Set(inputs.flatMap((input) => input.keys))];
  for (const [index, output] of outputs.entries()) {
    const unbound = output.keys.find((key) => !keys.includes(key));
    if (unbound) throw mistake(["outputs", index], `has {${unbound}}, which none of the inputs has.`);
  }
  if (typeof step.run !== "function") throw mistake(["run"], "must be a function.");
  const code = step.code === undefined ? undefined : checkCode(step.code, keys, mistake);
  const { command, here = code ? process.cwd() : "." } =
    (step as { [FROM_FILE]?: Partial<CheckedStep> })[FROM_FILE] ?? {};
  return { name, version, inputs, outputs, keys, run: step.run as StepFunction, code, command, here };
}

function checkCode(paths: unknown, keys: string[], mistake: Mistake): string[] {
  if (!Array.isArray(paths))
    throw mistake(["code"], `must be a list of files, as in ["lib/tools.py"], or [] for none.`);
  return paths.map((path: unknown, index) => {
    if (typeof path !== "string" || path === "" || path.includes("\0"))
      throw mistake(["code", index], "must be a file, a folder or a glob.");
    const unbound = placeholdersIn(path).find((key) => key !== HERE && !keys.includes(key));
    if (unbound) throw mistake(["code", index], `has {${unbound}}, which none of the inputs has.`);
    return withSlashes(path);
  });
}

function checkNames(names: unknown, key: string, mistake: Mistake): Pattern[] {
  if (!Array.isArray(names)) throw mistake([key], `must be a list of names, as in ["raw.csv"].`);
  return names.map((typed: unknown, index) => {
    if (typeof typed !== "string" || typed.endsWith("/")) throw mistake([key, index], "must be the name of a file.");
    const name = typed.replace(/^(\.\/)+/, "");
    if (placeholdersIn(name).includes(HERE))
      throw mistake([key, index], `cannot use {${HERE}}, which is for commands.`);
    if (names.indexOf(typed) < index) throw mistake([key, index], `repeats ${quote(typed)}.`);
    try {
      checkName(name);
    } catch (error) {
      throw hasCode(error, "INVALID_NAME", "LIMIT") ? mistake([key, index], `is wrong: ${error.message}`) : error;
    }
    return new Pattern(name);
  });
}

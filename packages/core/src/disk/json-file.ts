/** Reading JSON that a person has written, and saying where in it a mistake is. */

import { readFile, stat } from "node:fs/promises";
import type { Node, ParseError } from "jsonc-parser";
import { type ErrorCode, quote, systemCode, withContext, ZvError } from "../support/errors.js";
import { flawIn, linesOf } from "./text-file.js";

const MOST_BYTES = 16 << 20;

/** Makes the error for a mistake in the value that these keys lead to. */
export type Mistake = (keyPath: (string | number)[], problem: string) => ZvError;

export function showKeyPath(keyPath: (string | number)[]): string {
  return keyPath.map((key, index) => (typeof key === "number" ? `[${key}]` : `${index > 0 ? "." : ""}${key}`)).join("");
}

/** It may have comments and trailing commas. `what` is its kind in words, and `code` that of its mistakes. */
export async function readJsonFile(path: string, what: string, code: ErrorCode): Promise<[unknown, Mistake]> {
  const text = await readText(path, what, code);
  const { findNodeAtLocation, getNodeValue, parseTree, printParseErrorCode } = await import("jsonc-parser");
  const at = (offset: number, problem: string): ZvError => {
    const lines = text.slice(0, offset).split("\n");
    return new ZvError(code, `${path}, line ${lines.length}, column ${lines[lines.length - 1].length + 1}: ${problem}`);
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
  return [getNodeValue(root), mistake];
}

async function readText(path: string, what: string, code: ErrorCode): Promise<string> {
  try {
    if ((await stat(path)).size > MOST_BYTES) throw new ZvError("LIMIT", `${path} is larger than the limit of 16 MiB.`);
    const lines = linesOf(await readFile(path));
    const flaw = flawIn(lines, path);
    if (flaw) throw new ZvError(code, flaw);
    return lines.map(({ text }) => text).join("\n");
  } catch (error) {
    if (systemCode(error) === "ENOENT") throw new ZvError("PATH_NOT_FOUND", `the ${what} ${path} does not exist.`);
    throw withContext(error, `cannot read ${path}`);
  }
}

/** JSON lets a repeated key replace the first, which would drop a setting without a word. */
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

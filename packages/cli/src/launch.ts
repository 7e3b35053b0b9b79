/**
 * The `zv` executable. It runs the bundled command from code that V8 compiled at build time, which takes a quarter off
 * every short run. Another version of V8 rejects that code, and compiles the bundle as usual.
 */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";

function compiledCode(): Buffer | undefined {
  try {
    return readFileSync(join(__dirname, "zv-main.cache"));
  } catch {
    return undefined;
  }
}

const filename = join(__dirname, "zv-main.js");
// The bundle is all ASCII, and one function expression.
const source = readFileSync(filename).toString("latin1");
new Script(source, { filename, cachedData: compiledCode() }).runInThisContext()(require, filename);

/**
 * The `zv` executable. It runs the bundled command from code that V8 compiled at build time, which takes a quarter off
 * every short run. Any other Node than the one that built it compiles the bundle as usual.
 */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";
import { bundleFor, cacheName } from "./bundles.js";

const bundle = bundleFor(process.argv[2]);

function compiledCode(): Buffer | undefined {
  try {
    return readFileSync(join(__dirname, cacheName(bundle)));
  } catch {
    return undefined;
  }
}

// These are the versions that have zlib.crc32, and that "engines" in package.json admits.
const [major, minor] = process.versions.node.split(".").map(Number);
if (major < 20 || (major === 20 && minor < 19) || major === 21 || (major === 22 && minor < 2)) {
  console.error(`zv: this is Node ${process.versions.node}, and zv needs 20.19 or a later 20, or 22.2 or later.`);
  process.exit(1);
}

const filename = join(__dirname, `${bundle}.js`);
// The bundle is all ASCII, and one function expression.
const source = readFileSync(filename).toString("latin1");
new Script(source, { filename, cachedData: compiledCode() }).runInThisContext()(require, filename);

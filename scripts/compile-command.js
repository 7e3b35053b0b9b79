// Saves the code that V8 compiles while the commonest commands run, for launch.ts. Code for every function would take
// longer to load than the rest takes to compile when it is needed.

import { isAscii } from "node:buffer";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { Script } from "node:vm";
import { transformSync } from "esbuild";

const { code } = transformSync(readFileSync("packages/cli/src/bundles.ts", "utf8"), { loader: "ts" });
const { bundleFor, cacheName } = await import(`data:text/javascript,${encodeURIComponent(code)}`);

const folder = mkdtempSync(join(tmpdir(), "zv-build-"));
const archive = join(folder, "a.zip");
const add = ["add", archive, "-C", folder, "."];
const scripts = new Map();
for (const [round, args] of [add, add, ["ls", archive], ["cat", archive, "a"]].entries()) {
  const bundle = bundleFor(args[0]);
  const filename = resolve(`dist/${bundle}.js`);
  const source = readFileSync(filename);
  if (!isAscii(source)) throw new Error("the command's bundles must be ASCII: see launch.ts");
  if (!scripts.has(bundle)) scripts.set(bundle, new Script(source.toString(), { filename }));
  writeFileSync(join(folder, "a"), `Round ${round} changes this file.`);
  process.argv.splice(2, Number.POSITIVE_INFINITY, ...args);
  scripts.get(bundle).runInThisContext()(createRequire(filename), filename);
  await once(process, "beforeExit");
  await new Promise(setImmediate);
}
rmSync(folder, { recursive: true });
for (const [bundle, script] of scripts) writeFileSync(`dist/${cacheName(bundle)}`, script.createCachedData());

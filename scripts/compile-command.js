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

const filename = resolve("dist/zv-main.js");
const source = readFileSync(filename);
if (!isAscii(source)) throw new Error("the command's bundle must be ASCII: see launch.ts");
const script = new Script(source.toString(), { filename });

const folder = mkdtempSync(join(tmpdir(), "zv-build-"));
const archive = join(folder, "a.zip");
const add = ["add", archive, "-C", folder, "."];
for (const [round, args] of [add, add, ["ls", archive], ["cat", archive, "a"]].entries()) {
  writeFileSync(join(folder, "a"), `Round ${round} changes this file.`);
  process.argv.splice(2, Number.POSITIVE_INFINITY, ...args);
  script.runInThisContext()(createRequire(filename), filename);
  await once(process, "beforeExit");
  await new Promise(setImmediate);
}
rmSync(folder, { recursive: true });
const { code } = transformSync(readFileSync("packages/cli/src/cache-name.ts", "utf8"), { loader: "ts" });
const { cacheName } = await import(`data:text/javascript,${encodeURIComponent(code)}`);
writeFileSync(`dist/${cacheName()}`, script.createCachedData());

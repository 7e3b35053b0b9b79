/**
 * The `zv` executable. It runs the bundled command from code that V8 compiled at build time, which takes a quarter off
 * every short run. Any other Node than the one that built it compiles the bundle as usual.
 */

import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";

// These are the versions that have zlib.crc32, and that "engines" in package.json admits.
const [major, minor] = process.versions.node.split(".").map(Number);
if (major < 20 || (major === 20 && minor < 19) || major === 21 || (major === 22 && minor < 2)) {
  console.error(`zv: this is Node ${process.versions.node}, and zv needs 20.19 or a later 20, or 22.2 or later.`);
  process.exit(1);
}

/**
 * V8 accepts code from any build with its own version number, and then may crash on it. The size of the program tells
 * apart two builds of one release.
 */
function codePath(): string {
  const { version, platform, arch, execPath } = process;
  // The commands that only read need less code, and so load less. Beside an scrypt, no saving would show.
  const plain = ["ls", "cat", "log"].includes(process.argv[2]) ? "read" : "main";
  const use = process.argv.includes("--identity-file") ? "keyed" : plain;
  return join(__dirname, `zv-${use}-${version}-${platform}-${arch}-${statSync(execPath).size}.cache`);
}

function compiledCode(): Buffer | undefined {
  try {
    return readFileSync(codePath());
  } catch {
    return undefined;
  }
}

/** `ls` and `cat` use none of these, and would spend a tenth of their time on loading them. So they load on first use. */
const LATE = ["node:child_process", "node:crypto", "node:module", "node:timers/promises"];

function load(name: string): unknown {
  if (!LATE.includes(name)) return require(name);
  let loaded: Record<string | symbol, unknown> | undefined;
  const real = (): Record<string | symbol, unknown> => (loaded ??= require(name));
  return new Proxy({}, { get: (_, key) => real()[key], ownKeys: () => Object.keys(real()) });
}

const filename = join(__dirname, "zv-main.js");
// The bundle is one function expression, in ASCII.
const script = new Script(readFileSync(filename, "latin1"), { filename, cachedData: compiledCode() });
// The build sets this for a few runs, and each adds the functions that it has compiled.
if (process.env.ZV_SAVE_CODE) process.on("exit", () => writeFileSync(codePath(), script.createCachedData()));
script.runInThisContext()(load, filename);

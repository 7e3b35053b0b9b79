// npm run build:exe -- [system…]: builds exe/zv for this machine, or exe/zv-<system> for each one named, or for "all".

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";

const BUN = "1.5.0";
/** Bun's name for each system, by Node's. */
const SYSTEMS = {
  "linux-x64": "linux-x64",
  "linux-arm64": "linux-aarch64",
  "darwin-x64": "darwin-x64",
  "darwin-arm64": "darwin-aarch64",
  "win32-x64": "windows-x64",
};

/**
 * Machine code takes a third less time than bytecode. Bun calls it experimental, and makes it only for the machine that builds.
 * So it is used only where the tests run.
 */
const MACHINE_CODE = { "linux-x64": { aot: true } };

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const own = `${process.platform}-${process.arch}`;
const asked = process.argv.slice(2).flatMap((system) => (system === "all" ? Object.keys(SYSTEMS) : system));
const unknown = [own, ...asked].find((system) => !SYSTEMS[system]);
if (unknown) {
  console.error(`There is no build for ${unknown}. The systems are ${Object.keys(SYSTEMS).join(", ")}.`);
  process.exit(2);
}
const endingFor = (system) => (system.startsWith("win32") ? ".exe" : "");

/** From npm, and only once. */
function bunFor(system) {
  const [folder, member] = [`.platforms/bun-${BUN}-${system}`, `package/bin/bun${endingFor(system)}`];
  if (!existsSync(folder)) {
    const cwd = `${folder}.part`;
    rmSync(cwd, { recursive: true, force: true });
    mkdirSync(cwd, { recursive: true });
    const spec = `@oven/bun-${SYSTEMS[system]}@${BUN}`;
    const tarball = execFileSync("npm", ["pack", "--silent", spec], { cwd, shell: own.startsWith("win32") });
    execFileSync("tar", ["xzf", String(tarball).trim(), member], { cwd });
    rmSync(`${cwd}/${String(tarball).trim()}`);
    renameSync(cwd, folder);
  }
  return resolve(folder, member);
}

/** The variables that begin with BUN_ and one of these. */
const VARIABLES = `OPTIONS BE_BUN INSPECT JSC_ CONFIG_ FEATURE_FLAG_ GC_ GARBAGE_ IDLE_GC TMPDIR DESTRUCT_VM
  CRASH_REPORT_URL ENABLE_CRASH_REPORTING BYTECODE_ORDER_OUT BYTECODE_DIGEST_OUT`.split(/\s+/);
const MORE_VARIABLES = { "linux-x64": ["TRACE", "AOT_VERBOSE", "AOT_ORDER_OUT"], "linux-arm64": ["TRACE"] };

/**
 * Bun also looks for BUN_JSC_ letter by letter. These are its instructions that compare with "J" and "S", in hex, and the same
 * with another value for the "S".
 */
const LETTERS = {
  arm64: ["3f29017141fdff54091540393f4d0171", "3f29017141fdff54091540393ffd0171"],
  x64: ["83f84a75c6807f0553", "83f84a75c6807f057f"],
  "win32-x64": ["83f84a75c680790553", "83f84a75c68079057f"],
};

/**
 * Whatever Bun compiles still obeys Bun's variables, of which some run code, and it sends a report of a crash to Bun's makers.
 * No option stops either. So each such text is overwritten with one that is as long, and that means nothing.
 */
function silenced(system) {
  const bytes = readFileSync(bunFor(system));
  const changes = [
    ...[...VARIABLES, ...(MORE_VARIABLES[system] ?? [])].map((name) => [`BUN_${name}`, `zv0_${name}`]),
    ["\0JSC_", "\0zv0_"],
    ["https://bun.report", "file:///no-reports"],
    [...(LETTERS[system] ?? LETTERS[system.split("-")[1]]), "hex"],
  ];
  for (const [text, other, encoding] of changes) {
    let at = bytes.indexOf(text, encoding);
    if (at < 0) throw new Error(`Bun for ${system} no longer has "${text}".`);
    for (; at >= 0; at = bytes.indexOf(text, at, encoding)) bytes.write(other, at, encoding);
  }
  return bytes;
}

function build(system, outfile) {
  const runtime = resolve(`exe/runtime${endingFor(system)}`);
  writeFileSync(runtime, silenced(system), { mode: 0o755 });
  const settings = {
    target: `bun-${SYSTEMS[system].replace("aarch64", "arm64")}`,
    executablePath: runtime,
    ...(system === own && MACHINE_CODE[system]),
    outfile: resolve(outfile),
  };
  try {
    execFileSync(bunFor(own), [resolve("scripts/compile.js"), JSON.stringify(settings)], {
      cwd: "dist",
      stdio: "inherit",
    });
  } finally {
    rmSync(runtime);
  }
  return `${createHash("sha256").update(readFileSync(outfile)).digest("hex")}  ${outfile.slice("exe/".length)}\n`;
}

mkdirSync("exe", { recursive: true });
if (asked.length === 0) build(own, `exe/zv${endingFor(own)}`);
else
  writeFileSync(
    "exe/SHA256SUMS",
    asked.map((system) => build(system, `exe/zv-${system}${endingFor(system)}`)).join(""),
  );

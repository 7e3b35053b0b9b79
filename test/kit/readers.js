// Other zip programs. Each reader returns what it gives for every name, as a SHA-256, or throws.

import { execFileSync, spawn, spawnSync } from "node:child_process";
import { hash } from "node:crypto";
import { existsSync, lstatSync, mkdtempSync, readdirSync, readFileSync, readlinkSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

const CLASSES = fileURLToPath(new URL("../../node_modules/.cache/zv-java", import.meta.url));
const OPTIONS = { env: { ...process.env, LC_ALL: "C.UTF-8" }, maxBuffer: 1 << 30, stdio: "pipe" };

export const sha = (bytes) => hash("sha256", bytes, "hex");

export function installed(program) {
  const file = process.platform === "win32" ? `${program}.exe` : program;
  return process.env.PATH.split(delimiter).some((folder) => existsSync(join(folder, file)));
}

/** Starting a process costs more than most removals, so that is kept for read-only, deep and oddly named trees. */
export function removeFolder(folder) {
  try {
    rmSync(folder, { recursive: true, maxRetries: process.platform === "win32" ? 5 : 0 });
  } catch {
    spawnSync("sh", ["-c", 'chmod -R u+rwX "$0"; rm -rf "$0"', folder]);
  }
}

export function tool(program, args, options = {}) {
  return execFileSync(program, args, { ...OPTIONS, ...options }).toString();
}

let interpreter;

/** The real interpreter, since a version manager's shim takes longer to start than Python does. */
function pythonPath() {
  interpreter ??= tool("python3", ["-c", "import sys; print(sys.executable)"]).trim();
  return interpreter;
}

export function python(script, ...args) {
  return tool(pythonPath(), ["-S", "-W", "ignore", "-c", `import sys, zipfile\n${script}`, ...args]);
}

export function compileJavaReader() {
  tool("javac", ["-d", CLASSES, fileURLToPath(new URL("ReadZip.java", import.meta.url))]);
}

/** Names are kept as bytes until they are keys, since some tools write names that are not UTF-8. */
export function hashesIn(folder, prefix = "", found = {}) {
  for (const name of readdirSync(folder, "buffer")) {
    const path = Buffer.concat([Buffer.from(folder), Buffer.from("/"), name]);
    const key = prefix + (Buffer.from(name.toString()).equals(name) ? name.toString() : name.toString("hex"));
    const stats = lstatSync(path);
    if (stats.isDirectory()) hashesIn(path, `${key}/`, found);
    else found[key] = sha(stats.isSymbolicLink() ? readlinkSync(path, "buffer") : readFileSync(path));
  }
  return found;
}

function extracted(extract) {
  const folder = mkdtempSync(join(tmpdir(), "zv-reader-"));
  try {
    extract(folder);
    return hashesIn(folder);
  } finally {
    removeFolder(folder);
  }
}

export function parseHashLines(text) {
  return Object.fromEntries(
    text
      .split("\n")
      .filter(Boolean)
      .map((line) => [line.slice(65), line.slice(0, 64)]),
  );
}

function unzip(zip, folder) {
  // 1 is a warning, as for a backslash in a name.
  const { status, stderr } = spawnSync("unzip", ["-qo", zip, "-d", folder], OPTIONS);
  if (status > 1) throw new Error(`unzip exited with ${status}: ${stderr}`);
}

const PYTHON_READER = `import hashlib
z = zipfile.ZipFile(sys.argv[1])
for name in z.namelist():
    if not name.endswith("/"): print(hashlib.sha256(z.read(name)).hexdigest(), name)`;

let java;

/** One JVM serves every call, and ends with this process. */
async function readWithJava(zip) {
  if (!java) {
    const flags = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp", CLASSES];
    const child = spawn("java", [...flags, "ReadZip"], { stdio: ["pipe", "pipe", "ignore"] });
    for (const part of [child, child.stdin]) part.unref();
    java = { child, lines: createInterface(child.stdout)[Symbol.asyncIterator]() };
  }
  java.child.stdout.ref();
  java.child.stdin.write(`${zip}\n`);
  const lines = [];
  do lines.push((await java.lines.next()).value ?? "= Java ended");
  while (!lines.at(-1).startsWith("= "));
  java.child.stdout.unref();
  const outcome = lines.pop().slice(2);
  if (outcome !== "ok") throw new Error(outcome);
  return parseHashLines(lines.join("\n"));
}

export const READERS = {
  unzip: (zip) => extracted((folder) => unzip(zip, folder)),
  "7zz": (zip) => extracted((folder) => tool("7zz", ["x", "-y", `-o${folder}`, zip])),
  bsdtar: (zip) => extracted((folder) => tool("bsdtar", ["-xf", zip, "-C", folder])),
  "bsdtar from a pipe": (zip) =>
    extracted((folder) => tool("sh", ["-c", 'cat "$0" | bsdtar -xf - -C "$1"', zip, folder])),
  python: (zip) => parseHashLines(python(PYTHON_READER, zip)),
  java: readWithJava,
};

export const READER_PROGRAMS = ["unzip", "7zz", "bsdtar", "python3", "java", "javac"];

export function withoutReserved(hashes) {
  return Object.fromEntries(Object.entries(hashes).filter(([name]) => !name.startsWith(".zv/")));
}

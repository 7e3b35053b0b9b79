// What most tests need: a scratch folder, the built command, and ways to wait.

import { spawn, spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, isAbsolute, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath, pathToFileURL } from "node:url";
import { expect, onTestFinished, test, vi } from "vitest";
import { installed, removeFolder, tool } from "./readers.js";
import { resident } from "./resident.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const WINDOWS = process.platform === "win32";
export const ZV = join(ROOT, "dist/zv.cjs");
export const PROGRAM = join(ROOT, "exe/zv");
/** The command under test. The project "program" runs the same tests on the standalone one. */
export const COMMAND = process.env.ZV_PROGRAM ? [PROGRAM] : [process.execPath, ZV];
export const COMMAND_LINE = COMMAND.map((word) => `"${word}"`).join(" ");
export const LIBRARY = pathToFileURL(join(ROOT, "dist/index.js")).href;
export const { openArchive, repairArchive, readSteps, ZvError } = await import(LIBRARY);
export { noise, prose, seeded } from "./data.js";
export { sleep };

const { NODE_EXTRA_CA_CERTS: _slowsEveryStart, ...inherited } = process.env;
// Requests to the tests' own servers must not leave through a proxy.
process.env.no_proxy = `127.0.0.1,localhost,${process.env.no_proxy ?? process.env.NO_PROXY ?? ""}`;
export const ENV = { ...inherited, no_proxy: process.env.no_proxy, TZ: "UTC" };

/** In `npm test`, a command that needs only arguments and a folder gets no process of its own. Windows has no FIFOs. */
const runInResident = process.env.ZV_QUICK && !WINDOWS ? resident(ZV, ENV) : undefined;

/** What `npm test` tells its children would point npm back at the checkout. */
export const NPM_ENV = Object.fromEntries(
  Object.entries({ ...process.env, ...ENV }).filter(
    ([key]) => !/^npm_(?!config_(registry|cache|userconfig))/.test(key),
  ),
);

/** `test`, or a visible skip if a program or an absolute path is missing. CI sets ZV_NO_SKIPS, which makes that an error. */
export function testWith(...needs) {
  // Wine would find the files of Linux.
  const exists = (path) => existsSync(path) && !(WINDOWS && path.startsWith("/"));
  const missing = needs.filter((need) => !(isAbsolute(need) ? exists(need) : installed(need)));
  if (missing.length === 0) return test;
  // CI can install a program, but not a right or a device.
  if (process.env.ZV_NO_SKIPS && !missing.every((need) => /^the right|^\/dev\//.test(need)))
    throw new Error(`the tests need ${missing.join(", ")}`);
  console.warn(`Skipping tests that need ${missing.join(", ")}.`);
  return test.skip;
}

/** Root passes every permission check, unless it gives up its capabilities. */
export const UNPRIVILEGED = process.getuid?.() === 0 ? ["setpriv", "--inh-caps=-all", "--bounding-set=-all"] : [];
export const testUnprivileged = testWith(...UNPRIVILEGED.slice(0, 1));

/** What a test needs that mounts file systems or makes namespaces. */
export const MOUNTING = spawnSync("unshare", ["--mount", "true"]).status === 0 ? "mount" : "the right to mount";
export const testMounting = testWith(MOUNTING);

export async function until(condition, what) {
  for (let tries = 0; tries < 3000; tries++) {
    if (await condition()) return;
    await sleep(20);
  }
  throw new Error(`gave up waiting for ${what}`);
}

/** SIGKILL stays a real kill. See ctrl-c.cjs for the others. */
function spawnWithSignals(program, args, cwd, env) {
  const file = join(tmpdir(), `zv-signal-${randomUUID()}`);
  const preload = ["--require", join(ROOT, "test/kit/ctrl-c.cjs")];
  const child = spawn(program, [...preload, ...args], { cwd, env: { ...env, ZV_SIGNAL_FILE: file } });
  const kill = child.kill.bind(child);
  child.kill = (signal) => (signal === "SIGKILL" ? kill(signal) : (writeFileSync(file, signal) ?? true));
  return child;
}

/** A folder that is removed after the test, with the command running in it. */
export function scratch(files = {}) {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), "zv-test-")));
  const children = [];
  const archives = [];
  const mounts = new Set();
  onTestFinished(async () => {
    for (const child of children) child.kill("SIGKILL");
    if (WINDOWS)
      await until(() => children.every((child) => (child.exitCode ?? child.signalCode) !== null), "the kills");
    for (const archive of archives) await archive.close();
    for (const path of mounts) spawnSync("umount", ["--lazy", path]);
    removeFolder(dir);
  });
  const commandLine = (args, { via = [], zv = COMMAND }) => [...via, ...zv, ...args.map(String)];
  const runAlone = (args, options) => {
    const [program, ...rest] = commandLine(args, options);
    const env = { ...ENV, ...box.env, ...options.env };
    return spawnSync(program, rest, { cwd: dir, maxBuffer: 1 << 30, timeout: 1_000_000, ...options, env });
  };
  const box = {
    dir,
    /** Added to the environment of every command. */
    env: {},
    path: (...parts) => join(dir, ...parts),
    read: (name) => readFileSync(join(dir, name), "utf8"),
    bytes: (name) => readFileSync(join(dir, name)),
    list: (folder = ".") => readdirSync(join(dir, folder)).sort(),
    write(contents) {
      for (const [name, data] of Object.entries(contents)) {
        mkdirSync(name.endsWith("/") ? join(dir, name) : dirname(join(dir, name)), { recursive: true });
        if (!name.endsWith("/")) writeFileSync(join(dir, name), data);
      }
    },
    run(args, options = {}) {
      const isPlain = Object.keys({ ...options, ...box.env }).length === 0 && !args.includes("-");
      const result = isPlain && runInResident ? runInResident(args.map(String), dir) : runAlone(args, options);
      // Without a stderr it never started, which must not pass for a failure of zv's.
      if (result.error && !result.stderr) throw result.error;
      return { code: result.status, raw: result.stdout, out: String(result.stdout), err: String(result.stderr) };
    },
    /** Runs a command that must succeed, and returns what it printed. */
    zv(...args) {
      const { code, out, err } = box.run(args);
      expect(code, `zv ${args.join(" ")}\n${err}`).toBe(0);
      return out;
    },
    /** Runs a command that must fail with this code and one line, and returns the line. */
    fails(expected, ...args) {
      const { code, err } = box.run(args);
      expect(code, `zv ${args.join(" ")}\n${err}`).toBe(expected);
      expect(err).toMatch(/^zv: [^\n]+\n$/);
      return err;
    },
    /** Runs a command on a terminal at which `typed` is typed. It needs the program `script`. */
    onTerminal(typed, ...args) {
      const line = commandLine(args, {}).map((word) => `'${word.replaceAll("'", "'\\''")}'`);
      const options = { cwd: dir, input: typed, env: { ...ENV, NO_COLOR: "1" }, timeout: 60_000 };
      const { status, stdout } = spawnSync("script", ["-qec", line.join(" "), "/dev/null"], options);
      return { code: status, shown: String(stdout).replaceAll("\r", "") };
    },
    /** Runs a command that must succeed, and returns its warnings, which `--quiet` and JSON must both have. */
    warnings(...args) {
      const { code, out, err } = box.run([...args, "--quiet", "--json"]);
      expect(code, `zv ${args.join(" ")}\n${err}`).toBe(0);
      const warnings = err.match(/(?<=^zv: ).*/gm) ?? [];
      expect(JSON.parse(out).notices ?? []).toEqual(expect.arrayContaining(warnings));
      return warnings;
    },
    json: (...args) => JSON.parse(box.zv(...args, "--json")),
    names: (...args) => box.json("ls", ...args).map(({ name }) => name),
    /** Writes the files, and adds them as one revision. */
    commit(archive, contents, ...args) {
      box.write(contents);
      return box.json("add", archive, ...Object.keys(contents), ...args);
    },
    start(args, options = {}) {
      const [program, ...rest] = commandLine(args, options);
      const env = { ...ENV, ...box.env, ...options.env };
      const child = WINDOWS ? spawnWithSignals(program, rest, dir, env) : spawn(program, rest, { cwd: dir, env });
      const running = { child, out: "", err: "" };
      children.push(child);
      child.stdin.on("error", () => {});
      child.stdout.on("data", (chunk) => (running.out += chunk));
      child.stderr.on("data", (chunk) => (running.err += chunk));
      running.done = new Promise((resolve) => child.on("close", (code) => resolve({ ...running, code })));
      return running;
    },
    /** Runs `mount`, whose last argument is the folder. Returns a function that unmounts it. */
    mount(...args) {
      tool("mount", args);
      mounts.add(args.at(-1));
      return () => mounts.delete(args.at(-1)) && tool("umount", [args.at(-1)]);
    },
    async open(name = "a.zip", options = { create: true }) {
      archives.push(await openArchive(name.includes("://") ? name : join(dir, name), options));
      return archives.at(-1);
    },
  };
  box.write(files);
  return box;
}

/** Commits files through the library. Null removes one. */
export function put(archive, files, options) {
  return archive.commit(async (change) => {
    for (const [name, content] of Object.entries(files))
      await (content === null ? change.remove(name) : change.put(name, content));
  }, options);
}

/** The text of every file of a revision. */
export async function textsOf(archive, options) {
  const texts = {};
  for (const [name, { kind }] of await archive.entries(options)) {
    if (kind !== "directory") texts[name] = (await archive.read(name, options)).toString("latin1");
  }
  return texts;
}

/** Makes `a.zip` with one revision at each time. In revision n, the file `a` holds n. */
export async function datedHistory(box, times) {
  const archive = await box.open();
  vi.useFakeTimers({ toFake: ["Date"] });
  try {
    for (const [index, time] of times.entries()) {
      vi.setSystemTime(new Date(time));
      await put(archive, { a: `${index + 1}` });
    }
  } finally {
    vi.useRealTimers();
  }
  return archive;
}

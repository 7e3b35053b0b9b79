// Runs whole processes in turn, and keeps their median time and peak memory.

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";

const { NODE_EXTRA_CA_CERTS: _slowsEveryStart, ...inherited } = process.env;
export const ENV = { ...inherited, RESTIC_PASSWORD: "bench", LC_ALL: "C.UTF-8" };
const TIME = "/usr/bin/time";

export const here = (path) => fileURLToPath(new URL(path, import.meta.url));
export const onNode =
  (script) =>
  (...args) => [process.execPath, here(script), ...args];

export const zv = onNode("../dist/zv.cjs");
export const floor = onNode("floors.cjs");
export const program = (...args) => [here("../exe/zv"), ...args];
/** scripts/fetch-platforms.js builds it. */
const RELEASE = "../.platforms/release-1.1.0/dist/zv.cjs";

/** One contender as the standalone program, as zv on Node, and as the last release. `make` gets the command and a name for its files. */
export function builds(make) {
  return {
    program: make(program, "program"),
    zv: make(zv, "zv"),
    "the last release": { ...make(onNode(RELEASE), "release"), needs: here(RELEASE) },
  };
}

export function run([program, ...args], options = {}) {
  const result = spawnSync(program, args.map(String), { env: ENV, maxBuffer: 1 << 30, ...options });
  if (result.status !== 0) throw new Error(`${program} ${args.join(" ")}: ${result.error ?? result.stderr}`);
  return result.stdout;
}

export const installed = (program) => spawnSync("sh", ["-c", 'command -v "$0"', program]).status === 0;

export function remove(...paths) {
  for (const path of paths) rmSync(path, { recursive: true, force: true });
}

/** The real interpreter, since a version manager's shim would be timed along with it. */
export const PYTHON = installed("python3")
  ? String(run(["python3", "-c", "import sys; print(sys.executable)"])).trim()
  : "python3";

export function timeOnce({ command, before, check, cwd }) {
  before?.();
  // Writes that an earlier run left pending must not be charged to this one.
  run(["sync"]);
  const report = `${process.cwd()}/peak`;
  const wrapper = existsSync(TIME) ? [TIME, "-f", "%M", "-o", report] : [];
  const started = performance.now();
  const output = run([...wrapper, ...command], { cwd });
  const seconds = (performance.now() - started) / 1000;
  check?.(output);
  return { seconds, peak: wrapper.length > 0 ? Number(readFileSync(report, "utf8")) * 1024 : Number.NaN };
}

/**
 * Times the contenders in turn, `rounds` times over. Each has a `command`, and may have `before` and `check`, which are
 * not timed. One whose program is missing has no result.
 */
export function race(contenders, rounds) {
  const present = Object.entries(contenders).filter(([, { command, needs = command[0] }]) => installed(needs));
  const samples = Array.from({ length: rounds }, () => present.map(([, contender]) => timeOnce(contender)));
  return Object.fromEntries(
    present.map(([name], index) => {
      const own = samples.map((round) => round[index]).sort((a, b) => a.seconds - b.seconds);
      return [name, { seconds: own[own.length >> 1].seconds, peak: Math.max(...own.map(({ peak }) => peak)) }];
    }),
  );
}

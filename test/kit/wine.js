// Windows Node under Wine, in a prefix of its own.

import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { ENV, ROOT } from "./kit.js";
import { platform } from "./platforms.js";
import { removeFolder } from "./readers.js";

/** STATUS_DLL_INIT_FAILED: Wine has failed to start a child, before any code of Node's ran. */
const NOT_STARTED = String(0xc0000142);

/**
 * Wine needs the page at 0x7ffe0000. Debian's has no preloader to reserve it, and about one start in 7,000 fails because
 * Linux has put the heap there. With a fixed layout, which children inherit, none does. A container may forbid that.
 */
function fixedLayout() {
  if (spawnSync("setarch", ["-R", "true"]).status === 0) return ["setarch", "-R"];
  console.warn("setarch -R does not work here, so Wine may now and then fail to start a process.");
  return ["env"];
}

export const windowsPath = (path) => `Z:${path.replaceAll("/", "\\")}`;

export function startWine() {
  const home = mkdtempSync(join(tmpdir(), "zv-wine-"));
  // What needs a Linux program must skip in there.
  const { ZV_NO_SKIPS: _notInWine, NODE_OPTIONS: _forLinux, ...inherited } = ENV;
  const env = {
    ...inherited,
    WINEPREFIX: join(home, "prefix"),
    WINEDLLOVERRIDES: "mscoree,mshtml=",
    WINEDEBUG: "-all",
    LC_ALL: "C.UTF-8",
  };
  const options = { env, stdio: "ignore" };
  const [launcher, ...flags] = fixedLayout();
  // Node refuses Wine's default, which is Windows 7.
  const boot = "wineboot -i; wine winecfg -v win10; wineserver -w; wineserver -p; wineboot";
  execFileSync(launcher, [...flags, "sh", "-ec", boot], options);
  const sources = readdirSync(join(ROOT, "packages"), { recursive: true }).filter((name) => name.endsWith(".ts"));
  buildSync({
    entryPoints: sources.map((name) => join(ROOT, "packages", name)),
    outdir: platform("compiled"),
    target: "node20",
  });
  let runs = 0;

  /** Windows Node cannot use a pipe from Linux, so cmd sends its output to a file. */
  async function node(version, args, cwd = ROOT) {
    const output = join(home, `output-${runs++}`);
    const program = windowsPath(platform(`windows-${version}`, "bin/node.exe"));
    const line = ["cmd", "/c", program, ...args, `>${windowsPath(output)}`, "2>&1"];
    // Without a fixed layout, Wine may fail to start cmd at all.
    for (let tries = 0; tries < 3; tries++) {
      const [code] = await once(spawn(launcher, [...flags, "wine", ...line], { ...options, cwd }), "exit");
      if (existsSync(output)) return { code, out: readFileSync(output, "utf8") };
    }
    throw new Error("Wine does not start");
  }

  return {
    node,
    /** The outcome of each test in a file. */
    async test(version, file, tries = 3) {
      const report = join(home, `report-${runs++}`);
      const { code, out } = await node(version, ["test/kit/plain-runner.js", file, windowsPath(report)]);
      if (code !== 0) throw new Error(`${file} ended with ${code}:\n${out}`);
      const text = readFileSync(report, "utf8");
      return text.includes(NOT_STARTED) && tries > 1 ? this.test(version, file, tries - 1) : JSON.parse(text);
    },
    stop() {
      spawnSync("sh", ["-c", "wineserver -k; wineserver -w"], options);
      removeFolder(home);
    },
  };
}

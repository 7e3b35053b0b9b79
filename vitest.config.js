import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { SLOW } from "./test/kit/slow-tests.js";

// Tests load the built library as Node does, so that it finds its worker script.
const shared = {
  globalSetup: "test/kit/setup.js",
  server: { deps: { external: [/\/dist\//] } },
  alias: { "#runtime": fileURLToPath(new URL("packages/core/src/runtime/node/index.ts", import.meta.url)) },
};

const everyday = {
  ...shared,
  include: ["test/**/*.test.js"],
  exclude: ["test/{large,platforms,program}/**", ...(process.platform === "win32" ? [] : ["test/windows/**"])],
  setupFiles: "test/kit/skip-gaps.js",
  testTimeout: 120_000,
  hookTimeout: 120_000,
};

/** These files take too long for `npm test`. test/kit/slow-tests.js lists single tests. */
const THOROUGH = [
  "test/whole/{corpus,docs,fuzz,interop,model}.test.js",
  "test/places/{conformance,http/http-place,http/servers}.test.js",
  "test/disk/volume.test.js",
  "test/copies/{damage,three-copies}.test.js",
  "test/repair/every-bit.test.js",
  "test/repair/from-copy.test.js",
  "test/add/attributes.test.js",
  "test/{rewrite/auto-pack,runtime/web}.test.js",
  "test/backup/{backup,drives,rot,schedule,upkeep}.test.js",
  "test/parity/{code,heal,hostile,protect}.test.js",
  "test/encryption/{attacks,commands,copies,crash}.test.js",
  "test/places/file/crash.test.js",
  "test/zip/{foreign,methods,password}.test.js",
  "test/documents/{edits,limits}.test.js",
  "test/rewrite/{bad-reads,pack-long,pack-settings}.test.js",
];

/** These run the command, and run again on the standalone program. */
const ON_PROGRAM = [
  "test/{add,cli,compare,disk,extract,import,inspect,program,search,serve,watch}/*.test.js",
  "test/places/{file/access,file/lock,http/http-place}.test.js",
  "test/backup/{backup,drives,schedule}.test.js",
  "test/{copies/copy,derive/derive,encryption/commands,net/proxy,parity/protect,repair/repair}.test.js",
  "test/documents/{differences,reading}.test.js",
  "test/rewrite/{export,pack,vacuum}.test.js",
  "test/zip/{methods,password}.test.js",
  "test/platforms/s3.test.js",
];

const sources = readdirSync(new URL("test", import.meta.url), { recursive: true })
  .filter((name) => name.endsWith(".test.js"))
  .map((name) => `test/${name.replaceAll("\\", "/")}`)
  .map((name) => [name, readFileSync(new URL(name, import.meta.url), "utf8")]);

/** A slow test that could not be found would never run. */
const withSlowTests = Object.values(SLOW)
  .flat()
  .flatMap((start) => {
    const names = sources.flatMap(([name, text]) => (text.includes(start) ? name : []));
    if (names.length === 0) throw new Error(`no test file has the text "${start}"`);
    return names;
  });

export default defineConfig({
  test: {
    maxWorkers: "100%",
    projects: [
      {
        test: {
          ...everyday,
          name: "quick",
          exclude: [...everyday.exclude, ...THOROUGH],
          env: { ZV_QUICK: "1" },
          // Files share a process, so the library is loaded once, and each test must undo what it changes there.
          isolate: false,
          // One more than the cores, since some tests mostly wait.
          maxWorkers: availableParallelism() + 1,
          sequence: { groupOrder: 1 },
        },
      },
      // Here every file and every command has a process of its own, so the command's quick tests run here too.
      { test: { ...everyday, name: "thorough", include: [...THOROUGH, "test/cli/*.test.js"] } },
      {
        test: {
          ...everyday,
          name: "slow",
          include: withSlowTests,
          exclude: [...everyday.exclude, ...THOROUGH, "test/cli/*.test.js"],
          globalSetup: [],
          env: { ZV_SLOW: "1" },
        },
      },
      {
        test: {
          ...everyday,
          name: "program",
          include: ON_PROGRAM,
          exclude: [],
          globalSetup: [],
          env: { ZV_PROGRAM: "1" },
        },
      },
      {
        test: {
          ...shared,
          name: "platforms",
          include: ["test/platforms/*.test.js"],
          maxConcurrency: availableParallelism(),
          testTimeout: 600_000,
          hookTimeout: 300_000,
        },
      },
      {
        test: {
          ...shared,
          name: "large",
          include: ["test/large/*.test.js"],
          testTimeout: 1_800_000,
          hookTimeout: 600_000,
        },
      },
    ],
  },
});

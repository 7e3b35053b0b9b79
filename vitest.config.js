import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

// Tests load the built library as Node does, so that it finds its worker script.
const shared = { globalSetup: "test/kit/setup.js", server: { deps: { external: [/\/dist\//] } } };

/** These take too long for `npm test`. */
const THOROUGH = [
  "test/whole/{corpus,fuzz,interop,model}.test.js",
  "test/places/http/servers.test.js",
  "test/disk/volume.test.js",
  "test/copies/three-copies.test.js",
  "test/repair/every-bit.test.js",
  "test/zip/methods.test.js",
  "test/rewrite/{bad-reads,pack-long,pack-settings}.test.js",
];

export default defineConfig({
  test: {
    maxWorkers: "100%",
    projects: [
      {
        test: {
          ...shared,
          name: "quick",
          include: ["test/**/*.test.js"],
          exclude: [
            "test/{large,platforms}/**",
            ...THOROUGH,
            ...(process.platform === "win32" ? [] : ["test/windows/**"]),
          ],
          setupFiles: "test/kit/skip-gaps.js",
          testTimeout: 120_000,
          hookTimeout: 120_000,
        },
      },
      {
        test: {
          ...shared,
          name: "thorough",
          include: THOROUGH,
          setupFiles: "test/kit/skip-gaps.js",
          testTimeout: 120_000,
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

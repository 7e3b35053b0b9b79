import { defineConfig } from "vitest/config";

// Tests load the built library as Node does, so that it finds its worker script.
const shared = { globalSetup: "test/kit/setup.js", server: { deps: { external: [/\/dist\//] } } };

export default defineConfig({
  test: {
    maxWorkers: "100%",
    projects: [
      {
        test: {
          ...shared,
          name: "quick",
          include: ["test/**/*.test.js"],
          exclude: ["test/{large,platforms}/**"],
          testTimeout: 120_000,
          hookTimeout: 120_000,
        },
      },
      {
        test: {
          ...shared,
          name: "platforms",
          include: ["test/platforms/*.test.js"],
          testTimeout: 300_000,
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

// Runs one test file without Vite, and writes the outcome of each test as JSON: node plain-runner.js <test file> <report>
// A test that imports source gets it from .platforms/compiled/, as JavaScript.

import { writeFileSync } from "node:fs";
import { register } from "node:module";
import { pathToFileURL } from "node:url";
import { startTests } from "@vitest/runner";
import { getTests } from "@vitest/runner/utils";

const [file, report] = process.argv.slice(2);
const hook = `export function resolve(name, context, next) {
  if (name === "vitest") return next(${JSON.stringify(new URL("plain-vitest.js", import.meta.url))});
  const source = /\\/packages(\\/.*)\\.ts$/.exec(name);
  if (source) return next(${JSON.stringify(new URL("../../.platforms/compiled", import.meta.url))} + source[1] + ".js");
  return next(name, context);
}`;
register(`data:text/javascript,${encodeURIComponent(hook)}`);

const [collected] = await startTests([file], {
  config: {
    root: ".",
    setupFiles: ["test/kit/skip-gaps.js"],
    sequence: { hooks: "stack" },
    testTimeout: 200_000,
    hookTimeout: 200_000,
  },
  importFile: (path) => import(pathToFileURL(path)),
});
const outcomes = [collected, ...getTests(collected)].map(({ name, mode, result }) => ({
  name,
  state: result?.state ?? mode,
  errors: result?.errors?.map(({ stack, message }) => (stack?.includes(message) ? stack : `${message}\n${stack}`)),
}));
writeFileSync(report, JSON.stringify(outcomes));
process.exit();

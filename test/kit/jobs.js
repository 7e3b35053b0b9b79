// A folder with a job file, and nights that pass.

import { onTestFinished, vi } from "vitest";
import { LIBRARY, scratch } from "./kit.js";

export const { backup, backupStatus } = await import(LIBRARY);

export function jobBox(settings = {}, files = { "docs/a": "one", "docs/b": "two", "stick/": "" }) {
  const box = scratch(files);
  const file = box.path("zv.backup.json");
  const setJob = (changes) =>
    box.write({
      "zv.backup.json": JSON.stringify({ archive: "a.zip", paths: ["docs"], copies: ["stick/a.zip"], ...changes }),
    });
  setJob(settings);
  return Object.assign(box, { file, setJob, backup: (options) => backup(file, options) });
}

/** Returns a function that lets days pass. They lie in the past, so that no file on disk seems older than its revision. */
export function fakeDays() {
  vi.useFakeTimers({ toFake: ["Date"] });
  vi.setSystemTime(new Date(2020, 0, 1, 3, 30));
  onTestFinished(() => vi.useRealTimers());
  return (days = 1) => vi.setSystemTime(Date.now() + days * 86_400_000);
}

export const nodeRunning = (script) => [process.execPath, "-e", script];

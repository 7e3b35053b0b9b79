import { statSync } from "node:fs";
import { expect, test } from "vitest";
import { isSameFile } from "../../packages/core/src/system/spelling.ts";
import { scratch } from "../kit/kit.js";

test("a file is known by its path where the system gives it another inode and an old size", () => {
  const box = scratch({ "a.zip": "one", "d/a.zip": "one" });
  const seen = (name) => ({ path: box.path(name), stats: statSync(box.path(name), { bigint: true }) });
  const archive = seen("a.zip");
  const stale = { ...archive, stats: { ...archive.stats, ino: archive.stats.ino + 1n, size: 99n } };
  expect([isSameFile(stale, archive), isSameFile(seen("d/a.zip"), archive)]).toEqual([true, false]);
});

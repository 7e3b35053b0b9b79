// Files that change while they are read.

import { spawn } from "node:child_process";
import { once } from "node:events";
import fs, { appendFileSync, writeFileSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { expect, onTestFinished, test } from "vitest";
import { noise, prose, scratch } from "../kit/kit.js";
import { sha } from "../kit/readers.js";

function rewriteAndGrow(path, round) {
  writeFileSync(path, `round ${round}`, { flag: "r+" });
  appendFileSync(path, "more\n");
}

test.each([
  [1, []],
  [Number.POSITIVE_INFINITY, [{ name: "log", reason: "it kept changing while it was read" }]],
])("a file that changes %d times while it is read is read again, and then skipped", async (times, skipped) => {
  const box = scratch({ log: prose(200_000), other: "x" });
  const archive = await box.open();
  let changes = 0;
  const onProgress = ({ bytes }) => bytes > 1 << 20 && changes++ < times && rewriteAndGrow(box.path("log"), changes);
  expect((await archive.add(["log", "other"], { cwd: box.dir, onProgress })).skipped).toEqual(skipped);
  expect((await archive.entries()).get("log")?.sha256).toBe(times === 1 ? sha(box.bytes("log")) : undefined);
  expect((await archive.verify()).problems).toEqual([]);
});

test("a small file that is rewritten between two reads is not saved as a mixture", async () => {
  const box = scratch({ note: "old" });
  const { readSync } = fs;
  const restore = () => {
    fs.readSync = readSync;
    syncBuiltinESMExports();
  };
  onTestFinished(restore);
  fs.readSync = (fd, buffer, ...rest) => {
    const count = readSync(fd, buffer, ...rest);
    if (buffer.toString("latin1", 0, count) !== "old") return count;
    restore();
    writeFileSync(box.path("note"), "new and longer");
    return count;
  };
  syncBuiltinESMExports();
  await (await box.open()).add(["note"], { cwd: box.dir });
  expect(box.run(["cat", "a.zip", "note"]).raw.toString()).toBe("new and longer");
});

test("of a file that only grows, what it held at the start of the last read is saved", async () => {
  const box = scratch({ log: noise(5 << 20) });
  const onProgress = ({ bytes }) => bytes > 0 && appendFileSync(box.path("log"), "more\n");
  const { skipped, notices } = await (await box.open()).add(["log"], { cwd: box.dir, onProgress });
  expect([skipped, notices]).toEqual([[], [expect.stringContaining("still growing")]]);
  const saved = box.run(["cat", "a.zip", "log"]).raw;
  expect([saved.length > 5 << 20, saved.equals(box.bytes("log").subarray(0, saved.length))]).toEqual([true, true]);
  expect(box.json("add", "a.zip", "log").modified).toEqual(["log"]);
});

test("files may be made, renamed, rewritten and deleted while their folder is walked", async () => {
  const box = scratch(Object.fromEntries(Array.from({ length: 300 }, (_, index) => [`d/calm${index}`, "calm"])));
  const churn = `const fs = require("fs");
    for (let n = 0; ; n++) {
      fs.mkdirSync("d/sub" + n % 7, { recursive: true });
      fs.writeFileSync("d/sub" + n % 7 + "/x", "x");
      fs.writeFileSync("d/new", String(n % 10).repeat(50000));
      fs.renameSync("d/new", "d/busy" + n % 50);
      for (const gone of ["d/busy" + (n + 25) % 50, "d/sub" + (n + 3) % 7]) fs.rmSync(gone, { force: true, recursive: true });
      if (n === 0) console.log("started");
    }`;
  const child = spawn(process.execPath, ["-e", churn], { cwd: box.dir });
  const stop = () => child.kill() && once(child, "exit");
  onTestFinished(stop);
  await once(child.stdout, "data");
  const archive = await box.open();
  for (let round = 0; round < 10; round++) {
    const { skipped } = await archive.add(["d"], { cwd: box.dir, sync: true });
    expect(skipped.filter(({ name }) => name.includes("calm"))).toEqual([]);
    expect((await archive.entries({ paths: ["d/calm*"] })).size).toBe(300);
  }
  await stop();
  expect((await archive.verify()).problems).toEqual([]);
});

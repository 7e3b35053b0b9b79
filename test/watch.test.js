import { appendFileSync, renameSync, rmSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { scratch, sleep, until } from "./support/kit.js";

async function watching(box, archive, ...args) {
  const watcher = box.start(["watch", archive, ...args]);
  await until(() => watcher.err.includes("watching"), "the watch to start");
  const revision = (number) => until(() => watcher.out.includes(`Revision ${number}:`), `revision ${number}`);
  const stop = () => watcher.child.kill("SIGINT") && watcher.done;
  return { watcher, revision, stop };
}

test("watch catches up, makes one revision of a burst, and follows renames, new folders and deletions", async () => {
  const box = scratch({ "d/a": "one" });
  const { revision, stop } = await watching(box, "d/a.zip", "d", "--sync", "--pause", "0.3");
  await revision(1);
  box.write(Object.fromEntries(Array.from({ length: 20 }, (_, index) => [`d/new/sub/${index}`, "x"])));
  await revision(2);
  for (const [index, text] of ["two", "three"].entries()) {
    box.write({ "d/a.swap": text });
    renameSync(box.path("d/a.swap"), box.path("d/a"));
    await revision(3 + index);
  }
  rmSync(box.path("d/new/sub/7"));
  await revision(5);
  // Between commits the lock is free.
  box.zv("tag", "d/a.zip", "mine", "--wait", "0");
  expect((await stop()).code).toBe(0);
  expect(box.json("log", "d/a.zip").map(({ counts }) => Object.values(counts).join())).toEqual([
    "0,0,1",
    "0,1,0",
    "0,1,0",
    "22,0,0",
    "2,0,0",
  ]);
  expect([box.zv("cat", "d/a.zip", "d/a"), box.list("d")]).toEqual(["three", ["a", "a.zip", "new"]]);
});

test("under constant change it still commits", async () => {
  const box = scratch({ log: "" });
  const { revision, stop } = await watching(box, "a.zip", "log", "--pause", "600", "--longest-wait", "0.2");
  const writing = setInterval(() => appendFileSync(box.path("log"), "line\n"), 20);
  await revision(3).finally(() => clearInterval(writing));
  await stop();
  expect(box.zv("cat", "a.zip", "log")).toBe(box.read("log"));
});

test("Ctrl-C commits what is pending", async () => {
  const box = scratch({ "d/a": "one" });
  const { stop } = await watching(box, "a.zip", "d", "--pause", "600", "--longest-wait", "600");
  box.write({ "d/a": "pending" });
  expect([(await stop()).code, box.zv("cat", "a.zip", "d/a")]).toEqual([0, "pending"]);
});

test("a folder that goes away is a lost watch, and is not recorded as deleted", async () => {
  const box = scratch({ "d/a": "one" });
  const { watcher } = await watching(box, "a.zip", "d", "--sync", "--pause", "0.1");
  renameSync(box.path("d"), box.path("moved"));
  expect(await watcher.done).toMatchObject({ code: 1, err: expect.stringContaining("the watch is lost") });
  expect(box.names("a.zip")).toEqual(["d/", "d/a"]);
});

test("its own archive does not set it off", async () => {
  const box = scratch({ a: "one" });
  const stopping = new AbortController();
  onTestFinished(() => stopping.abort());
  let looks = 0;
  const onProgress = ({ phase }) => phase === "scanning" && looks++;
  const done = (await box.open()).watch(["."], { cwd: box.dir, pause: 0.01, signal: stopping.signal, onProgress });
  await until(() => box.list().includes("a.zip"), "the first commit");
  await sleep(400);
  expect(looks).toBe(1);
  stopping.abort();
  await done;
});

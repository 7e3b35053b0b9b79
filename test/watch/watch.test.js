import { spawn } from "node:child_process";
import { appendFileSync, chmodSync, linkSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { prose, put, scratch, sleep, testMounting, testWith, textsOf, until } from "../kit/kit.js";
import { tool } from "../kit/readers.js";

async function watching(box, archive, ...args) {
  const watcher = box.start(["watch", archive, ...args]);
  await until(() => watcher.err.includes("watching"), "the watch to start");
  const revision = (number) => until(() => watcher.out.includes(`Revision ${number}:`), `revision ${number}`);
  const stop = () => watcher.child.kill("SIGINT") && watcher.done;
  const warning = (text) => until(() => watcher.err.includes(text), text);
  const opened = await box.open(archive);
  const contentsOf = (name) => opened.refresh().then(() => opened.read(name).then(String, () => undefined));
  const saved = (name, text) => until(async () => (await contentsOf(name)) === text, `${name} to be ${text}`);
  return { watcher, revision, warning, saved, stop };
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

test("a root that is away is waited for, while the others go on, and is not recorded as deleted", async () => {
  const box = scratch({ "d/a": "one", "e/b": "one" });
  const { warning, saved, stop } = await watching(box, "a.zip", "d", "e", "--sync", "--pause", "0.1");
  renameSync(box.path("d"), box.path("moved"));
  box.write({ "e/b": "two" });
  await Promise.all([warning('"d" is gone'), saved("e/b", "two")]);
  box.write({ "moved/a": "two" });
  renameSync(box.path("moved"), box.path("d"));
  await saved("d/a", "two");
  renameSync(box.path("d"), box.path("moved"));
  expect(await stop()).toMatchObject({ code: 1, err: expect.stringContaining("the watch is lost") });
  expect(box.json("log", "a.zip").map(({ counts }) => counts.removed)).toEqual([0, 0, 0]);
});

test("it follows its path when a folder above is renamed, and when a link takes the root's place", async () => {
  const box = scratch({ "top/d/a": "one" });
  const { saved } = await watching(box, "a.zip", "top/d", "--sync", "--pause", "0.1");
  renameSync(box.path("top"), box.path("old"));
  box.write({ "top/d/a": "two" });
  await saved("top/d/a", "two");
  renameSync(box.path("top/d"), box.path("elsewhere"));
  symlinkSync("../elsewhere", box.path("top/d"));
  box.write({ "elsewhere/a": "three" });
  await saved("top/d/a", "three");
});

test("it saves a change that sends no event", async () => {
  const box = scratch({ "d/a": "one", "outside/": "" });
  linkSync(box.path("d/a"), box.path("outside/a"));
  const { saved } = await watching(box, "a.zip", "d", "--pause", "0.1");
  box.write({ "outside/a": "two" });
  await saved("d/a", "two");
});

test("a file that has the archive's name in another folder sets it off", async () => {
  const box = scratch({ "sub/a.zip": "one" });
  const stopping = new AbortController();
  const commits = [];
  const options = { cwd: box.dir, pause: 0.01, signal: stopping.signal, onCommit: (result) => commits.push(result) };
  // With the polls' timer held still, only an event can do it.
  const { setTimeout: real } = globalThis;
  vi.stubGlobal("setTimeout", (run, delay) => real(run, delay === 3000 ? 1e6 : delay));
  onTestFinished(() => vi.unstubAllGlobals());
  const done = (await box.open()).watch(["."], { ...options, onReady: () => box.write({ "sub/a.zip": "two" }) });
  await until(() => commits.length === 2, "the second commit").finally(() => stopping.abort());
  await done;
  expect(commits[1].modified).toEqual(["sub/a.zip"]);
});

test("an empty folder in the root's place is not recorded as the deletion of everything", async () => {
  const box = scratch({ "mnt/a": "one", "bare/": "" });
  chmodSync(box.path("bare"), 0o700);
  const { warning, saved, stop } = await watching(box, "a.zip", "mnt", "--sync", "--pause", "0.1");
  renameSync(box.path("mnt"), box.path("drive"));
  renameSync(box.path("bare"), box.path("mnt"));
  await warning("not mounted");
  box.write({ "mnt/stray": "x" });
  await saved("mnt/stray", "x");
  box.write({ "mnt/stray": "y" });
  await saved("mnt/stray", "y");
  box.zv("rm", "a.zip", "mnt/stray");
  rmSync(box.path("mnt/stray"));
  expect((await stop()).code).toBe(0);
  await (await watching(box, "a.zip", "mnt", "--sync")).warning("not mounted");
  expect(box.names("a.zip")).toEqual(["mnt/", "mnt/a"]);
});

testMounting(
  "no deletion is recorded for a drive below the root that is unmounted, whatever is written in its place",
  async () => {
    const box = scratch({ "d/a": "one", "d/mnt/": "" });
    const unmount = box.mount("-t", "tmpfs", "none", box.path("d/mnt"));
    box.write({ "d/mnt/b": "on the drive" });
    const { warning, saved, stop } = await watching(box, "a.zip", "d", "--sync", "--pause", "0.1");
    unmount();
    box.write({ "d/mnt/stray": "", "d/a": "two" });
    await Promise.all([warning("no longer mounted"), saved("d/a", "two")]);
    expect(box.names("a.zip")).toEqual(["d/", "d/a", "d/mnt/", "d/mnt/b", "d/mnt/stray"]);
    expect(await stop()).toMatchObject({ code: 1, err: expect.stringContaining("may have unsaved changes") });
  },
);

test("it does not undo a restore or another writer's commit", async () => {
  const box = scratch();
  box.commit("a.zip", { "d/a": "one", "d/b": "one" });
  box.write({ "d/a": "two" });
  const { watcher, saved } = await watching(box, "a.zip", "d", "--sync", "--pause", "0.1");
  box.zv("restore", "a.zip", "d/a", "--at", "1");
  await put(await box.open(), { "d/theirs": "new" });
  box.write({ "d/b": "two", "d/c": "new" });
  await saved("d/b", "two");
  await until(() => watcher.err.includes("d/theirs"), "the warnings");
  expect(await textsOf(await box.open())).toEqual({ "d/a": "one", "d/b": "two", "d/c": "new", "d/theirs": "new" });
  expect(watcher.err).toMatch(/newer state of "d\/a"/);
  renameSync(box.path("d"), box.path("away"));
  box.write({ "away/b": "three" });
  renameSync(box.path("away"), box.path("d"));
  await saved("d/b", "three");
  expect(box.zv("cat", "a.zip", "d/a")).toBe("one");
  box.write({ "d/a": "two" });
  await saved("d/a", "two");
});

test("a folder that is moved away and back, or swapped for an older copy, is saved as it is", async () => {
  const box = scratch({ "d/x/f": "good", "d/other": "", "backup/f": "good" });
  const { watcher, saved } = await watching(box, "a.zip", "d", "--sync", "--pause", "0.1");
  renameSync(box.path("d/x"), box.path("trash"));
  await saved("d/x/f", undefined);
  renameSync(box.path("trash"), box.path("d/x"));
  await saved("d/x/f", "good");
  box.write({ "d/x/f": "spoiled" });
  await saved("d/x/f", "spoiled");
  renameSync(box.path("d/x"), box.path("trash"));
  renameSync(box.path("backup"), box.path("d/x"));
  await saved("d/x/f", "good");
  expect(watcher.err).not.toContain("newer");
});

testMounting("a drive whose mount point goes with it is not recorded as deleted", async () => {
  const box = scratch({ "d/a": "one", "d/usb/": "" });
  const unmount = box.mount("-t", "tmpfs", "none", box.path("d/usb"));
  box.write({ "d/usb/b": "on the drive" });
  const { warning, stop } = await watching(box, "a.zip", "d", "--sync", "--pause", "0.3");
  unmount();
  rmSync(box.path("d/usb"), { recursive: true });
  await warning("saw no deletion");
  await stop();
  expect(box.json("log", "a.zip")).toHaveLength(1);
});

testWith("mkfifo")("it exits with 3 if its last look had to skip something", async () => {
  const box = scratch({ "d/a": "one" });
  tool("mkfifo", [box.path("d/pipe")]);
  expect((await (await watching(box, "a.zip", "d")).stop()).code).toBe(3);
});

test("a log that never stands still is saved as far as it went", async () => {
  const box = scratch({ log: prose(150_000) });
  const script = 'for (let n = 0; ; n++) require("fs").appendFileSync("log", n + " ");';
  const writer = spawn(process.execPath, ["-e", script], { cwd: box.dir });
  onTestFinished(() => writer.kill());
  await until(() => box.read("log").length > prose(150_000).length, "the writer");
  const { watcher } = await watching(box, "a.zip", "log", "--longest-wait", "600");
  writer.kill();
  const saved = box.zv("cat", "a.zip", "log", "--at", "1");
  expect([saved.length > prose(150_000).length, box.read("log").startsWith(saved)]).toEqual([true, true]);
  expect(watcher.err).toContain("still growing");
});

test("if its archive is renamed, it says so and starts a new one", async () => {
  const box = scratch({ "d/a": "one" });
  const { warning, stop } = await watching(box, "a.zip", "d", "--pause", "0.1");
  renameSync(box.path("a.zip"), box.path("old.zip"));
  box.write({ "d/a": "two" });
  await warning("starts a new archive");
  await stop();
  expect(["old.zip", "a.zip"].map((zip) => box.zv("cat", zip, "d/a"))).toEqual(["one", "two"]);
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

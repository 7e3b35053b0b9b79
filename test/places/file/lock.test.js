// Real processes: kills, signals, rival writers, and readers beside them.

import { execFile } from "node:child_process";
import { chmodSync, existsSync, linkSync, readFileSync, renameSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { EarlySync } from "../../../packages/core/src/places/file/early-sync.ts";
import {
  ENV,
  LIBRARY,
  noise,
  openArchive,
  prose,
  put,
  ROOT,
  scratch,
  sleep,
  testMounting,
  testUnprivileged,
  testWith,
  textsOf,
  UNPRIVILEGED,
  until,
} from "../../kit/kit.js";
import { tool } from "../../kit/readers.js";

const LOCK = ".a.zip.zv-lock";
const node = (...args) => promisify(execFile)(process.execPath, args, { env: ENV });

/** A writer that has parked the directory and written over it, and now waits for more input. */
async function stalledWriter(box, options) {
  const { size } = statSync(box.path("a.zip"));
  const writer = box.start(["add", "a.zip", "-", "--name", "piped"], options);
  await new Promise((resolve) => writer.child.stdin.write(noise(12 << 20), resolve));
  await until(() => statSync(box.path("a.zip")).size > size + (4 << 20), "the parking");
  return writer;
}

function withOneFile() {
  const box = scratch();
  box.commit("a.zip", { a: "one" });
  return box;
}

testWith("unzip", "python3")("processes killed at random moments lose nothing, for zv or for other tools", async () => {
  const { stdout } = await node(join(ROOT, "scripts/kills.js"), "8");
  expect(JSON.parse(stdout).kills).toBe(8);
});

testWith("strace")("a failure that only a sync in the background hears of fails the commit", () => {
  const box = withOneFile();
  box.write({ large: noise(9 << 20) });
  const before = box.bytes("a.zip");
  const via = ["strace", "-fqq", "-o", "trace", "-e", "trace=fdatasync", "-e", "inject=fdatasync:error=EIO"];
  for (const archive of ["a.zip", "new.zip"]) {
    const { code, err } = box.run(["add", archive, "large"], { via });
    expect([code, err]).toEqual([1, expect.stringContaining(`cannot write ${archive}`)]);
  }
  expect([box.bytes("a.zip").equals(before), box.list()]).toEqual([true, ["a", "a.zip", "large", "trace"]]);
});

test("the failure of a sync in the background is thrown once, so that the rollback can sync", async () => {
  const early = new EarlySync(() => Promise.reject(new Error("full")));
  await early.wrote(5 << 20);
  await expect(early.wrote(70 << 20)).rejects.toThrow("full");
  await expect(early.finish()).resolves.toBeUndefined();
});

test.each(["SIGINT", "SIGTERM"])("%s rolls a commit back, and leaves no lock", async (signal) => {
  const box = withOneFile();
  const before = box.bytes("a.zip");
  const writer = await stalledWriter(box);
  writer.child.kill(signal);
  expect(await writer.done).toMatchObject({ code: 130, err: "zv: interrupted.\n" });
  expect([box.bytes("a.zip").equals(before), box.list()]).toEqual([true, ["a", "a.zip"]]);
});

test.each(["SIGINT", "SIGKILL"])("after %s during a rewrite, the archive is as it was", async (signal) => {
  const box = scratch();
  const archive = await box.open();
  for (const seed of [1, 2, 3]) await put(archive, { a: prose(60_000, seed) });
  const before = box.bytes("a.zip");
  const packer = box.start(["pack", "a.zip"]);
  await until(() => existsSync(box.path(".a.zip.zv-tmp")), "the temporary file");
  packer.child.kill(signal);
  expect((await packer.done).code).toBe(signal === "SIGINT" ? 130 : null);
  expect(box.bytes("a.zip").equals(before)).toBe(true);
  if (signal === "SIGKILL") await put(archive, { a: "the next run clears up" });
  expect(box.list()).toEqual(["a.zip"]);
});

test("an interrupted first commit leaves no archive", async () => {
  const box = scratch();
  const writer = box.start(["add", "a.zip", "-", "--name", "piped"]);
  await until(() => existsSync(box.path(".a.zip.zv-tmp")), "the temporary file");
  writer.child.kill("SIGINT");
  expect([(await writer.done).code, box.list()]).toEqual([130, []]);
});

test("a commit that outgrows what the system allows fails, and leaves the archive as it was", () => {
  const box = withOneFile();
  box.write({ large: noise(3 << 20) });
  const before = box.bytes("a.zip");
  const limited = { via: ["bash", "-c", 'trap "" XFSZ; ulimit -f 1000; exec "$@"', "bash"] };
  expect(box.run(["add", "a.zip", "large"], limited)).toMatchObject({
    code: 1,
    err: "zv: cannot write a.zip: file too large.\n",
  });
  expect(box.bytes("a.zip").equals(before)).toBe(true);
});

testWith("unzip")("a killed holder blocks nobody, and the next commit clears what it left", async () => {
  const box = withOneFile();
  const writer = await stalledWriter(box);
  writer.child.kill("SIGKILL");
  await writer.done;
  expect(tool("unzip", ["-p", box.path("a.zip"), "a"])).toBe("one");
  expect(box.commit("a.zip", { a: "two" }, "--wait", "0").revision).toBe(2);
  expect([statSync(box.path("a.zip")).size < 2000, box.list()]).toEqual([true, ["a", "a.zip"]]);
});

test("a stopped holder is never robbed, and readers do not wait for it", async () => {
  const box = withOneFile();
  const writer = await stalledWriter(box);
  writer.child.kill("SIGSTOP");
  expect(box.fails(5, "rm", "a.zip", "a", "--wait", "0.3")).toContain(`locked by process ${writer.child.pid}`);
  expect(box.names("a.zip")).toEqual(["a"]);
  writer.child.kill("SIGCONT");
  writer.child.stdin.end();
  expect([(await writer.done).code, box.names("a.zip")]).toEqual([0, ["a", "piped"]]);
});

testWith("/proc/self/stat")(
  "a reused process id is not taken for the holder, and another host's holder is named",
  async () => {
    const box = withOneFile();
    const writer = await stalledWriter(box);
    writer.child.kill("SIGKILL");
    await writer.done;
    const [ticket] = box.list(LOCK);
    const remote = ticket.replace(/@.*/, "@laptop");
    renameSync(box.path(LOCK, ticket), box.path(LOCK, remote));
    expect(box.fails(5, "rm", "a.zip", "a", "--wait", "0")).toContain(
      `on laptop, and zv cannot tell from here whether it still runs. If it is gone, remove the lock: ${
        process.platform === "win32" ? `rmdir /s "${box.path(LOCK)}"` : `rm -r '${box.path(LOCK)}'`
      }`,
    );
    renameSync(box.path(LOCK, remote), box.path(LOCK, ticket.replace(/^\d+/, process.pid)));
    expect(box.json("rm", "a.zip", "a", "--wait", "0").revision).toBe(2);
  },
);

testMounting(
  "a writer in a container is waited for while it lives, even stopped, and blocks nobody once it is killed",
  async () => {
    const box = withOneFile();
    const container = ["unshare", "--uts", "--pid", "--net", "--mount-proc", "--kill-child"];
    const writer = await stalledWriter(box, { via: [...container, "sh", "-c", 'hostname c0ffee; exec "$@"', "sh"] });
    const pid = Number(readFileSync(`/proc/${writer.child.pid}/task/${writer.child.pid}/children`, "utf8"));
    expect(box.list(LOCK)[0]).toMatch(/^1-.*@c0ffee$/);
    process.kill(pid, "SIGSTOP");
    expect(box.fails(5, "rm", "a.zip", "a", "--wait", "0.2")).toContain("still was after");
    process.kill(pid, "SIGKILL");
    await writer.done;
    expect(box.commit("a.zip", { a: "two" }, "--wait", "0").revision).toBe(2);
    expect(box.list()).toEqual(["a", "a.zip"]);
  },
);

testMounting("of two writers that have one file under two folders, the one that was overtaken fails", async () => {
  const box = withOneFile();
  box.write({ "container/a.zip": "", b: "new" });
  box.mount("--bind", box.path("a.zip"), box.path("container/a.zip"));
  const slow = box.start(["add", "a.zip", "-", "--name", "piped"]);
  await until(() => existsSync(box.path(LOCK)), "the lock");
  slow.child.stdin.write(noise(1 << 20), () => box.zv("add", "container/a.zip", "b") && slow.child.stdin.end());
  expect(await slow.done).toMatchObject({ code: 1, err: expect.stringContaining("another program is writing") });
  expect(box.names("a.zip")).toEqual(["a", "b"]);
});

test("a writer whose lock is removed under it commits nothing", async () => {
  const box = withOneFile();
  const writer = await stalledWriter(box);
  rmSync(box.path(LOCK), { recursive: true });
  // No check can call back a write that is already under way, so the rival comes after that.
  await until(async () => {
    const { mtimeMs } = statSync(box.path("a.zip"));
    await sleep(300);
    return statSync(box.path("a.zip")).mtimeMs === mtimeMs;
  }, "the last write");
  box.commit("a.zip", { a: "two" });
  writer.child.stdin.end();
  expect(await writer.done).toMatchObject({ code: 1, err: expect.stringContaining("lock") });
  expect(await textsOf(await box.open())).toEqual({ a: "two" });
});

test("twenty processes at once all land, each as its own revision", async () => {
  const names = Array.from({ length: 20 }, (_, index) => `f${index}`);
  const box = scratch(Object.fromEntries(names.map((name) => [name, name])));
  const results = await Promise.all(names.map((name) => box.start(["add", "a.zip", name, "--json"]).done));
  expect(results.map(({ code, err }) => code + err)).toEqual(names.map(() => "0"));
  expect(new Set(results.map(({ out }) => JSON.parse(out).revision)).size).toBe(20);
  expect(box.names("a.zip")).toEqual(names.toSorted());
  box.zv("verify", "a.zip");
});

test("concurrent commits through one object, two objects, a symlink and a hard link all land", async () => {
  const box = withOneFile();
  box.write({ "elsewhere/": "" });
  symlinkSync("a.zip", box.path("soft.zip"));
  linkSync(box.path("a.zip"), box.path("elsewhere/hard.zip"));
  const archives = await Promise.all(
    ["a.zip", "a.zip", "soft.zip", "elsewhere/hard.zip"].map((name) => box.open(name)),
  );
  const commits = Array.from({ length: 16 }, (_, index) => put(archives[index % 4], { [`f${index}`]: "x" }));
  expect(new Set((await Promise.all(commits)).map(({ revision }) => revision)).size).toBe(16);
  expect(box.names("a.zip")).toHaveLength(17);
  box.zv("verify", "a.zip");
});

test("a reader keeps its revision, and a writer builds on what another process has vacuumed", async () => {
  const box = withOneFile();
  const archive = await box.open();
  box.commit("a.zip", { a: "two" });
  box.zv("vacuum", "a.zip");
  expect(await textsOf(archive)).toEqual({ a: "one" });
  expect((await put(archive, { b: "three" })).revision).toBe(3);
  expect([await textsOf(archive), box.json("log", "a.zip").length]).toEqual([{ a: "two", b: "three" }, 2]);
});

test("readers never fail and never see a mix while another process commits, vacuums and packs", async () => {
  const box = scratch();
  await put(await box.open(), { a: "0", b: "0" });
  const script = `import { openArchive } from ${JSON.stringify(LIBRARY)};
    const archive = await openArchive(${JSON.stringify(box.path("a.zip"))});
    for (let round = 1; round <= 120; round++) {
      const text = String(round).repeat(round % 10 ? 1 : 1e6);
      await archive.commit((change) => Promise.all([change.put("a", text), change.put("b", text)]), { level: 0 });
      if (round % 8 === 0) await (round % 16 ? archive.pack() : archive.vacuum());
    }`;
  const writing = node("--input-type=module", "-e", script);
  const seen = new Set();
  while (writing.child.exitCode === null) {
    const reader = await openArchive(box.path("a.zip"));
    const { a, b } = await textsOf(reader);
    expect(a === b && a.startsWith(String((await reader.latest()) - 1))).toBe(true);
    seen.add(await reader.latest());
    await reader.close();
  }
  await writing;
  expect(seen.size).toBeGreaterThan(10);
});

testUnprivileged("reading works in a read-only folder, where writing says why it cannot", () => {
  const box = withOneFile();
  chmodSync(box.path("a.zip"), 0o444);
  chmodSync(box.dir, 0o555);
  expect(box.run(["cat", "a.zip", "a"], { via: UNPRIVILEGED }).out).toBe("one");
  expect(box.run(["verify", "a.zip"], { via: UNPRIVILEGED }).code).toBe(0);
  expect(box.run(["rm", "a.zip", "a"], { via: UNPRIVILEGED })).toMatchObject({
    code: 1,
    err: expect.stringContaining("permission denied"),
  });
});

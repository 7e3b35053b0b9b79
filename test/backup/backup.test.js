// The routine of a job, and where it stops.

import { chmodSync, mkdirSync, renameSync, rmSync, statSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { backupStatus, fakeDays, jobBox, nodeRunning } from "../kit/jobs.js";
import { COMMAND_LINE, scratch, testUnprivileged, testWith, UNPRIVILEGED, until, WINDOWS } from "../kit/kit.js";
import { tool } from "../kit/readers.js";

const testOnUnix = test.skipIf(WINDOWS);
const same = (box, ...names) => names.map((name) => box.bytes(name).toString("hex"));

test("it saves, records deletions and copies, under the same names from any folder", () => {
  const box = jobBox({ exclude: ["*.tmp"], commands: { "out.txt": nodeRunning("console.log('dump')") } });
  box.write({
    "docs/c.tmp": "",
    "docs/out.txt": "a namesake",
    "docs/cache/CACHEDIR.TAG": "Signature: 8a477f597d28d172789f06886806bc55",
  });
  expect(box.json("backup", "--dry-run")).toMatchObject({
    revision: null,
    added: ["docs/", "docs/a", "docs/b", "docs/out.txt"],
  });
  expect(box.list()).toEqual(["docs", "stick", "zv.backup.json"]);
  expect(box.json("backup")).toMatchObject({
    ok: true,
    revision: 2,
    copies: [{ path: "stick/a.zip", outcome: "updated" }],
  });
  rmSync(box.path("docs/b"));
  expect(box.run(["backup", "-f", "../zv.backup.json", "-q"], { cwd: box.path("docs") })).toMatchObject({
    code: 0,
    out: "",
    err: "",
  });
  expect(box.names("stick/a.zip")).toEqual(["docs/", "docs/a", "docs/out.txt", "out.txt"]);
  expect(box.zv("backup")).toBe("Nothing changed.\nstick/a.zip is up to date.\n");
  if (!WINDOWS)
    expect(["a.zip", "stick/a.zip"].map((name) => statSync(box.path(name)).mode & 0o777)).toEqual([0o600, 0o600]);
});

test("a job that saves its own folder leaves out its archives and its state, and keeps its commands' output", async () => {
  const box = jobBox({ paths: ["."], commands: { dump: nodeRunning("console.log(1)") } });
  await box.backup();
  expect(await box.backup()).toMatchObject({ ok: true, revision: null });
  expect(box.names("a.zip")).toEqual(["docs/", "docs/a", "docs/b", "dump", "stick/", "zv.backup.json"]);
  box.write({ dump: "a file" });
  expect((await box.backup()).failures).toEqual([expect.stringContaining("both a file there and a command's output")]);
});

test.each([
  ["a source is missing", (box) => renameSync(box.path("docs"), box.path("away")), "does not exist"],
  [
    "a source is suddenly empty",
    (box) => [rmSync(box.path("docs"), { recursive: true }), mkdirSync(box.path("docs"))],
    "none of its saved files",
  ],
  ["a file is suddenly empty", (box) => box.write({ file: "" }), "is empty, and replaces 4 bytes"],
  ["a command fails", (box) => box.write({ "dump.js": "console.log('half'); process.exit(1)" }), "exited with code 1"],
  ["a command suddenly prints nothing", (box) => box.write({ "dump.js": "" }), "is empty, and replaces 5 bytes"],
])("when %s, the rest is saved, and nothing is thinned or copied", async (_, spoil, reason) => {
  const box = jobBox({
    paths: ["docs", "file", "other"],
    commands: { dump: [process.execPath, "dump.js"] },
    keep: { last: 2 },
  });
  box.write({ file: "text", "other/c": "1", "dump.js": "console.log('rows')" });
  await box.backup();
  const [copy] = same(box, "stick/a.zip");
  spoil(box);
  box.write({ "other/c": "22" });
  rmSync(box.path("zv.backup.state.json")); // Thinning is then due.
  expect(box.run(["backup", "-q"])).toMatchObject({ code: 1, err: expect.stringContaining(reason) });
  expect([box.json("log", "a.zip").length, ...same(box, "stick/a.zip")]).toEqual([3, copy]);
  expect(box.json("ls", "a.zip").map(({ size }) => size)).toEqual([0, 3, 3, 5, 4, 0, 2]);
});

testOnUnix("~/ is the home folder in what is left out, too", () => {
  const box = jobBox({ paths: ["~/docs"], exclude: ["~/docs/a"] });
  const { added } = JSON.parse(box.run(["backup", "--json"], { env: { HOME: box.dir } }).out);
  expect(added.map((name) => name.replace(/.*docs/, ""))).toEqual(["/", "/b"]);
});

test("--yes records that a source is empty, and later runs go on", async () => {
  const box = jobBox();
  await box.backup();
  for (const name of ["a", "b"]) rmSync(box.path("docs", name));
  expect(box.run(["backup"]).err).toContain("run it once with --yes");
  expect(box.json("backup", "--yes").removed).toEqual(["docs/a", "docs/b"]);
  expect([(await box.backup()).ok, box.names("stick/a.zip")]).toEqual([true, ["docs/"]]);
  expect((await jobBox({}, { "docs/": "", "stick/": "" }).backup()).notices).toEqual([
    expect.stringContaining("nothing to save"),
  ]);
});

testOnUnix("a FIFO is no failure, and a source that is a symlink stands for its folder", async () => {
  const box = jobBox({ paths: ["link"] });
  symlinkSync("docs", box.path("link"));
  tool("mkfifo", [box.path("docs/fifo")]);
  expect(await box.backup()).toMatchObject({ ok: true, added: ["link/", "link/a", "link/b"] });
  renameSync(box.path("docs"), box.path("away"));
  expect((await box.backup()).failures).toEqual([expect.stringContaining("does not exist")]);
});

testUnprivileged.skipIf(WINDOWS)("a file that cannot be read is named, and a source that cannot stops the job", () => {
  const box = jobBox();
  chmodSync(box.path("docs/a"), 0);
  expect(box.run(["backup"], { via: UNPRIVILEGED })).toMatchObject({
    code: 3,
    err: expect.stringContaining("skipped docs/a"),
  });
  expect(box.names("stick/a.zip")).toEqual(["docs/", "docs/b"]);
  expect(box.run(["backup", "--status"])).toMatchObject({
    code: 1,
    out: expect.stringContaining("No run has saved every"),
  });
  chmodSync(box.path("docs"), 0);
  expect(box.run(["backup"], { via: UNPRIVILEGED })).toMatchObject({
    code: 1,
    err: expect.stringContaining("cannot be read"),
  });
  chmodSync(box.path("docs"), 0o755);
});

test("a copy that is away is named, the others are made, and nothing is written where its drive was", async () => {
  const box = jobBox({ copies: ["stick/a.zip", "never/a.zip", "b.zip"] });
  await box.backup();
  renameSync(box.path("stick"), box.path("pocket"));
  box.write({ "stick/": "", "docs/a": "edited" });
  const { code, out, err } = box.run(["backup", "--json", "--yes"]);
  expect([code, JSON.parse(out).copies.map(({ outcome }) => outcome)]).toEqual([3, ["away", "away", "updated"]]);
  expect(err).toMatch(/stick.a\.zip is away.*zv copy .*\n.*never.a\.zip is away/);
  expect([box.list("stick"), box.list().includes("never"), box.zv("cat", "b.zip", "docs/a")]).toEqual([
    [],
    false,
    "edited",
  ]);
});

test("an archive that is gone is not begun anew, and a copy that is ahead or another file is not replaced", async () => {
  const box = jobBox({ copies: ["stick/a.zip", "notes.zip"] });
  box.write({ "notes.zip": "someone's text" });
  await box.backup();
  box.commit("stick/a.zip", { theirs: "only here" });
  box.write({ "docs/a": "edited" });
  const before = same(box, "stick/a.zip", "notes.zip");
  expect((await box.backup()).copies).toMatchObject([{ outcome: "failed" }, { outcome: "failed" }]);
  for (const spoil of [() => box.write({ "a.zip": "" }), () => rmSync(box.path("a.zip"))]) {
    spoil();
    expect(box.fails(1, "backup")).toMatch(/is gone.*To get it back: zv copy /);
  }
  expect(same(box, "stick/a.zip", "notes.zip")).toEqual(before);
});

test("a vacuum by hand does not reach a copy unasked, but a purge does", async () => {
  const box = jobBox({ keep: { last: 5 } });
  for (const a of ["1", "22", "333"]) {
    box.write({ "docs/a": a });
    await box.backup();
  }
  rmSync(box.path("docs/b"));
  box.zv("vacuum", "a.zip", "--purge", "docs/b");
  expect([(await box.backup()).ok, box.bytes("stick/a.zip").includes("docs/b")]).toEqual([true, false]);
  box.zv("vacuum", "a.zip");
  expect(box.run(["backup"])).toMatchObject({
    code: 3,
    err: expect.stringContaining("2 revisions that the job is to keep"),
  });
  expect(box.zv("cat", "stick/a.zip", "docs/a", "--at", "1")).toBe("1");
  box.zv("backup", "--yes");
  expect(box.json("log", "stick/a.zip")).toHaveLength(1);
});

test.each(["copies", "all"])("with %s encrypted, no name is in the clear there", async (encrypt) => {
  const box = jobBox({ encrypt });
  const identity = new (await import("../../dist/encryption/identity.js")).Identity().reveal();
  await box.backup({ identity });
  box.write({ "docs/a": "edited" });
  expect(await box.backup({ identity })).toMatchObject({ ok: true, revision: 2, notices: [] });
  expect(["a.zip", "stick/a.zip"].map((name) => box.bytes(name).includes("docs/a"))).toEqual([
    encrypt === "copies",
    false,
  ]);
  expect(String(await (await box.open("stick/a.zip", { identity })).read("docs/a"))).toBe("edited");
  expect(box.run(["backup"]).code).not.toBe(0);
});

test("two runs never overlap, and a killed one does not hold up the next", async () => {
  const box = jobBox({
    commands: {
      dump: nodeRunning("console.error('dumping'); process.stdin.resume(); setInterval(() => console.log(1), 20)"),
    },
  });
  const first = box.start(["backup"]);
  await until(() => first.err.includes("dumping"), "the first run");
  expect(box.fails(5, "backup")).toContain("zv.backup.json");
  first.child.kill("SIGKILL");
  await first.done;
  box.setJob({});
  expect(box.json("backup").ok).toBe(true);
});

test("the status follows each run, also one with no change, and tells what is overdue", async () => {
  const [box, pass] = [jobBox({ copies: ["stick/a.zip", "b.zip"] }), fakeDays()];
  expect(box.run(["backup", "--status"])).toMatchObject({
    code: 1,
    out: expect.stringMatching(/b\.zip +never +never +never +overdue/),
  });
  await box.backup();
  const first = new Date();
  renameSync(box.path("stick"), box.path("pocket"));
  pass(3);
  expect((await backupStatus(box.file)).archive.overdue).toBe(true);
  await box.backup();
  const now = new Date();
  expect(await backupStatus(box.file)).toMatchObject({
    overdue: true,
    lastRun: { time: now, ok: false },
    archive: { updated: now, verified: now, overdue: false },
    copies: [
      { updated: first, verified: first, overdue: true },
      { updated: now, whollyVerified: now, overdue: false },
    ],
  });
  renameSync(box.path("pocket"), box.path("stick"));
  box.zv("backup");
  expect(box.json("backup", "--status").overdue).toBe(false);
});

testWith("script").skipIf(WINDOWS)(
  "on a terminal a few questions write the job file, and a script gets an error",
  () => {
    const box = scratch({ "docs/a": "one", "stick/": "" });
    expect(box.fails(1, "backup")).toContain("the job file zv.backup.json does not exist");
    const { code, shown } = box.onTerminal("nope\ndocs\n\nstack\nstick\n\nn\n", "backup");
    expect([code, shown]).toEqual([0, expect.stringContaining("nope does not exist")]);
    expect(JSON.parse(box.read("zv.backup.json"))).toEqual({
      archive: "docs.zip",
      paths: ["docs"],
      keep: { within: "30d", monthly: 12 },
      copies: ["stick/docs.zip"],
    });
    expect(box.zv("cat", "stick/docs.zip", "docs/a")).toBe("one");
  },
);

testWith("script").skipIf(WINDOWS)("one Ctrl-C ends the questions", async () => {
  const box = scratch();
  const asking = box.start([], { zv: ["script", "-qec", `exec ${COMMAND_LINE} backup`, "/dev/null"] });
  await until(() => asking.out.includes("?"), "the first question");
  asking.child.stdin.write("\x03");
  expect([(await asking.done).code, box.list()]).toEqual([130, []]);
});

import { chmodSync, linkSync, lstatSync, renameSync, statSync, symlinkSync } from "node:fs";
import { brotliDecompressSync, inflateRawSync } from "node:zlib";
import { expect, test } from "vitest";
import { datedHistory, noise, prose, put, scratch, testWith } from "../kit/kit.js";
import { dissect, flipped, makeZip } from "../kit/zip-bytes.js";

const revisions = (box) => box.json("log", "a.zip").map(({ revision }) => revision);

test("vacuum says what it dropped and freed, as a dry run foretells, and numbers go on", () => {
  const box = scratch();
  box.commit("a.zip", { a: prose(100), b: "gone" });
  box.commit("a.zip", { a: "two" });
  box.zv("rm", "a.zip", "b");
  const before = box.bytes("a.zip");
  const forecast = box.json("vacuum", "a.zip", "--dry-run");
  expect(box.bytes("a.zip").equals(before)).toBe(true);
  expect(box.zv("vacuum", "a.zip")).toContain(
    `Dropped 2 versions and 2 revisions, and freed ${forecast.bytesFreed} bytes`,
  );
  expect(forecast.bytesFreed).toBe(before.length - box.bytes("a.zip").length);
  expect(forecast.dropped.map(({ name }) => name)).toEqual(["a", "b"]);
  expect(dissect(box.bytes("a.zip")).files).toMatchObject([{ name: "a", bytes: dissect(before).files[2].bytes }]);
  expect(box.fails(1, "extract", "a.zip", "--at", "2")).toContain("a vacuum discarded it");
  expect(box.commit("a.zip", { a: "four" }).revision).toBe(4);
});

test("a rule other than last keeps its choice as a new revision", () => {
  const box = scratch();
  for (const a of ["one", "two"]) box.commit("a.zip", { a });
  box.zv("vacuum", "a.zip", "--rule", "first");
  expect([revisions(box), box.zv("cat", "a.zip", "a"), dissect(box.bytes("a.zip")).files.length]).toEqual([
    [3],
    "one",
    1,
  ]);
});

const TIMES = [
  "2023-06-01T10:00Z",
  "2024-05-01T10:00Z",
  "2024-12-30T10:00Z",
  "2025-01-05T10:00Z",
  "2025-01-06T10:00Z",
  "2025-02-03T09:00Z",
  "2025-02-04T09:10Z",
  "2025-02-04T09:20Z",
  "2025-02-04T11:00Z",
];

test.each([
  ["--keep-last 2", [9, 8]],
  ["--keep-hourly 3", [9, 8, 6]],
  ["--keep-daily 3", [9, 6, 5]],
  ["--keep-weekly 4", [9, 5, 4, 2]],
  ["--keep-monthly 3", [9, 5, 3]],
  ["--keep-yearly 2", [9, 3]],
  ["--keep-within 30d", [9, 8, 7, 6, 5]],
  ["--keep-last 2 --keep-yearly 3", [9, 8, 3, 1]],
])("vacuum %s keeps the revisions %j, each as it was", async (flags, kept) => {
  const box = scratch();
  const archive = await datedHistory(box, TIMES);
  box.zv("vacuum", "a.zip", ...flags.split(" "));
  await archive.refresh();
  expect((await archive.log()).map(({ revision }) => revision)).toEqual(kept);
  for (const at of kept) expect(String(await archive.read("a", { at }))).toBe(`${at}`);
});

test("a dry run gives each revision's reason to stay, and tagged ones always do", async () => {
  const box = scratch();
  await (await datedHistory(box, TIMES.slice(-4))).tag("1.0.0", { at: 1 });
  expect(box.zv("vacuum", "a.zip", "--keep-hourly", "2", "--dry-run")).toMatch(
    /^keep +r4 .* latest, hourly\nkeep +r3 .* hourly\ndrop +r2 .*\nkeep +r1 .* tag 1.0.0\n/,
  );
  box.zv("vacuum", "a.zip");
  expect(revisions(box)).toEqual([4, 1]);
});

test("a mistyped or zero value is a usage error, and drops nothing", async () => {
  const box = scratch();
  const archive = await datedHistory(box, TIMES.slice(-2));
  for (const flag of [
    "last=0",
    "last=-1",
    "daily=7d",
    "last=1.5",
    "last=",
    "within=30",
    "within=0d",
    "dayly=7",
    "versions=0",
  ]) {
    box.fails(2, "vacuum", "a.zip", `--keep-${flag}`);
  }
  await expect(archive.vacuum({ keep: { dayly: 7 } })).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
  expect(revisions(box)).toEqual([2, 1]);
});

test("--keep-versions keeps the last versions of each live file, and never passes off a part for a revision", async () => {
  const box = scratch();
  const archive = await box.open();
  for (const files of [{ a: "1", b: "1", c: "1" }, { a: "2" }, { a: "3", c: null }, { b: "4" }])
    await put(archive, files);
  box.zv("vacuum", "a.zip", "--keep-versions", "2");
  expect(box.json("ls", "a.zip", "--all").map(({ name, revision }) => name + revision)).toEqual([
    "a2",
    "a3",
    "b1",
    "b4",
  ]);
  expect(box.zv("cat", "a.zip", "a", "--at", "2")).toBe("2");
  expect(box.fails(1, "extract", "a.zip", "--at", "2", "-o", "out")).toContain("only some files");
});

test.each([false, true])(
  "after a purge, neither the bytes nor the name are in the file (packed: %s)",
  async (packed) => {
    const box = scratch();
    const archive = await box.open();
    await put(archive, { "d/token.env": "hunter2 first", a: "1" }, { message: "Add token.env", level: 0 });
    await archive.commit((change) => change.put("made", "x", { from: ["d/token.env"], producer: "p@1.0.0" }));
    await put(archive, { "d/token.env": "hunter2 second", a: "2" }, { level: 0 });
    await put(archive, { "d/token.env": null });
    if (packed) await archive.pack();
    expect(box.fails(1, "vacuum", "a.zip", "--purge", "d/token.emv")).toContain('Did you mean "d/token.env"?');
    box.zv("vacuum", "a.zip", "--purge", "d/token.env");

    const bytes = box.bytes("a.zip");
    const decoded = dissect(bytes).entries.map(({ name, method, dataAt, end }) => {
      const data = bytes.subarray(dataAt, end);
      return method === 8 ? inflateRawSync(data) : name.startsWith(".zv/pack") ? brotliDecompressSync(data) : data;
    });
    expect(Buffer.concat([bytes, ...decoded]).toString("latin1")).not.toMatch(/hunter2|token/);
    expect([revisions(box), box.zv("cat", "a.zip", "a", "--at", "1")]).toEqual([[4, 3, 2, 1], "1"]);
    box.zv("verify", "a.zip");
  },
);

test.each([100, 3 << 20])("older versions stay if a kept entry of %i bytes is damaged", async (size) => {
  const box = scratch();
  const archive = await box.open();
  for (const seed of [1, 2]) await put(archive, { a: noise(size, seed) });
  const damaged = flipped(box.bytes("a.zip"), dissect(box.bytes("a.zip")).files[1].end - 9);
  box.write({ "a.zip": damaged });
  for (const command of ["vacuum", "pack"]) expect(box.fails(4, command, "a.zip")).toContain('"a" of revision 2');
  expect([box.bytes("a.zip").equals(damaged), box.list()]).toEqual([true, ["a.zip"]]);
});

test("an archive behind a symlink stays there, and its mode holds for the temporary file too", async () => {
  const box = scratch({ "store/": "" });
  symlinkSync("store/real.zip", box.path("a.zip"));
  for (const a of ["one", "two"]) box.commit("a.zip", { a });
  chmodSync(box.path("a.zip"), 0o600);
  const modes = new Set();
  const onProgress = () => modes.add(statSync(box.path("store/.real.zip.zv-tmp")).mode & 0o777);
  await (await box.open()).vacuum({ onProgress });
  expect([...modes, statSync(box.path("a.zip")).mode & 0o777]).toEqual([0o600, 0o600]);
  expect([lstatSync(box.path("a.zip")).isSymbolicLink(), box.list("store"), revisions(box)]).toEqual([
    true,
    ["real.zip"],
    [2],
  ]);
});

test("a rule leaves the history that retention keeps, in a plain zip too", () => {
  const box = scratch({ "a.zip": makeZip(["one", "two", "three"].map((data) => ({ name: "a", data }))) });
  expect(box.json("vacuum", "a.zip", "--rule", "first", "--keep-last", 1).dropped).toMatchObject([{ revision: 2 }]);
  expect(["first", "last"].map((rule) => box.zv("cat", "a.zip", "a", "--rule", rule))).toEqual(["three", "one"]);
});

test("a purge with a rule keeps every revision", async () => {
  const archive = await scratch().open();
  for (const files of [{ a: "one", b: "", secret: "" }, { a: "two" }, { b: null }]) await put(archive, files);
  await archive.vacuum({ purge: ["secret"], rule: "first" });
  expect((await archive.log()).map(({ revision }) => revision)).toEqual([4, 3, 2, 1]);
});

test("an empty list to purge, or a mistyped option, drops nothing", async () => {
  const archive = await scratch().open();
  for (const a of ["one", "two"]) await put(archive, { a });
  await archive.vacuum({ purge: [] });
  await expect(archive.vacuum({ keepLast: 9 })).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
  expect(String(await archive.read("a", { at: 1 }))).toBe("one");
});

test("a purge spares plain words in messages, and points to deeper files of the same name", async () => {
  const archive = await scratch().open();
  await put(archive, { "m/a": "1", "x.pem": "2", "keys/y.pem": "3" }, { message: "Add a key, x.pem, and m/a" });
  const { notices } = await archive.vacuum({ purge: ["m/a", "*.pem"] });
  expect(notices).toEqual([expect.stringContaining('"keys/y.pem" is still in the archive')]);
  expect((await archive.log())[0].message).toBe("Add a key, [purged], and [purged]");
});

test.each([
  ["data", ({ end }) => end - 9],
  ["size", ({ centralAt }) => centralAt + 24],
])("a vacuum stops at damage to the %s of a file that loses no version", async (_, where) => {
  const box = scratch();
  const archive = await box.open();
  await put(archive, { steady: prose(50), a: "one" });
  await put(archive, { a: "two" });
  box.write({ "a.zip": flipped(box.bytes("a.zip"), where(dissect(box.bytes("a.zip")).files[0])) });
  expect(box.fails(4, "vacuum", "a.zip")).toContain('"steady"');
});

test("what another program writes during a rewrite is not thrown away", async () => {
  const box = scratch();
  const archive = await box.open();
  for (const a of ["one", "two"]) await put(archive, { a });
  const theirs = makeZip([{ name: "theirs", data: "new" }]);
  const onProgress = () => {
    box.write({ "theirs.zip": theirs });
    renameSync(box.path("theirs.zip"), box.path("a.zip"));
  };
  await expect(archive.vacuum({ onProgress })).rejects.toMatchObject({ code: "CHANGED" });
  expect([box.bytes("a.zip").equals(theirs), box.list()]).toEqual([true, ["a.zip"]]);
});

testWith("script").each([[[]], [["--purge", "a"]]])(
  "on a terminal, vacuum %j shows what would go, and asks",
  (flags) => {
    const box = scratch();
    for (const a of ["one", "two"]) box.commit("a.zip", { a, b: "" });
    const before = box.bytes("a.zip");
    const { code, shown } = box.onTerminal("n\n", "vacuum", "a.zip", ...flags);
    expect([code, box.bytes("a.zip").equals(before)]).toEqual([1, true]);
    expect(shown).toMatch(/would drop +\d versions? +a\n.*for good.\nGo on\?/);
    expect(box.onTerminal("yes\n", "vacuum", "a.zip", ...flags).shown).toContain("Dropped");
    box.commit("a.zip", { a: "three" });
    expect(box.onTerminal("", "vacuum", "a.zip", ...flags, "--yes").shown).toMatch(/^dropped/);
  },
);

test("a script's bare vacuum is warned of, and one with a policy or --yes is not", () => {
  const box = scratch();
  const warnings = (...flags) => box.commit("a.zip", { a: `${flags}` }) && box.warnings("vacuum", "a.zip", ...flags);
  expect([warnings("--keep-last", "2"), warnings("--keep-last", "1"), warnings("--yes")]).toEqual([[], [], []]);
  expect(warnings()).toEqual([expect.stringContaining("discarded 1 version and 1 revision")]);
});

test("what is committed while the question stands is asked about too", async () => {
  const box = scratch();
  const archive = await box.open();
  for (const a of ["one", "two"]) await put(archive, { a });
  const asked = [];
  const confirm = ({ dropped }) => asked.push(dropped.length) === 1 && Boolean(box.commit("a.zip", { a: "three" }));
  await expect(archive.vacuum({ confirm })).rejects.toMatchObject({ code: "ABORTED" });
  expect([asked, revisions(box)]).toEqual([
    [1, 2],
    [3, 2, 1],
  ]);
});

test("a purge warns of another hard link, and takes a name in each Unicode form", async () => {
  const box = scratch();
  await put(await box.open(), { é: "secret", "e\u0301": "older secret", b: "" });
  linkSync(box.path("a.zip"), box.path("twin.zip"));
  expect(box.warnings("vacuum", "a.zip", "--purge", "é", "--yes")).toEqual([expect.stringContaining("purged bytes")]);
  expect(box.names("a.zip")).toEqual(["b"]);
});

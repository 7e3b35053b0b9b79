// One archive on file systems that cannot express all of it.

import { chmodSync, renameSync, rmSync, statSync, symlinkSync, utimesSync } from "node:fs";
import { expect, test } from "vitest";
import { ALL_DISKS, testOnDisks } from "../kit/disks.js";
import { AWKWARD_FILES, putAwkwardTree } from "../kit/histories.js";
import { noise, put, scratch, sleep, until } from "../kit/kit.js";
import { makeZip } from "../kit/zip-bytes.js";

const MODELESS = ["exFAT", "NTFS", "a simulated stick"];
const FOLDING = ["exFAT", "simulated APFS", "a simulated stick", "a simulated share"];
const modesIn = (box) => Object.fromEntries(box.json("ls", "a.zip").map(({ name, mode }) => [name, mode]));
const sync = (box, ...paths) => box.json("add", "a.zip", "-C", "disk", ...paths, "--sync");

testOnDisks(ALL_DISKS, "a round trip with no edit makes no revision, and an edit changes only itself", async (box) => {
  await putAwkwardTree(await box.open());
  box.write({ "disk/Probe": "" });
  // Where the listing hides case, zv cannot tell which of README and readme it sees.
  const hidesCase = box.list("disk").includes("probe");
  rmSync(box.path("disk/Probe"));
  if (hidesCase) box.zv("rm", "a.zip", "t/README");
  const modes = modesIn(box);
  const { skipped } = JSON.parse(box.run(["extract", "a.zip", "-o", "disk", "--force", "--json"]).out);
  for (const { name } of skipped)
    expect(["t/link", "t/private/link", "t/a:b.txt", "t/aux.c", "t/readme", "t/what?/", "t/what?/x"]).toContain(name);
  expect(box.json("status", "a.zip", "-C", "disk")).toMatchObject({ added: [], modified: [], removed: [] });
  for (const path of ["t", "."]) expect(sync(box, path).revision).toBeNull();

  box.write({ "disk/t/run.sh": "edited", "disk/t/large": noise(3 << 20, 1) });
  rmSync(box.path("disk/t/private"), { recursive: true });
  expect(sync(box, "t")).toMatchObject({
    added: [],
    modified: ["t/large", "t/run.sh"],
    removed: ["t/private/", "t/private/key", "t/private/link"],
  });
  expect(modes).toMatchObject(modesIn(box));
  expect(box.zv("cat", "a.zip", "t/readme")).toBe(AWKWARD_FILES["t/readme"]);
});

testOnDisks(FOLDING, "what is left out stays out when the path is typed in another case", (box) => {
  box.write({ "disk/Docs/secret/key": "", "disk/Docs/own/key": "", "disk/.zvignore": "docs/own" });
  const add = (path) => box.json("add", "a.zip", "-C", "disk", path, "--exclude", "docs/secret").added;
  expect([add("docs"), add("docs/own/key")]).toEqual([["Docs/"], []]);
});

testOnDisks(["exFAT"], "names that only look alike to a key are not mixed up", (box) => {
  box.write({ "disk/Masse": "one", "disk/Maße": "two" });
  expect(["masse", "maße"].flatMap((path) => sync(box, path).added)).toEqual(["Masse", "Maße"]);
});

testOnDisks(
  FOLDING,
  "one of two folders that the disk merges is synced alone, and a file takes a folder's place",
  (box) => {
    box.write({ "t/Docs/a": "a", "t/docs/b": "b", "t/Notes/": "" });
    box.zv("add", "a.zip", "-C", "t", ".");
    box.run(["extract", "a.zip", "-o", "disk"]);
    expect(sync(box, "Docs").revision).toBeNull();
    rmSync(box.path("disk/Notes"), { recursive: true });
    box.write({ "disk/notes": "" });
    expect(sync(box, ".")).toMatchObject({ added: ["notes"], removed: ["Notes/"] });
  },
);

testOnDisks(
  ["NTFS that ignores case", "simulated HFS+"],
  "a new file joins its folder, as the archive spells that",
  async (box) => {
    const folder = box.env.ZV_ODD ? "caf\u00e9/" : "Docs/";
    await put(await box.open(), { [folder]: "" });
    box.zv("extract", "a.zip", "-o", "disk");
    box.write({ [`disk/${folder}sub/new`]: "" });
    expect(sync(box, ".").added).toEqual([`${folder}sub/`, `${folder}sub/new`]);
  },
);

testOnDisks(["NTFS that ignores case"], "a file that could be either of two is skipped", async (box) => {
  await put(await box.open(), { README: "upper", readme: "lower" });
  box.zv("extract", "a.zip", "README", "-o", "disk");
  expect(box.run(["add", "a.zip", "-C", "disk", ".", "--sync"])).toMatchObject({
    code: 3,
    err: expect.stringContaining("does not show"),
  });
  expect(box.json("log", "a.zip")).toHaveLength(1);
});

testOnDisks(MODELESS, "new files get ordinary modes, and come back to Linux with no revision", (box) => {
  box.write({ "disk/d/a": "one" });
  sync(box, "d");
  expect(modesIn(box)).toEqual({ "d/": 0o755, "d/a": 0o644 });
  box.zv("extract", "a.zip");
  expect(box.json("add", "a.zip", "d", "--sync").revision).toBeNull();
});

testOnDisks(["simulated APFS"], "a mode or a link that the disk can express is recorded", (box) => {
  box.write({ "disk/a": "one" });
  symlinkSync("a", box.path("disk/link"));
  chmodSync(box.path("disk"), 0o700);
  box.write({ "disk/d/run": "" });
  sync(box, ".");
  chmodSync(box.path("disk/d/run"), 0o755);
  rmSync(box.path("disk/link"));
  expect([sync(box, "d/run").modified, sync(box, ".").removed]).toEqual([["d/run"], ["link"]]);
});

testOnDisks(FOLDING, "a folder has one history under any case, and a change of case is a rename", (box) => {
  box.write({ "disk/Docs/a": "one", "disk/Docs/Note": "two", "disk/Docs/old": "" });
  const add = (path) => box.json("add", "a.zip", "-C", "disk", path);
  const recase = (from, to) => {
    renameSync(box.path("disk", from), box.path("disk/between"));
    renameSync(box.path("disk/between"), box.path("disk", to));
  };
  expect(add("docs").added).toEqual(["Docs/", "Docs/Note", "Docs/a", "Docs/old"]);
  expect(["Docs", "DOCS/NOTE"].map((path) => add(path).revision)).toEqual([null, null]);
  recase("Docs/Note", "Docs/note");
  expect(add("Docs")).toMatchObject({ added: ["Docs/note"], removed: ["Docs/Note"] });
  rmSync(box.path("disk/Docs/old"));
  recase("Docs", "docs");
  sync(box, "Docs");
  expect(box.names("a.zip")).toEqual(["docs/", "docs/a", "docs/note"]);
});

testOnDisks(["simulated APFS", "simulated HFS+"], "both Unicode forms of a name have one history", (box) => {
  box.commit("a.zip", { "caf\u00e9/th\u00e9": "one" });
  box.write({ "disk/cafe\u0301/the\u0301": "two" });
  expect(box.json("add", "a.zip", "-C", "disk", "caf\u00e9/th\u00e9")).toMatchObject({
    added: [],
    modified: ["caf\u00e9/th\u00e9"],
  });
});

test("where the disk tells Unicode forms apart, the new one replaces the one that is gone, and either finds both", () => {
  const [composed, decomposed] = ["d/caf\u00e9", "d/cafe\u0301"];
  const box = scratch();
  box.commit("a.zip", { [decomposed]: "from the Mac" });
  rmSync(box.path(decomposed));
  expect(box.commit("a.zip", { [composed]: "from Linux" })).toMatchObject({ added: [composed], removed: [decomposed] });
  for (const name of [composed, decomposed]) {
    expect(["2", "1"].map((at) => box.zv("cat", "a.zip", name, "--at", at))).toEqual(["from Linux", "from the Mac"]);
    expect(box.json("log", "a.zip", name)).toHaveLength(2);
  }
  expect(box.commit("a.zip", { [decomposed]: "beside it" }).removed).toEqual([]);
  expect(box.run(["cat", "a.zip", composed])).toMatchObject({
    out: "from Linux",
    err: expect.stringContaining("newer"),
  });
});

testOnDisks(
  ["exFAT", "a simulated stick", "a simulated share"],
  "an edit that keeps size and mtime is seen",
  async (box) => {
    const write = (text) => {
      box.write({ "disk/a": text });
      utimesSync(box.path("disk/a"), 1e9, 1e9);
    };
    write("one");
    await sleep(50);
    sync(box, ".");
    write("two");
    expect([box.json("status", "a.zip", "-C", "disk").modified, sync(box, ".").modified]).toEqual([["a"], ["a"]]);
  },
);

testOnDisks(FOLDING, "an archive on the disk is told from other files, and from none of its own spellings", (box) => {
  box.write({ "disk/a": "one", "inner/A.ZIP": "not the archive" });
  expect(box.json("add", "disk/a.zip", "-C", "disk", ".").added).toEqual(["a"]);
  box.write({ "disk/a": "two" });
  expect(box.json("add", "disk/A.ZIP", "-C", "disk", ".")).toMatchObject({ added: [], modified: ["a"] });
  box.zv("add", "disk/A.ZIP", "-C", "inner", "A.ZIP");
  for (const command of ["pack", "vacuum"]) box.zv(command, "disk/A.ZIP");
  expect(box.fails(1, "export", "disk/a.zip", "disk/A.zip", "--force")).toContain("the archive itself");
  expect(box.run(["extract", "disk/a.zip", "-o", "disk", "--force"]).err).toMatch(
    /^zv: skipped A.ZIP: [^\n]*itself\n$/,
  );
  expect([box.json("verify", "disk/a.zip").ok, box.list("disk")]).toEqual([true, ["a", "a.zip"]]);
});

testOnDisks(
  ["simulated APFS"],
  "a writer that is killed blocks nobody, though the host's name has changed",
  async (box) => {
    const writer = box.start(["add", "a.zip", "-", "--name", "piped"], { env: { ZV_ODD_HOST: "at-home" } });
    await until(() => box.list().includes(".a.zip.zv-tmp"), "the writer");
    expect(box.fails(5, "add", "a.zip", "disk", "--wait", "0")).toContain("still was after");
    writer.child.kill("SIGKILL");
    await writer.done;
    expect(box.json("add", "a.zip", "disk", "--wait", "0").revision).toBe(1);
  },
);

test("a folder that was recorded as 0666 can be entered, and is no change", () => {
  const box = scratch({
    "a.zip": makeZip([
      { name: "d/", mode: 0o40666 },
      { name: "d/a", data: "one" },
    ]),
  });
  box.zv("extract", "a.zip");
  expect([statSync(box.path("d")).mode & 0o777, box.json("add", "a.zip", "d").revision]).toEqual([0o755, null]);
});

test("the system's own files are saved, with the lines that would leave them out", () => {
  const box = scratch({ "d/.DS_Store": "", "d/e/Thumbs.db": "", "d/my-desktop.ini": "" });
  const { added, notices } = box.json("add", "a.zip", "d");
  expect([added.length, notices]).toEqual([5, [expect.stringMatching(/\.zvignore.*: \.DS_Store Thumbs\.db$/)]]);
});

test("a folder's mode with no x is its own, unless everyone may read it", async () => {
  const box = scratch({ "d/": "" });
  await (await box.open()).commit((change) => change.put("d/", "", { mode: 0o600 }));
  chmodSync(box.path("d"), 0o700);
  expect(box.json("add", "a.zip", "d").modified).toEqual(["d/"]);
});

testOnDisks(
  ["exFAT", "NTFS that ignores case"],
  "a file that a folder kept from being extracted is not deleted",
  (box) => {
    box.write({ "t/Build/a": "", "t/build": "" });
    box.zv("add", "a.zip", "-C", "t", ".");
    expect([box.run(["extract", "a.zip", "-o", "disk"]).code, sync(box, ".").revision]).toEqual([3, null]);
  },
);

// Real trees, and real zip programs.

import { appendFileSync, rmSync } from "node:fs";
import { expect } from "vitest";
import { noise, prose, scratch, testWith } from "../kit/kit.js";
import { hashesIn, python, READER_PROGRAMS, READERS, tool, withoutReserved } from "../kit/readers.js";
import { dissect } from "../kit/zip-bytes.js";

const TREE = process.env.ZV_TREE ?? "/usr/include/linux";

testWith(TREE, ...READER_PROGRAMS)(
  "a real tree comes back at each revision, and every reader gets the newest",
  async () => {
    const box = scratch({ "tree/text.log": prose(200_000), "tree/photo é.raw": noise(3 << 20), "tree/empty/": "" });
    const sh = (line) => tool("sh", ["-c", line], { cwd: box.dir });
    const expectRevision = (at, source) => {
      box.zv("extract", "a.zip", "--at", at, "-o", "out");
      sh(`diff -r --no-dereference ${source} out/tree && rm -r out`);
    };
    const expectReaders = async (expected) => {
      sh("unzip -tq a.zip");
      for (const [name, read] of Object.entries(READERS)) {
        expect(withoutReserved(await read(box.path("a.zip"))), name).toEqual(expected);
      }
    };
    sh(`cp -a ${TREE}/. tree && ln -s text.log tree/link && cp -a tree first`);
    box.zv("add", "a.zip", "tree");
    expectRevision(1, "first");
    const first = hashesIn(box.path("tree"), "tree/");
    await expectReaders(first);

    const headers = Object.keys(first).filter((name) => name.endsWith(".h"));
    for (const name of [...headers.slice(0, 20), "tree/text.log"]) appendFileSync(box.path(name), "/* edited */\n");
    for (const name of headers.slice(-20)) rmSync(box.path(name));
    box.write({ "tree/new/file": "new" });
    box.zv("add", "a.zip", "tree", "--sync");
    expectRevision(1, "first");
    expectRevision(2, "tree");
    const second = hashesIn(box.path("tree"), "tree/");
    // No other reader honours a tombstone, so deleted files are there for them until a rewrite.
    await expectReaders({ ...first, ...second });

    sh("cp a.zip whole.zip");
    for (const rewrite of ["pack", "vacuum"]) {
      sh("cp whole.zip a.zip");
      box.zv(rewrite, "a.zip");
      expectRevision(2, "tree");
      if (rewrite === "pack") expectRevision(1, "first");
      await expectReaders(second);
    }
  },
  900_000,
);

const THREE_APPENDS = `for text, year in [("first", 2020), ("newest", 2024), ("last", 2022)]:
    with zipfile.ZipFile(sys.argv[1], "a") as z: z.writestr(zipfile.ZipInfo("n.txt", (year, 1, 1, 0, 0, 0)), text)`;

testWith("python3").each([
  ["first", "first"],
  ["last", "last"],
  ["latest-mtime", "newest"],
])("one name that Python appended three times reads and vacuums by the rule %s", (rule, text) => {
  const box = scratch();
  python(THREE_APPENDS, box.path("a.zip"));
  expect(box.zv("cat", "a.zip", "n.txt", "--rule", rule)).toBe(text);
  expect(box.json("log", "a.zip", "n.txt").map(({ revision }) => revision)).toEqual([3, 2, 1]);
  box.zv("vacuum", "a.zip", "--rule", rule);
  expect(dissect(box.bytes("a.zip")).entries.map(({ name }) => name)).toEqual(["n.txt"]);
  expect(box.zv("cat", "a.zip", "n.txt")).toBe(text);
});

testWith("python3")("the comment `deleted` is a tombstone", () => {
  const box = scratch();
  python(
    `with zipfile.ZipFile(sys.argv[1], "w") as z:
    for name, comment in [("gone", b"deleted"), ("kept", b"deleted later?")]:
        z.writestr(name, name)
        z.getinfo(name).comment = comment`,
    box.path("a.zip"),
  );
  expect(box.names("a.zip")).toEqual(["kept"]);
  expect(box.zv("cat", "a.zip", "gone", "--at", "1")).toBe("gone");
  box.zv("vacuum", "a.zip");
  expect(dissect(box.bytes("a.zip")).entries).toMatchObject([{ name: "kept", comment: "deleted later?" }]);
});

const append = (name) => (box) =>
  python(`with zipfile.ZipFile(sys.argv[1], "a") as z: z.writestr("${name}", "theirs")`, box.path("a.zip"));

testWith("zip", "7zz", "python3").each([
  ["zip adds a name", "b", (box) => tool("zip", ["a.zip", "b"], { cwd: box.dir })],
  ["7-Zip adds a name", "b", (box) => tool("7zz", ["a", "a.zip", "b"], { cwd: box.dir })],
  ["Python adds a name", "b", append("b")],
  ["Python appends a version", "z", append("z")],
])("after %s, the history is intact and the addition is a new revision", async (_, name, addTheirs) => {
  for (const packed of [false, true]) {
    const box = scratch({ b: "theirs" });
    const archive = await box.open();
    await archive.commit((change) => Promise.all([change.put("z", "one"), change.put("a", "gone")]), { message: "1" });
    await archive.commit((change) => Promise.all([change.put("z", "two"), change.remove("a")]), { message: "2" });
    if (packed) await archive.pack();
    addTheirs(box);
    for (const later of [[], ["4"]]) {
      if (later.length > 0) box.commit("a.zip", { c: "ours" }, "-m", "4");
      await archive.refresh();
      expect((await archive.log()).map(({ message }) => message)).toEqual([...later, "", "2", "1"]);
      const read = async (file, at) => String(await archive.read(file, { at }));
      expect([await read("z", 1), await read("z", 2), await read(name, 3)]).toEqual(["one", "two", "theirs"]);
      expect([...(await archive.entries({ at: 2 })).keys()]).toEqual(["z"]);
      expect((await archive.verify()).problems).toEqual([]);
    }
  }
});

testWith("zip")("verify notices when zip overwrites a version, and that revision is an error", () => {
  const box = scratch();
  for (const a of ["one", "two"]) box.commit("a.zip", { a });
  box.write({ a: "theirs" });
  tool("zip", ["a.zip", "a"], { cwd: box.dir });
  expect(box.run(["verify", "a.zip"])).toMatchObject({ code: 4, err: expect.stringContaining("no longer whole") });
  expect([1, 2].map((at) => box.run(["extract", "a.zip", "--at", at, "-o", `out${at}`]).code).sort()).toEqual([0, 4]);
});

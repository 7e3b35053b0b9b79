// Owners, ACLs, extended attributes and hard links, from one disk to another.

import { chmodSync, chownSync, linkSync, lstatSync, readFileSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { decodeAttributes, encodeAttributes, ownerIn } from "../../dist/format/attributes.js";
import { describeTree, putRichTree, testAsRoot } from "../kit/attributes.js";
import { openArchive, put, ROOT, repairArchive, scratch, testMounting, UNPRIVILEGED } from "../kit/kit.js";
import { python, tool } from "../kit/readers.js";
import { flipped } from "../kit/zip-bytes.js";

const sh = (box, line) => String(tool("sh", ["-ec", line], { cwd: box.dir }));
const owner = (box, name) =>
  ["uid", "gid", "mode"].map((key) => lstatSync(box.path(name))[key] & (key === "mode" ? 0o7777 : -1));

function saved() {
  const box = scratch();
  putRichTree(box);
  box.zv("add", "a.zip", "t", "--attributes");
  return box;
}

function expectExact(box, expected, zip = "a.zip", ...args) {
  rmSync(box.path("out"), { recursive: true, force: true });
  expect(box.json("extract", zip, "-o", "out", "--attributes", ...args).unrestored).toEqual([]);
  expect(describeTree(box.path("out/t"))).toEqual(expected);
}

testAsRoot("restic")("each kind comes back from a job's packed, encrypted copy the same as from restic", () => {
  const box = scratch({ password: "secret\n", "stick/": "" });
  putRichTree(box);
  const job = { archive: "a.zip", paths: ["t"], copies: ["stick/"], encrypt: "copies", passwordFile: "password" };
  box.write({ "zv.backup.json": JSON.stringify(job) });
  box.zv("backup");
  const first = describeTree(box.path("t"));
  sh(box, "chown 9 t/twin; echo more >> t/linked; setfacl -m u:9:r t/masked");
  box.zv("backup");
  box.zv("pack", "a.zip");
  box.zv("backup");
  const restic = "restic -q --no-cache -r repo -p password";
  sh(box, `${restic} init; ${restic} backup t; ${restic} restore latest --target theirs`);
  expect(box.json("info", "stick/a.zip", "--password-file", "password")).toMatchObject({
    encrypted: true,
    unpackedBytes: 0,
  });
  expectExact(box, describeTree(box.path("t")), "stick/a.zip", "--password-file", "password");
  // restic 0.14 keeps no extended attribute of a symlink.
  const butLinks = (lines) => lines.map((line) => line.replace(/\{'trusted\.link[^}]*\}/, "{}"));
  expect(butLinks(describeTree(box.path("out/t")))).toEqual(butLinks(describeTree(box.path("theirs/t"))));
  expectExact(box, first, "stick/a.zip", "--password-file", "password", "--at", "1");
});

testAsRoot()("a change to any attribute is a new version, and a restored tree is none", () => {
  const box = saved();
  const setAttribute = `python3 -c 'import os; os.setxattr("t/twin", "user.a", b"")'`;
  for (const [change, modified] of [
    ["true", []],
    ["chown 9 t/twin", ["t/twin"]],
    ["chown -h :9 t/link", ["t/link"]],
    ["chown 9 t/empty", ["t/empty/"]],
    ["chmod u-s t/setuid", ["t/setuid"]],
    ["setfacl -k t/inherits", ["t/inherits/"]],
    [setAttribute, ["t/twin"]],
    ["ln -f t/twin t/shared/linked", ["t/linked", "t/shared/linked", "t/twin"]],
    ["cp -a t/large t/new; mv t/new t/large2", ["t/large", "t/large2"]],
  ]) {
    sh(box, change);
    expect(box.json("status", "a.zip", "t", "--attributes").modified, change).toEqual(modified);
    expect(box.json("add", "a.zip", "t", "--attributes").modified, change).toEqual(modified);
  }
  expect(box.zv("diff", "a.zip", "1", "2")).toContain("# t/twin: owner root:root (0:0) -> ");
  expectExact(box, describeTree(box.path("t")));
  expect(box.json("add", "a.zip", "-C", "out", "t", "--attributes", "--sync").revision).toBeNull();
});

testAsRoot()("an add without the flag, a put, a restore and a merge keep them", async () => {
  const box = saved();
  const first = describeTree(box.path("t"));
  expect(box.run(["extract", "a.zip", "-o", "plain"]).err).toContain("--attributes restores");
  expect([owner(box, "plain/t/setuid"), owner(box, "plain/t/masked")]).toEqual([
    [0, 0, 0o755],
    [0, 0, 0o600],
  ]);
  box.zv("export", "a.zip", "plain.zip");
  expect(box.json("ls", "plain.zip", "t/masked")[0].mode).toBe(0o600);
  expect(box.json("add", "a.zip", "-C", "plain", "t", "--sync").revision).toBeNull();
  box.zv("copy", "a.zip", "b.zip");
  sh(box, "echo more >> t/nobodys; chown 9 t/twin");
  expect(box.json("add", "a.zip", "t").modified).toEqual(["t/nobodys"]);
  // That add has seen the file with its new ctime.
  expect(box.json("add", "a.zip", "t", "--attributes").modified).toEqual(["t/twin"]);
  box.zv("merge", "b.zip", "a.zip");
  box.zv("extract", "b.zip", "-o", "merged", "--attributes");
  // The time of the top folder is no part of a version.
  const below = (path) => describeTree(box.path(path)).slice(1);
  expect(below("merged/t")).toEqual(below("t"));
  await put(await box.open(), { "t/masked": "other" });
  box.zv("extract", "a.zip", "t/masked", "-o", "put", "--attributes");
  expect(sh(box, "getfacl -c put/t/masked")).toContain("user:nobody:rw-");
  box.zv("pack", "a.zip");
  box.zv("restore", "a.zip", "--at", "1");
  box.zv("extract", "a.zip", "-o", "restored", "--attributes");
  expect(below("restored/t")).toEqual(first.slice(1));
});

testAsRoot()("another user's contents do not inherit a setuid bit or a capability", () => {
  const box = saved();
  sh(box, "cd t; rm setuid capable; echo evil | tee setuid > capable; chown 9 setuid capable; chmod 4755 setuid");
  box.zv("add", "a.zip", "t");
  box.zv("extract", "a.zip", "-o", "out", "--attributes");
  expect([owner(box, "out/t/setuid"), sh(box, "getcap out/t/capable")]).toEqual([[1234, 50, 0o755], ""]);
});

testAsRoot("unzip", "zip")("unzip -X restores the owners, and zv those that zip has recorded", () => {
  const box = saved();
  sh(box, "unzip -qX a.zip t/setuid t/large -d theirs; zip -q b.zip t/setuid");
  expect([owner(box, "theirs/t/setuid").slice(0, 2), owner(box, "theirs/t/large").slice(0, 2)]).toEqual([
    [1234, 50],
    [5, 6],
  ]);
  box.zv("extract", "b.zip", "-o", "out", "--attributes");
  expect(owner(box, "out/t/setuid")).toEqual([1234, 50, 0o6755]);
});

testAsRoot()(
  "without the right, it names what it could not restore, and sets no setuid bit for the wrong owner",
  () => {
    const box = saved();
    const { code, out, err } = box.run(["extract", "a.zip", "-o", "out", "--attributes", "--json"], {
      via: UNPRIVILEGED,
    });
    expect(
      JSON.parse(out)
        .unrestored.map(({ name }) => name)
        .sort(),
    ).toEqual(["capable", "large", "large2", "link", "nobodys", "setuid", "shared/"].map((name) => `t/${name}`));
    expect([code, owner(box, "out/t/setuid")]).toEqual([3, [0, 0, 0o755]]);
    expect(err).toContain("not restored of t/setuid: its group, owner (operation not permitted); its setuid bit");
    expect(describeTree(box.path("out/t")).find((line) => line.includes("nobodys"))).toMatch(/0o100400 .*user\.binary/);
    // Nor does an add by that user erase what it cannot see.
    expect(
      box.run(["status", "a.zip", "t/link", "--attributes"], { via: ["setpriv", "--euid=1234"] }).out,
    ).not.toContain("modified");
  },
);

testAsRoot()("no attribute and no hard link reaches a file outside the folder", () => {
  const box = saved();
  sh(box, "mkdir -p out/t; for f in setuid linked; do cp -p t/$f $f; chown 0:0 $f; chmod -s $f; ln $f out/t/$f; done");
  box.zv("extract", "a.zip", "-o", "out", "--attributes");
  expect([owner(box, "setuid"), lstatSync(box.path("linked")).nlink]).toEqual([[0, 0, 0o755], 1]);
  expect(describeTree(box.path("out/t"))).toEqual(describeTree(box.path("t")));
});

testAsRoot()("an extraction over a changed tree leaves just the saved attributes", () => {
  const box = saved();
  const first = describeTree(box.path("t"));
  sh(box, "setfacl -m u:9:r t/twin t/empty; chown -R 9 t; setfacl -b t/masked");
  box.zv("extract", "a.zip", "--attributes");
  expect(describeTree(box.path("t"))).toEqual(first);
});

testAsRoot()("a file that is replaced keeps its owner and its ACL, and its group gains nothing", () => {
  const box = scratch({ a: "one", b: "one" });
  chownSync(box.path("a"), 1234, 50);
  chmodSync(box.path("a"), 0o600);
  sh(box, "setfacl -m u:nobody:rw b");
  box.zv("add", "a.zip", "a", "b");
  box.commit("a.zip", { a: "two", b: "two" });
  const acl = sh(box, "getfacl -c b");
  box.zv("extract", "a.zip", "--at", "1");
  expect([box.read("a"), owner(box, "a"), box.read("b"), sh(box, "getfacl -c b")]).toEqual([
    "one",
    [1234, 50, 0o600],
    "one",
    acl,
  ]);
});

testAsRoot()("an owner is found by name, where the name has another number here", async () => {
  const box = scratch({ a: "one" });
  chownSync(box.path("a"), 65534, 0);
  box.zv("add", "a.zip", "a", "--attributes");
  const attributes = (uid) =>
    encodeAttributes({ uid, gid: 0, user: "nobody", group: "root", extended: new Map(), link: "" });
  box.write({
    "b.zip": Buffer.from(
      box
        .bytes("a.zip")
        .toString("latin1")
        .replaceAll(attributes(65534), () => attributes(12345)),
      "latin1",
    ),
  });
  expect(box.bytes("b.zip").includes("12345")).toBe(true);
  box.zv("extract", "b.zip", "-o", "out", "--attributes");
  expect(owner(box, "out/a")[0]).toBe(65534);
});

test("a flipped bit in the attributes of either header is found, and a repair takes the other's", async () => {
  const box = scratch({ a: "one" });
  linkSync(box.path("a"), box.path("b"));
  box.zv("add", "a.zip", "a", "b", "--attributes");
  const bytes = box.bytes("a.zip");
  const start = `[${process.getuid()},`;
  for (const at of [bytes.indexOf(start), bytes.lastIndexOf(start)].flatMap((each) => [each - 8, each - 2, each + 1])) {
    const bad = flipped(bytes, at, 1);
    expect((await (await openArchive(bad)).verify()).problems).toMatchObject([
      { reason: expect.stringContaining("attributes") },
    ]);
    expect((await repairArchive(bad, box.path("b.zip"), { force: true })).lost).toEqual([]);
    expect([box.json("verify", "b.zip").ok, box.json("status", "b.zip", "a", "b", "--attributes").modified]).toEqual([
      true,
      [],
    ]);
  }
});

test("a forged field is no attributes, and no owner", () => {
  const sound = { uid: 1, gid: 2, user: "a", group: "b", extended: new Map(), link: "" };
  expect(decodeAttributes(encodeAttributes(sound))).toEqual(sound);
  for (const change of [{ uid: -1 }, { gid: 2 ** 32 - 1 }, { uid: "0" }, { user: 1 }, { link: {} }])
    expect(decodeAttributes(encodeAttributes({ ...sound, ...change }))).toBeUndefined();
  const field = (...data) => Uint8Array.of(0x75, 0x78, data.length, 0, ...data);
  expect([field(1, 2, 1, 1, 1, 7), field(1, 2, 1, 1, 4, 7), field(1), field(2, 1, 1, 1, 1)].map(ownerIn)).toEqual([
    { uid: 257, gid: 7 },
    undefined,
    undefined,
    undefined,
  ]);
});

testMounting("a file system without extended attributes erases none, and --one-file-system stays out of it", () => {
  const box = scratch({ "t/a": "one", "t/mounted/": "" });
  python(`import os\nos.setxattr(sys.argv[1], "user.a", b"kept")`, box.path("t/a"));
  box.mount("-t", "ramfs", "none", box.path("t/mounted"));
  box.write({ "t/mounted/b": "two" });
  expect(box.json("add", "a.zip", "t", "--attributes", "--one-file-system").added).toEqual(["t/", "t/a", "t/mounted/"]);
  box.zv("add", "a.zip", "t");
  expect(box.json("add", "a.zip", "t", "--one-file-system", "--sync").revision).toBeNull();
  const { code, err } = box.run(["extract", "a.zip", "t/a", "-o", "t/mounted", "--attributes"]);
  expect([code, err]).toEqual([3, expect.stringContaining("t/a: its attribute user.a (operation not supported")]);
  expect(box.json("add", "a.zip", "-C", "t/mounted", "t/a", "--attributes").revision).toBeNull();
});

testAsRoot()("the fixture of format 1.2.0 gives back each attribute, and its raw name", () => {
  const [zip, json] = ["zip", "json"].map((type) => readFileSync(`${ROOT}fixtures/attributes/format-1.2.0.${type}`));
  const box = scratch({ "a.zip": zip });
  box.zv("extract", "a.zip", "--attributes", "--at", "1");
  expect(describeTree(box.path("t"), 1000)).toEqual(JSON.parse(json));
});

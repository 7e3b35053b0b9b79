import { chmodSync, statSync, symlinkSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { crc32, deflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { noise, openArchive, prose, put, scratch, testWith, textsOf } from "../kit/kit.js";
import { tool } from "../kit/readers.js";
import { dissect, flipped, makeZip } from "../kit/zip-bytes.js";

testWith("unzip")("an export is a plain zip of one revision, with the same bytes every time", async () => {
  const box = scratch({
    "d/a.txt": prose(50),
    "d/mimetype": "application/epub+zip",
    "d/photo": noise(5000),
    "d/big": prose(120_000),
    "d/empty/": "",
  });
  chmodSync(box.path("d/a.txt"), 0o750);
  symlinkSync("a.txt", box.path("d/link"));
  box.zv("add", "a.zip", "-C", "d", ".");
  box.zv("export", "a.zip", "one.zip");
  const { entries } = dissect(box.bytes("one.zip"));
  expect(entries.map(({ name, method, comment }) => [name, method, comment].join(" ").trim())).toEqual([
    "mimetype 0",
    "a.txt 8",
    "big 8",
    "empty/ 0",
    "link 0",
    "photo 0",
  ]);
  expect(box.bytes("one.zip").toString("latin1", 30, 58)).toBe("mimetypeapplication/epub+zip");
  tool("sh", ["-c", "unzip -q one.zip -d out && diff -r --no-dereference d out"], { cwd: box.dir });
  expect(statSync(box.path("out/a.txt")).mode & 0o777).toBe(0o750);

  const archive = await box.open();
  await put(archive, { "a.txt": "later", photo: null, big: null });
  await archive.pack();
  expect(box.run(["export", "a.zip", "two.zip", "--at", "1"], { env: { TZ: "Pacific/Auckland" } }).code).toBe(0);
  expect(box.bytes("two.zip").equals(box.bytes("one.zip"))).toBe(true);
});

test("an export replaces a file only by force, and never the archive", () => {
  const box = scratch({ "out.zip": "mine" });
  box.commit("a.zip", { a: "one" });
  expect(box.fails(1, "export", "a.zip", "out.zip")).toContain("--force");
  expect(box.fails(1, "export", "a.zip", "./a.zip", "--force")).toContain("the archive itself");
  expect(box.read("out.zip")).toBe("mine");
  box.zv("export", "a.zip", "out.zip", "--force");
  expect(box.zv("cat", "out.zip", "a")).toBe("one");
});

test("another tool's zip, with no time zone in it, exports to the same bytes and the same clock time everywhere", () => {
  const box = scratch({ "a.zip": makeZip([{ name: "a", data: "one" }]) });
  const [first, ...others] = ["UTC", "Pacific/Auckland", "America/Lima"].map((TZ) => {
    box.run(["export", "a.zip", "out.zip", "--force"], { env: { TZ } });
    return box.bytes("out.zip").toString("hex");
  });
  expect(others).toEqual([first, first]);
  const timeIn = (zip) => box.run(["ls", zip], { env: { TZ: "Asia/Tokyo" } }).out;
  expect(timeIn("out.zip")).toBe(timeIn("a.zip"));
});

const isSound = (box, name) => tool("sh", ["-c", '7zz t "$0" && cat "$0" | bsdtar -xOf - >/dev/null', box.path(name)]);

testWith("7zz", "bsdtar")("data that only zv could read is deflated again by export and restore", () => {
  const box = scratch({ big: "hello world\n".repeat(200_000) });
  box.zv("add", "a.zip", "big");
  // This bit ends the stream after its first block, for a reader that has no table of blocks.
  box.write({ "a.zip": flipped(box.bytes("a.zip"), dissect(box.bytes("a.zip")).files[0].dataAt, 1) });
  box.zv("export", "a.zip", "one.zip");
  isSound(box, "one.zip");
  box.zv("rm", "a.zip", "big");
  box.zv("restore", "a.zip", "--at", "1");
  box.zv("vacuum", "a.zip");
  isSound(box, "a.zip");
});

testWith("7zz", "bsdtar")("bytes after a deflate stream are not exported or imported", () => {
  const entries = [50, 60_000].map((lines) => {
    const contents = Buffer.from(prose(lines));
    return {
      name: `${lines}`,
      data: deflateSync(contents).subarray(2),
      method: 8,
      crc: crc32(contents),
      size: contents.length,
    };
  });
  const box = scratch({ "a.zip": makeZip(entries) });
  expect(() => isSound(box, "a.zip")).toThrow();
  box.zv("export", "a.zip", "exported.zip");
  box.zv("import", "imported.zip", "a.zip");
  for (const name of ["exported.zip", "imported.zip"]) {
    isSound(box, name);
    for (const lines of [50, 60_000]) expect(box.zv("cat", name, lines) === prose(lines)).toBe(true);
  }
});

test.each([
  ["CRC-32", prose(50), 14],
  ["CRC-32", noise(1_500_000), 14],
  ["size", noise(500), 22],
])("a %s that is wrong in both headers is not exported", (_, contents, field) => {
  const box = scratch({ a: contents });
  box.zv("add", "a.zip", "a");
  const [{ start, centralAt }] = dissect(box.bytes("a.zip")).files;
  box.write({ "a.zip": flipped(flipped(box.bytes("a.zip"), start + field, 1), centralAt + 2 + field, 1) });
  expect(box.fails(4, "export", "a.zip", "out.zip")).toContain("damaged");
  expect(box.list()).toEqual(["a", "a.zip"]);
});

test.each([["/"], ["//"], ["/./"], ["\\"], [""]])("an entry %j for the top folder is no loss", async (name) => {
  const box = scratch({
    "a.zip": makeZip([
      { name, mode: 0o40755 },
      { name: "a", data: "one" },
    ]),
  });
  expect(await (await box.open()).export(box.path("b.zip"))).toMatchObject({ entries: 1, skipped: [], notices: [] });
  expect(dissect(box.bytes("b.zip")).entries.map((entry) => entry.name)).toEqual(["a"]);
});

test("names lose a leading slash, as in extract, and those that no zip can hold are skipped", async () => {
  const names = ["/d/", "/d/a", "/../out", "/.zv/tags/1.json", Buffer.alloc(40_000, 0xb0)];
  const box = scratch({ "a.zip": makeZip(names.map((name) => ({ name }))) });
  const { skipped, notices } = await (await box.open()).export(box.path("b.zip"));
  expect([skipped.length, notices]).toEqual([3, ['names are exported without their leading "/".']]);
  expect(dissect(box.bytes("b.zip")).entries.map(({ name }) => name)).toEqual(["d/", "d/a"]);
});

test("a stream has the bytes of the file, and can keep to some paths", async () => {
  const box = scratch();
  const archive = await box.open();
  await put(archive, { "d/a": "one", "d/long": noise(5 << 20), other: "" });
  await archive.export(box.path("b.zip"));
  expect((await buffer(await archive.exportStream())).equals(box.bytes("b.zip"))).toBe(true);
  const part = await buffer(await archive.exportStream({ paths: ["d"] }));
  expect(dissect(part).entries.map(({ name }) => name)).toEqual(["d/a", "d/long"]);
});

testWith("7zz", "bsdtar")("a stream deflates again what it cannot copy", async () => {
  const contents = Buffer.from(prose(60_000));
  const data = deflateSync(contents).subarray(2);
  const archive = await openArchive(
    makeZip([{ name: "a", data, method: 8, crc: crc32(contents), size: contents.length }]),
  );
  const box = scratch({ "b.zip": await buffer(await archive.exportStream()) });
  isSound(box, "b.zip");
  expect((await textsOf(await box.open("b.zip"))).a === String(contents)).toBe(true);
});

test("a stream fails on a file that it would skip, and on damage", async () => {
  const odd = await openArchive(makeZip([{ name: "a" }, { name: "../out" }]));
  await expect(odd.exportStream()).rejects.toMatchObject({ code: "INVALID_NAME" });
  const archive = await openArchive(new Uint8Array());
  await put(archive, { a: noise(3 << 20) });
  const bytes = await archive.bytes();
  const damaged = await openArchive(flipped(bytes, dissect(bytes).files[0].dataAt + 100));
  await expect(buffer(await damaged.exportStream())).rejects.toMatchObject({ code: "DAMAGED" });
});

// The edges of zip64, and very many files. These take minutes and about 10 GB of disk: `npm run test:large`.

import { mkdirSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { expect } from "vitest";
import { put, scratch, testWith } from "../kit/kit.js";
import { python, tool } from "../kit/readers.js";

const test = testWith("unzip", "7zz", "python3");
const GIB4 = 2 ** 32;
const sizesByPython = (box) =>
  JSON.parse(
    python(
      "z = zipfile.ZipFile(sys.argv[1])\nassert z.testzip() is None\nprint([i.file_size for i in z.infolist() if i.filename[0] != '.'])",
      box.path("a.zip"),
    ),
  );

function expectSound(box) {
  box.zv("verify", "a.zip");
  tool("sh", ["-c", "unzip -tq a.zip && 7zz t a.zip"], { cwd: box.dir });
}

function sparse(box, name, size) {
  box.write({ [name]: "start" });
  truncateSync(box.path(name), size);
}

test("appending passes through exactly 65,535 entries", async () => {
  const box = scratch();
  const archive = await box.open();
  await put(archive, Object.fromEntries(Array.from({ length: 65_532 }, (_, index) => [`f${index}`, ""])));
  // A tag adds one entry, and a file two, with its revision's record.
  for (const [count, ...args] of [
    [65_534, "tag", "one"],
    [65_535, "tag", "two"],
    [65_536, "tag", "three"],
    [65_538, "add", "x"],
  ]) {
    box.write({ x: "" });
    box.zv(args[0], "a.zip", args[1]);
    expect(Number(python("print(len(zipfile.ZipFile(sys.argv[1]).infolist()))", box.path("a.zip")))).toBe(count);
    expectSound(box);
  }
  expect(box.names("a.zip")).toHaveLength(65_533);
});

test.each([
  [GIB4 - 2, "a file"],
  [GIB4 - 1, "a file"],
  [GIB4, "standard input"],
  [GIB4 + 1, "a file"],
  [GIB4 - 2, "standard input"],
])("an entry of %i bytes comes back from %s", (size, source) => {
  const box = scratch();
  sparse(box, "big", size);
  const piped = (line) => ({ via: ["bash", "-o", "pipefail", "-c", line, "bash"] });
  const result =
    source === "a file"
      ? box.run(["add", "a.zip", "big", "--level", "1"])
      : box.run(["add", "a.zip", "-", "--name", "big", "--level", "1"], piped('cat big | "$@"'));
  expect(result.code).toBe(0);
  box.commit("a.zip", { after: "small" });
  expect(box.run(["cat", "a.zip", "big"], piped('"$@" | cmp - big')).code).toBe(0);
  expect(sizesByPython(box)).toEqual([size, 5]);
  expectSound(box);
});

test.each([-2, -1, 0])("an archive whose next entry starts at 4 GiB %i takes commits and a vacuum", (offset) => {
  const box = scratch({ next: "one" });
  // The local header of `big` has 30 bytes, its name, and fields of 9, 24 and 20.
  const size = GIB4 + offset - 86;
  sparse(box, "big", size);
  sparse(box, "next", 3 << 20);
  box.zv("add", "a.zip", "big", "next", "--level", "0");
  expect(Number(python("print(zipfile.ZipFile(sys.argv[1]).getinfo('next').header_offset)", box.path("a.zip")))).toBe(
    GIB4 + offset,
  );
  expectSound(box);
  box.commit("a.zip", { next: "two" });
  box.zv("vacuum", "a.zip");
  expect(statSync(box.path("a.zip")).size).toBeGreaterThan(GIB4);
  expect(sizesByPython(box)).toEqual([size, 3]);
  box.zv("rm", "a.zip", "big");
  box.zv("vacuum", "a.zip");
  expectSound(box);
  expect(box.zv("cat", "a.zip", "next")).toBe("two");
});

test.each([
  ["100,000 files in many folders", 100_000, 500],
  ["one folder of 200,000 files", 200_000, 1],
])("%s go in and come out with 256 descriptors", (_, count, folders) => {
  const box = scratch();
  for (let folder = 0; folder < folders; folder++) mkdirSync(box.path(`d/${folder}`), { recursive: true });
  for (let index = 0; index < count; index++) writeFileSync(box.path(`d/${index % folders}/${index}`), `${index}`);
  const via = ["sh", "-c", 'ulimit -n 256; exec "$@"', "sh"];
  for (const args of [
    ["add", "a.zip", "d"],
    ["extract", "a.zip", "-o", "out"],
    ["extract", "a.zip", "-o", "out"],
    ["status", "a.zip", "-C", "out", "--exit-code"],
  ]) {
    expect(box.run(args, { via })).toMatchObject({ code: 0, err: "" });
  }
  expect(tool("diff", ["-r", "d", "out/d"], { cwd: box.dir })).toBe("");
});

import { chmodSync, statSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { noise, prose, put, scratch, testWith } from "../kit/kit.js";
import { tool } from "../kit/readers.js";
import { dissect, makeZip } from "../kit/zip-bytes.js";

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

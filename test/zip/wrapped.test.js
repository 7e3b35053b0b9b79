import { expect, test } from "vitest";
import { put, scratch, testWith } from "../kit/kit.js";
import { python } from "../kit/readers.js";
import { HUGE, writeWrapped } from "../kit/wrapped.js";

const FILES = { first: "one", huge: { huge: "zeros" }, between: "two", again: { huge: "zeros" }, last: "three" };

test("a zip whose sizes and offsets have wrapped is read", async () => {
  const box = scratch();
  writeWrapped(box.path("a.zip"), FILES);
  const sizes = Object.fromEntries(box.json("ls", "a.zip").map(({ name, size }) => [name, size]));
  expect(sizes).toEqual({ first: 3, huge: HUGE, between: 3, again: HUGE, last: 5 });
  for (const name of ["first", "between", "last"]) expect(box.zv("cat", "a.zip", name)).toBe(FILES[name]);
});

testWith("python3")("its first commit gives it zip64, and so other tools read it", async () => {
  const box = scratch();
  writeWrapped(box.path("a.zip"), FILES);
  await put(await box.open(), { first: "four" });
  const script = `z = zipfile.ZipFile(sys.argv[1]); print(z.getinfo("again").file_size, z.read("last"), z.read("first"))`;
  expect(python(script, box.path("a.zip"))).toBe(`${HUGE} b'three' b'four'\n`);
  expect(box.zv("cat", "a.zip", "first", "--at", "1")).toBe("one");
});

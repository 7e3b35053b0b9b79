import { expect, test } from "vitest";
import { put, scratch } from "../kit/kit.js";
import { makeZip } from "../kit/zip-bytes.js";

test("under --strict or ZV_STRICT, a question's answer is no unless --yes is given", async () => {
  const box = scratch({ "report.docx": makeZip([{ name: "[Content_Types].xml" }, { name: "a" }]) });
  const archive = await box.open();
  for (const a of ["1", "2"]) await put(archive, { a });
  const before = [box.bytes("a.zip"), box.bytes("report.docx")];
  expect(box.fails(1, "vacuum", "a.zip", "--strict")).toContain("discards 1 version");
  expect(box.run(["rm", "report.docx", "a"], { env: { ZV_STRICT: "1" } }).code).toBe(1);
  expect([box.bytes("a.zip"), box.bytes("report.docx")]).toEqual(before);
  box.zv("vacuum", "a.zip", "--strict", "--keep-last", 2);
  expect(box.json("vacuum", "a.zip", "--strict", "--yes").dropped).toHaveLength(1);
});

test("under --strict, a warning makes the exit code 3, and a mere notice does not", () => {
  const box = scratch({ ".DS_Store": "" });
  const addNothing = (...args) =>
    box.run(["add", "a.zip", "-", "--name", ...args], { input: "", env: { ZV_STRICT: "0" } }).code;
  expect([addNothing("one"), addNothing("two", "--strict", "--quiet"), box.names("a.zip")]).toEqual([
    0,
    3,
    ["one", "two"],
  ]);
  expect(box.run(["add", "a.zip", ".DS_Store", "--strict"])).toMatchObject({
    code: 0,
    err: expect.stringContaining(".zvignore"),
  });
});

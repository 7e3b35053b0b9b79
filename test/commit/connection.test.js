import { renameSync, rmSync, truncateSync } from "node:fs";
import { expect, test } from "vitest";
import { put, scratch } from "../kit/kit.js";

test.each([
  ["renamed", (path) => renameSync(path, `${path}.old`)],
  ["removed", (path) => rmSync(path)],
  ["emptied", (path) => truncateSync(path)],
])("an archive that is %s while it is open is not started again", async (_, lose) => {
  const box = scratch();
  const maker = await box.open();
  await put(maker, { a: "one" });
  const opener = await box.open();
  lose(box.path("a.zip"));
  const left = box.list();
  for (const archive of [maker, opener]) {
    await expect(archive.refresh()).rejects.toMatchObject({ code: "CHANGED" });
    await expect(put(archive, { a: "two" })).rejects.toMatchObject({ code: "CHANGED" });
  }
  expect(box.list()).toEqual(left);
});

test("an archive that is renamed back takes commits again", async () => {
  const box = scratch();
  const archive = await box.open();
  await put(archive, { a: "one" });
  renameSync(box.path("a.zip"), box.path("b.zip"));
  await expect(put(archive, { a: "two" })).rejects.toMatchObject({ code: "CHANGED" });
  renameSync(box.path("b.zip"), box.path("a.zip"));
  expect((await put(archive, { a: "two" })).revision).toBe(2);
});

test("so is one whose folder is renamed, and what was open can still be read", async () => {
  const box = scratch({ "f/": "" });
  const archive = await box.open("f/a.zip");
  for (const a of ["one", "two"]) await put(archive, { a });
  const onProgress = () => box.list().includes("f") && renameSync(box.path("f"), box.path("g"));
  await expect(archive.vacuum({ onProgress })).rejects.toMatchObject({ code: "CHANGED" });
  await expect(put(archive, { a: "three" })).rejects.toMatchObject({ code: "CHANGED" });
  expect(String(await archive.read("a", { at: 1 }))).toBe("one");
});

import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { put, scratch } from "../kit/kit.js";

test("a program words notes, warnings and questions by their codes and data", async () => {
  const box = scratch({ "d/a": "1", "d/b": "2" });
  const [heard, asked] = [[], []];
  const wording = ({ code, names = [] }) => (code === "CLOCK" ? undefined : `${code} ${names}`);
  const archive = await box.open("a.zip", { create: true, wording, onWarning: (text) => heard.push(text) });
  const cwd = box.path("d");
  await archive.add(["."], { cwd });
  rmSync(box.path("d/b"));
  expect((await archive.add(["."], { cwd })).notices).toEqual(["DELETION_NOT_RECORDED b"]);
  expect(heard).toEqual([]);

  const { notices } = await put(archive, { c: "3" }, { date: "2999-01-01" });
  expect([notices, heard]).toEqual([[expect.stringContaining("in the future")], notices]);
  const other = await box.open("b.zip");
  await put(other, { z: "" });
  await archive.merge(box.path("b.zip"), { confirm: (question) => asked.push(question) > 0 });
  expect(asked).toEqual(["UNRELATED "]);
});

test("an error that has a way out says what it is about, and the command names the flag", async () => {
  const box = scratch();
  const archive = await box.open();
  for (const a of ["1", "2"]) await put(archive, { a });
  await archive.tag("t", { at: 1 });
  const error = await archive.tag("t").catch((thrown) => thrown);
  expect([error.code, error.about]).toEqual(["EXISTS", { code: "TAG_EXISTS", tag: "t", revision: 1 }]);
  expect(error.message).not.toContain("--force");
  expect(box.fails(1, "tag", "a.zip", "t")).toContain("Move it with --force.");
});

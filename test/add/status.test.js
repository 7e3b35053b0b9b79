import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { scratch } from "../kit/kit.js";

test("status says what is new, modified and missing, and writes nothing", () => {
  const box = scratch({ "d/a": "one", "d/b": "two", "d/c": "same" });
  box.zv("add", "a.zip", "d");
  expect(box.zv("status", "a.zip", "--exit-code")).toBe("Nothing changed.\n");
  const before = box.bytes("a.zip");
  box.write({ "d/a": "eno", "d/c": "same", "d/new": "" });
  rmSync(box.path("d/b"));
  expect(box.zv("status", "a.zip", "d")).toBe("new       d/new\nmodified  d/a\nmissing   d/b\n");
  expect(box.json("status", "a.zip", "d/b")).toMatchObject({ added: [], modified: [], removed: ["d/b"] });
  expect(box.run(["status", "a.zip", "--exit-code"]).code).toBe(1);
  expect([box.bytes("a.zip").equals(before), box.list()]).toEqual([true, ["a.zip", "d"]]);
});

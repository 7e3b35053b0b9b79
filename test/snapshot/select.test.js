import { expect, test } from "vitest";
import { scratch } from "../kit/kit.js";

test("cat takes a glob that matches one file", () => {
  const box = scratch();
  box.commit("a.zip", { "a1.txt": "one", "a2.txt": "two", "a[2].txt": "literal" });
  expect(["*1.txt", "a[2].txt"].map((path) => box.zv("cat", "a.zip", path))).toEqual(["one", "literal"]);
  expect(box.fails(2, "cat", "a.zip", "a*")).toContain("matches 3 files");
});

import { expect, test } from "vitest";
import { scratch } from "../kit/kit.js";

test("cat takes a glob that matches one file", () => {
  const box = scratch();
  box.commit("a.zip", { "a1.txt": "one", "a2.txt": "two", "a[2].txt": "literal" });
  expect(["*1.txt", "a[2].txt"].map((path) => box.zv("cat", "a.zip", path))).toEqual(["one", "literal"]);
  expect(box.fails(2, "cat", "a.zip", "a*")).toContain("matches 3 files");
});

test("what has been a name is never taken for a glob", () => {
  const box = scratch();
  box.commit("a.zip", { "photo[1].jpg": "" });
  box.zv("rm", "a.zip", "photo[1].jpg");
  box.commit("a.zip", { "photo1.jpg": "" });
  expect(box.fails(1, "rm", "a.zip", "photo[1].jpg")).toContain("deleted in revision 2");
  box.zv("pack", "a.zip");
  expect(box.json("restore", "a.zip", "photo[1].jpg", "--at", "1")).toMatchObject({
    added: ["photo[1].jpg"],
    removed: [],
  });
});

test("a folder stands for what it holds in each Unicode form", () => {
  const box = scratch();
  box.commit("a.zip", { "u/caf\u00e9/a": "", "u/cafe\u0301/b": "", "u/cafe/c": "" });
  box.zv("vacuum", "a.zip", "--purge", "u/caf\u00e9");
  expect(box.names("a.zip")).toEqual(["u/cafe/c"]);
});

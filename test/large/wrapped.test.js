import { expect } from "vitest";
import { scratch, testWith } from "../kit/kit.js";
import { tool } from "../kit/readers.js";
import { HUGE, writeWrapped } from "../kit/wrapped.js";

testWith("7zz").each(["zeros", "squeezed"])("a wrapped entry of %s is checked, and rewritten with zip64", (huge) => {
  const box = scratch();
  writeWrapped(box.path("a.zip"), { first: "one", huge: { huge }, last: "two" });
  box.zv("verify", "a.zip");
  box.commit("a.zip", { last: "three" });
  expect(box.json("ls", "a.zip", "huge")).toMatchObject([{ size: HUGE }]);
  box.zv("vacuum", "a.zip");
  box.zv("verify", "a.zip");
  expect(tool("7zz", ["t", box.path("a.zip")])).toMatch(/Everything is Ok(?!.*Warning)/s);
});

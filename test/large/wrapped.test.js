import { expect } from "vitest";
import { scratch, testWith } from "../kit/kit.js";
import { tool } from "../kit/readers.js";
import { HUGE, writeWrapped } from "../kit/wrapped.js";

testWith("7zz").each(["zeros", "squeezed"])(
  "a wrapped entry of %s is checked, and rewritten with zip64",
  async (huge) => {
    const box = scratch();
    writeWrapped(box.path("a.zip"), { first: "one", huge: { huge }, last: "two" });
    box.zv("verify", "a.zip");
    const lastTen = ["-10", `${HUGE - 10}-`].slice(0, huge === "zeros" ? 2 : 1);
    for (const range of lastTen) expect(box.zv("cat", "a.zip", "huge", "--bytes", range)).toBe("\0".repeat(10));
    expect(await (await box.open()).read("huge", { start: HUGE - 3 })).toEqual(Buffer.alloc(3));
    box.commit("a.zip", { last: "three" });
    expect(box.json("ls", "a.zip", "huge")).toMatchObject([{ size: HUGE }]);
    box.zv("vacuum", "a.zip");
    box.zv("verify", "a.zip");
    expect(tool("7zz", ["t", box.path("a.zip")])).toMatch(/Everything is Ok(?!.*Warning)/s);
  },
);

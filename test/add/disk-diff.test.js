import { chmodSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { scratch, testUnprivileged, UNPRIVILEGED } from "../kit/kit.js";

test("diff --disk shows what the next add --sync then records, and writes nothing", () => {
  const box = scratch({ "d/a": "1\n", "d/gone": "x\n", "d/same": "s\n", "d/.zvignore": "*.log\n" });
  box.zv("add", "a.zip", "-C", "d", ".");
  const disk = (...args) => box.run(["diff", "a.zip", "--disk", "-C", "d", "--exit-code", ...args]);
  expect(disk()).toMatchObject({ code: 0, out: "" });
  box.write({ "d/a": "2\n", "d/sub/new.md": "n\n", "d/x.log": "", "d/same": "s\n" });
  rmSync(box.path("d/gone"));
  const [bytes, { code, out }] = [box.bytes("a.zip"), disk()];
  const names = (...args) => JSON.parse(disk("--json", ...args).out).map(({ name }) => name);
  expect([names("gone", "a"), names("**/*.md"), box.bytes("a.zip").equals(bytes)]).toEqual([
    ["a", "gone"],
    ["sub/new.md"],
    true,
  ]);
  box.zv("add", "a.zip", "-C", "d", ".", "--sync");
  expect([code, out, disk("--from", "1").out]).toEqual([1, box.zv("diff", "a.zip"), out]);
  box.write({ "d/a": "1\n" });
  expect(names("1")).toEqual(["gone", "sub/", "sub/new.md"]);
});

testUnprivileged("a file that cannot be read is named, and is not shown as removed", () => {
  const box = scratch();
  box.commit("a.zip", { a: "1" });
  box.write({ a: "longer" });
  chmodSync(box.path("a"), 0);
  expect(box.run(["diff", "a.zip", "--disk"], { via: UNPRIVILEGED })).toMatchObject({
    code: 3,
    out: "",
    err: expect.stringContaining("skipped a: permission denied"),
  });
});

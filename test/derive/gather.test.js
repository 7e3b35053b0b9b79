import { expect, test } from "vitest";
import { scratch } from "../kit/kit.js";

const JOIN = "const [, out, ...all] = process.argv; fs.writeFileSync(out, all.map((f) => fs.readFileSync(f)).join())";
const step = (inputs, output) => ({
  version: "1.0.0",
  inputs,
  outputs: [output],
  run: [process.execPath, "-e", JOIN, output, ...inputs],
});
const STEPS = { total: step(["d/{set}/raw"], "d/{set}/total"), summary: step(["d/{set}/total"], "d/summary") };

test("a step gathers every match, and a new or removed one makes its result stale", () => {
  const box = scratch({ "steps.json": JSON.stringify({ steps: STEPS }) });
  const derive = () => [
    box.json("derive", "a.zip", "-f", "steps.json").ran.length,
    box.zv("cat", "a.zip", "d/summary"),
  ];
  box.commit("a.zip", { "d/a/raw": "1", "d/b/raw": "2" });
  expect([derive(), derive()]).toEqual([
    [3, "1,2"],
    [0, "1,2"],
  ]);
  box.commit("a.zip", { "d/c/raw": "3" });
  expect(box.json("stale", "a.zip", "-f", "steps.json").map(({ name }) => name)).toEqual(["d/c/total", "d/summary"]);
  expect(derive()).toEqual([2, "1,2,3"]);
  box.zv("rm", "a.zip", "d/a");
  expect([box.json("stale", "a.zip").length, derive()]).toEqual([1, [1, "2,3"]]);
  box.commit("a.zip", { "d/e/total": "5" });
  expect(box.json("stale", "a.zip")).toEqual([{ name: "d/summary", reason: 'input "d/e/total" is new' }]);

  expect(box.warnings("add", "a.zip", "d", "--sync").join()).toMatch(/derived .*"d\/summary".* never seen on disk/);
});

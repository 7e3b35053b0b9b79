import { expect, test } from "vitest";
import { scratch } from "../kit/kit.js";

test("a file deleted and added again keeps both lives in its history", () => {
  const box = scratch();
  box.commit("a.zip", { a: "one", other: "" }, "-m", "First");
  box.zv("rm", "a.zip", "a");
  box.commit("a.zip", { other: "changed" });
  box.commit("a.zip", { a: "three" });
  expect(
    box.json("log", "a.zip", "a").map(({ revision, changes: [{ change, size }] }) => [revision, change, size]),
  ).toEqual([
    [4, "added", 5],
    [2, "deleted", null],
    [1, "added", 3],
  ]);
  expect(box.zv("log", "a.zip", "a")).toMatch(
    /^r4 .* added +5 B +live\nr2 .* deleted\nr1 .* added +3 B +since deleted +First\n$/,
  );
  expect(box.json("ls", "a.zip", "a", "--all").map(({ state }) => state)).toEqual(["deleted", "live"]);
  expect(box.fails(1, "cat", "a.zip", "a", "--at", "3")).toContain("It was deleted in revision 2.");
  expect(box.json("log", "a.zip").at(-1)).toMatchObject({
    revision: 1,
    time: expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/),
    message: "First",
    counts: { added: 2, modified: 0, removed: 0 },
  });
});

// Dates, after a clock has once been wrong.

import { expect, test } from "vitest";
import { datedHistory, scratch } from "../kit/kit.js";

const DAY = 86_400_000;
const NOON = new Date().setHours(12, 0, 0, 0);
const daysAgo = (days) => NOON - days * DAY;
const ago = (...days) => days.map(daysAgo);

test("a commit that is dated before the last one warns, and the next does not", async () => {
  const box = scratch({ b: "", c: "" });
  await datedHistory(box, ago(3, -365));
  expect(box.warnings("add", "a.zip", "b")).toEqual([expect.stringContaining("A clock is wrong")]);
  expect(box.warnings("add", "a.zip", "c")).toEqual([]);
});

test.each([
  ["r3 is years early", ago(30, 20, 9000, 10), { 25: 1, 15: 2, 5: 4 }],
  ["most are years early", ago(30, 20, 9003, 9002, 9001, 1), { 25: 1, 15: 2 }],
  ["the latest is years early", ago(30, 20, 9000), { 25: 1, 15: 2 }],
  ["r3 is a little before r2", ago(30, 10, 20, 5), { 15: 1, 7: 2, 4: 4 }],
  ["r2 is dated next year", ago(30, -365, 20, 10), { 25: 1, 15: 3, 5: 4 }],
  ["r2 was a year ahead, which has passed", ago(500, 135, 490), { 495: 1, 400: 3 }],
  ["r2 was a week ahead", ago(30, 22, 28, 27, 26), { 29: 1, 27: 4 }],
])("a date finds the revision of that time, though %s", async (_, times, expected) => {
  const archive = await datedHistory(scratch(), times);
  const found = async (time) => Number(await archive.read("a", { at: new Date(time) }));
  for (const [days, revision] of Object.entries(expected)) expect(await found(daysAgo(days)), days).toBe(revision);
  expect(await found(Date.now() + 1000)).toBe(times.length);
});

test("a date that a wrong clock leaves in doubt is warned of, and today is the latest revision", async () => {
  const box = scratch();
  await datedHistory(box, ago(30, 9000, 20, 10, -365));
  const at = (time) => box.run(["cat", "a.zip", "a", "-q", "--at", new Date(time).toISOString().slice(0, 10)]);
  expect(at(daysAgo(25))).toMatchObject({ out: "1", err: expect.stringContaining("revision 2 is out of order") });
  expect(at(daysAgo(5))).toMatchObject({ out: "4", err: expect.stringContaining("revision 5 is out of order") });
  expect([at(daysAgo(15)), at(Date.now())]).toMatchObject([{ out: "3", err: "" }, { out: "5" }]);
});

test.each([
  [{ within: "30d" }, ago(100, 90, 5, 9000, 1), [5, 4, 3]],
  [{ within: "30d" }, ago(100, 90, 9000, 1), [4, 3]],
  [{ within: "30d" }, ago(100, 9000, 90, 5, 1), [5, 4]],
  [{ within: "30d" }, ago(100, -365, 90, 5, 1), [5, 4, 2]],
  [{ within: "30d" }, ago(5, 9003, 9002, 9001, 1), [5, 4, 3, 2, 1]],
  [{ within: "7d" }, ago(30, 20, 9003, 9002, 9001, 1), [6, 5, 4, 3]],
  [{ within: "7d" }, ago(30, 303, 302, 301, 1), [5, 4, 3, 2]],
  [{ daily: 3 }, ago(5, 4, 3, 2, -365, 1), [6, 5, 4, 3]],
  [{ daily: 3 }, ago(5, 4, 3, 2, 1, -365), [6, 5, 4, 3]],
  [{ daily: 2 }, ago(5, 9000, 4, 3, 9000, 1), [6, 5, 4]],
])("retention by %j errs toward keeping (%#)", async (keep, times, kept) => {
  const archive = await datedHistory(scratch(), times);
  await archive.vacuum({ keep });
  expect((await archive.log()).map(({ revision }) => revision)).toEqual(kept);
});

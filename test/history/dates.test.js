import { expect, onTestFinished, test, vi } from "vitest";
import { datedHistory, scratch } from "../kit/kit.js";

const noon = (day) => new Date(`${day}T12:00`);

test.each([
  ["1m", ["2025-02-27", "2025-03-01", "2025-03-02", "2025-03-31"]],
  ["1y", ["2023-02-27", "2023-03-01", "2023-03-02", "2024-02-29"]],
  ["1m1d", ["2025-04-28", "2025-04-30", "2025-05-01", "2025-05-31"]],
])("--keep-within %s counts back from the end of a long month to the end of a short one", async (within, days) => {
  const archive = await datedHistory(scratch(), days.map(noon));
  await archive.vacuum({ keep: { within } });
  expect((await archive.log()).map(({ revision }) => revision)).toEqual([4, 3, 2]);
});

test("a date whose revision was discarded gives an older one, with a warning", async () => {
  const box = scratch();
  const archive = await datedHistory(box, ["2025-03-01", "2025-03-10", "2025-03-20"].map(noon));
  await archive.tag("first", { at: 1 });
  await archive.vacuum();
  const warnings = [];
  const reader = await box.open("a.zip", { onWarning: (message) => warnings.push(message) });
  const found = [];
  for (const day of ["09", "15", "20"]) found.push(await reader.resolve(`2025-03-${day}`));
  expect([found, warnings]).toEqual([[1, 1, 3], [expect.stringContaining("the state of 2025-03-15 is gone")]]);
});

test("a weekday is the last one before today, unless a tag has its name", async () => {
  // 3 March 2025 was a Monday.
  const archive = await datedHistory(
    scratch(),
    ["03", "04", "05", "10", "11"].map((day) => noon(`2025-03-${day}`)),
  );
  vi.useFakeTimers({ toFake: ["Date"], now: noon("2025-03-11") });
  onTestFinished(() => vi.useRealTimers());
  const refs = ["tuesday", "last tuesday", "Last.Tue", "monday", "Saturday"];
  expect(await Promise.all(refs.map((ref) => archive.resolve(ref)))).toEqual([2, 2, 2, 4, 3]);
  await archive.tag("tuesday", { at: 1 });
  expect(await archive.resolve("tuesday")).toBe(1);
});

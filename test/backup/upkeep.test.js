// How seldom a job thins and packs.

import { expect, test } from "vitest";
import { fakeDays, jobBox } from "../kit/jobs.js";
import { noise } from "../kit/kit.js";

async function nights(box, count, edit) {
  const [pass, results] = [fakeDays(), []];
  for (let night = 0; night < count; night++, pass()) {
    box.write(edit(night));
    results.push(await box.backup());
  }
  expect(results.filter(({ ok }) => !ok)).toEqual([]);
  return results;
}

const rewrites = (results) => results.flatMap(({ thinned, packed }, night) => (thinned > 0 || packed ? night : []));

test("with a copy, it thins once a month, and other nights send only what is new", async () => {
  const box = jobBox({ keep: { within: "7d" } }, { "docs/large": noise(2e6), "stick/": "" });
  const results = await nights(box, 65, (night) => ({ "docs/small": noise(10_000, night) }));
  expect(rewrites(results)).toEqual([30, 60]);
  expect(results.flatMap(({ copies }, night) => (copies[0].bytesSent > 40_000 ? night : []))).toEqual([0, 30, 60]);
  expect(box.json("log", "stick/a.zip")).toHaveLength(11);
});

test("a dump that fills the archive each night is packed long before that, and without keep all stays", async () => {
  const box = jobBox({}, { "stick/": "" });
  const results = await nights(box, 12, (night) => ({ "docs/dump": Buffer.concat([noise(5e5), noise(100, night)]) }));
  expect([rewrites(results).length, box.bytes("a.zip").length < 3e6, box.json("log", "stick/a.zip").length]).toEqual([
    2,
    true,
    12,
  ]);
});

test("a small archive without copies is thinned each night", async () => {
  const box = jobBox({ copies: [], keep: { last: 2 } });
  await nights(box, 5, (night) => ({ "docs/a": "x".repeat(night) }));
  expect(box.json("log", "a.zip").map(({ revision }) => revision)).toEqual([5, 4]);
});

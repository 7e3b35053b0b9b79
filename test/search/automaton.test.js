import { expect, test } from "vitest";
import { Job } from "../../packages/core/src/operation/job.ts";
import { Automaton } from "../../packages/core/src/search/automaton.ts";
import { requiredText } from "../../packages/core/src/search/pattern-outline.ts";
import { seeded } from "../kit/data.js";

const ATOMS = String.raw`a b é K ſ 😀 . \w \W \d \s [^a] [a-é] \p{Lu} \1 \x61 \u0062 \( [)|]`.split(" ");
const EDGES = String.raw`^ $ \b \B (?=a) (?!b|é) (?<=a.) (?<!\w) (?=.*b) (?<!^a+)`.split(" ");
const REPEATS = ["", "", "", "*", "+", "?", "*?", "{2}", "{0,2}", "{2,}"];
const LETTERS = [..."aabbAéÉks 1\r"];

test("the automaton and the required text accept what JavaScript's engine matches, and an exact automaton nothing else", async () => {
  const random = seeded(1);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const some = (most, make) => Array.from({ length: Math.floor(random() * (most + 1)) }, make).join("");
  const atom = (depth) =>
    depth < 2 && random() < 0.25 ? `(${sequence(depth + 1)}|${sequence(depth + 1)})` : pick(ATOMS);
  const sequence = (depth) => some(3, () => (random() < 0.25 ? pick(EDGES) : atom(depth) + pick(REPEATS)));
  const wrong = [];
  let exact = 0;
  for (let round = 0; round < 1000; round++) {
    const pattern = new RegExp(
      `(${pick(ATOMS)}?)${sequence(0)}${pick(["", "", "|"])}${sequence(0)}`,
      pick(["u", "iu", "", "im", "su"]),
    );
    const automaton = new Automaton(pattern, new Job());
    if (automaton.isExact) exact++;
    for (let nth = 0; nth < 10; nth++) {
      const parts = [some(4, () => pick(LETTERS)), some(4, () => pick(LETTERS))];
      const scan = automaton.start();
      await automaton.feed(scan, parts[0], false);
      const [accepted, matches] = [await automaton.feed(scan, parts[1], true), pattern.test(parts.join(""))];
      if (accepted !== matches && (matches || automaton.isExact)) wrong.push([pattern, parts]);
      if (matches && !requiredText(pattern).test(parts.join(""))) wrong.push([pattern, parts]);
    }
  }
  expect([wrong, exact > 500]).toEqual([[], true]);
});

// The Reed-Solomon code and the packets, held against par2.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { combine, healingFactors, recoveryFactors } from "../../packages/core/src/parity/galois.ts";
import { planCover } from "../../packages/core/src/parity/plan.ts";
import { entryOf, nameOf, setNamed } from "../../packages/core/src/parity/set.ts";
import { noise, put, ROOT, scratch, seeded, testWith } from "../kit/kit.js";
import { alwaysProtected, packed, parityIn, spoiled } from "../kit/parity.js";
import { tool } from "../kit/readers.js";
import { dissect } from "../kit/zip-bytes.js";

test("any slices that are missing come back from as many recovery slices", () => {
  const random = seeded(1);
  const some = (count, of) =>
    [...Array(of).keys()]
      .map((value) => [random(), value])
      .sort(([a], [b]) => a - b)
      .slice(0, count)
      .map(([, value]) => value);
  for (let run = 0; run < 40; run++) {
    const [count, size] = [1 + Math.floor(random() * 300), 4 * (1 + Math.floor(random() * 40))];
    const slices = Array.from({ length: count }, (_, index) => noise(size, 1000 * run + index));
    const missing = some(1 + Math.floor(random() * Math.min(count, 13)), count);
    const exponents = some(missing.length, 20).map((value) => value + 1);
    const recovery = combine(slices, recoveryFactors(count, exponents), size);
    const left = slices.map((slice, index) => (missing.includes(index) ? noise(size, index) : slice));
    const inputs = [...left, ...exponents.map((_, row) => recovery.subarray(row * size, (row + 1) * size))];
    const healed = combine(inputs, healingFactors(count, missing, exponents), size);
    expect(Buffer.concat(missing.map((index) => slices[index])).equals(healed), `run ${run}`).toBe(true);
    expect(healingFactors(count, missing, exponents.slice(1))).toBeUndefined();
  }
});

test("the sets of an archive of any size and share are within the limits, and lie end to end", () => {
  const random = seeded(2);
  for (let run = 0; run < 150; run++) {
    // Just below a power of ten, the names grow by a digit as the sets are placed.
    const position =
      run % 2 ? Math.floor(2 ** (5 + 26 * random())) : 10 ** (4 + (run % 6)) - Math.floor(9000 * random());
    const directory = { count: run * 200, size: 60 + Math.floor(2 ** (27 * random())) };
    const percent = run % 3 ? 5 : 1 + Math.floor(100 * random());
    const ending = {
      position,
      directory,
      own: { bytes: new Uint8Array(), centrals: [] },
      shift: 0,
      comment: new Uint8Array(run % 5),
    };
    const { spans, rest, fileLength } = planCover(ending, [{ start: 0, length: position }], percent, run % 4 === 0);
    let [entries, covered] = [position, 0];
    for (const set of [...spans, ...rest]) {
      expect([setNamed(nameOf(set)), set.at]).toEqual([set, entries]);
      entries += entryOf(set).length;
      covered += set.length;
    }
    expect(covered + entries - position).toBe(fileLength);
  }
});

const packetsIn = (bytes) => {
  const packets = new Map();
  for (let at = bytes.indexOf("PAR2\0PKT"); at >= 0; at = bytes.indexOf("PAR2\0PKT", at + 8)) {
    const packet = bytes.subarray(at, at + bytes.readUInt32LE(at + 8));
    if (!packet.includes("Creator")) packets.set(packet.toString("hex", 16, 32), packet.toString("latin1", 56, 64));
  }
  return [...packets].sort();
};

testWith("par2")("par2 makes the very same packets from the same bytes", async () => {
  const box = scratch();
  const archive = await box.open();
  await put(archive, { a: noise(700_001) });
  await archive.protect();
  await put(archive, { b: "two" });
  const bytes = box.bytes("a.zip");
  expect(parityIn(bytes)).toHaveLength(3);
  for (const { name, dataAt, end } of parityIn(bytes)) {
    const part = name.slice(".zv/pack0/".length, -".par2".length);
    const [start, length, slice, recovery] = part.split("-").slice(1).map(Number);
    box.write({ [part]: bytes.subarray(start, start + length) });
    tool("par2", ["create", "-q", `-s${slice}`, `-c${recovery}`, "-f1", "-n1", `${part}.par2`, part], { cwd: box.dir });
    const theirs = box.list().find((file) => file.startsWith(`${part}.vol`));
    expect(packetsIn(bytes.subarray(dataAt, end))).toEqual(packetsIn(box.bytes(theirs)));
  }
});

testWith("par2", "unzip").each([
  ["a packed archive", packed],
  ["a protected one", alwaysProtected],
])("the script in the docs heals the head, a file and the end of %s without zv", async (_, make) => {
  const [, script] = /^```sh file=heal\.sh\n(.*?)^```$/ms.exec(
    readFileSync(join(ROOT, "docs/internals/parity.md"), "utf8"),
  );
  const bytes = await make();
  const damaged = spoiled(spoiled(bytes, 0, 500), dissect(bytes).files.at(-1).dataAt, 200).subarray(0, -700);
  const box = scratch({ "damaged.zip": damaged, "heal.sh": script });
  tool("sh", ["heal.sh"], { cwd: box.dir });
  expect(box.bytes("healed.zip").equals(bytes)).toBe(true);
  expect(box.list()).toEqual(["damaged.zip", "heal.sh", "healed.zip"]);
});

// Seeded mutations of the fixtures. ZV_RUNS and ZV_SEED make it longer, or different.

import { writeFileSync } from "node:fs";
import { crc32, inflateRawSync } from "node:zlib";
import { expect, test } from "vitest";
import { CIPHERS, ENCODER_PROGRAMS, METHODS, PASSWORD } from "../kit/encoders.js";
import { FIXTURES } from "../kit/fixtures.js";
import { noise, openArchive, prose, repairArchive, scratch, seeded, testWith, ZvError } from "../kit/kit.js";
import { mutate } from "../kit/mutate.js";
import { withOwnEntry, withSegment } from "../kit/packs.js";
import { dissect, makeZip } from "../kit/zip-bytes.js";

const RUNS = Number(process.env.ZV_RUNS ?? 60);
const SEED = Number(process.env.ZV_SEED ?? 1);

/** The answer, or undefined after a typed error. Any other error fails the test. */
const typed = (promise) =>
  promise.catch((error) => {
    if (!(error instanceof ZvError)) throw error;
  });

/** Every byte that comes out must be one that went in. With `exact`, a revision must be that very revision. */
async function readAll(archive, { revisions, records }, exact) {
  const known = new Set([...revisions.flatMap(({ files }) => Object.values(files)), ...records]);
  for (const { revision: at, files } of revisions) {
    const entries = await typed(archive.entries({ at }));
    if (entries && exact) expect([...entries.keys()]).toEqual(Object.keys(files));
    for (const name of entries?.keys() ?? []) {
      const text = (await typed(archive.read(name, { at })))?.toString();
      if (text !== undefined) expect(exact ? files[name] === text : known.has(text), `${name} at ${at}`).toBe(true);
    }
  }
  await typed(archive.log("notes"));
  await typed(archive.stale());
}

test.each(FIXTURES)(
  "mutations of $name get right answers or typed errors",
  async ({ name, bytes, expected: { revisions } }) => {
    const box = scratch();
    const own = dissect(bytes).entries.filter((entry) => entry.name.startsWith(".zv/"));
    // One of zv's own entries looks like a file once its name is damaged.
    const records = own.map(({ method, dataAt, end }) =>
      String((method === 8 ? inflateRawSync : Buffer.from)(bytes.subarray(dataAt, end))),
    );
    const expected = { revisions, records };
    const outcomes = new Set();
    // Long files take longer to read.
    for (let run = 0; run < RUNS / (bytes.includes("pack2/delta") ? 3 : 1); run++) {
      const random = seeded(SEED * 1e6 + run);
      // Every third run forges one of zv's own entries, checksums and all, to reach the parsers behind them.
      const forged = run % 3 === 2 && !name.includes("parked");
      const mutant = forged
        ? withOwnEntry(bytes, own[Math.floor(random() * own.length)].name, (contents) => mutate(contents, random))
        : mutate(bytes, random);
      // The first run shows that a sound archive passes.
      writeFileSync(box.path("a.zip"), run === 0 ? bytes : mutant);
      try {
        const archive = await typed(openArchive(box.path("a.zip")));
        const sound = archive && (await typed(archive.verify()))?.ok;
        outcomes.add(sound);
        if (archive) await readAll(archive, expected, sound && !forged).finally(() => archive.close());
        if (await typed(repairArchive(box.path("a.zip"), box.path("b.zip"), { force: true }))) {
          const repaired = await openArchive(box.path("b.zip"));
          const { problems } = await repaired.verify();
          await readAll(repaired, expected, false).finally(() => repaired.close());
          expect(problems).toEqual([]);
        }
      } catch (error) {
        error.message = `run ${run}: ${error.message}`;
        throw error;
      }
    }
    expect(outcomes).toEqual(new Set([true, false, undefined]));
  },
  3_600_000,
);

test("mutated commands of a long delta give the right bytes or damage", async () => {
  const { bytes, expected } = FIXTURES.find(({ name }) => name === "format-1.1.0.zip");
  const outcomes = new Set();
  for (let run = 0; run < RUNS; run++) {
    const random = seeded(SEED * 1e6 + run);
    const edit = (segment) =>
      run === 0 ? segment : mutate(Buffer.concat([segment, Buffer.alloc(9)]), random).subarray(0, -9);
    const archive = await openArchive(withSegment(bytes, `.zv/pack2/delta${run % 2}`, edit));
    const isRight = (contents) => String(contents) === expected.revisions[0].files["table.txt"];
    outcomes.add(await archive.read("table.txt", { at: 1 }).then(isRight, ({ code }) => code));
  }
  expect(outcomes).toEqual(new Set([true, "DAMAGED"]));
}, 3_600_000);

const MOST_SECONDS = 30 + RUNS / 10;
const MOST_KILOBYTES = 400_000;

testWith(...ENCODER_PROGRAMS, "/usr/bin/time")(
  "mutated data of every method and cipher gives the right bytes or an error, within a time and a memory",
  () => {
    const contents = Buffer.concat([Buffer.from(prose(200)), noise(300), Buffer.alloc(5000)]);
    const random = seeded(SEED);
    const entries = [...METHODS, ...CIPHERS].flatMap(([title, method, make]) => {
      const box = scratch({ file: contents });
      make(box, ["file"]);
      const zip = box.bytes("a.zip");
      const [{ dataAt, end, centralAt }] = dissect(zip).files;
      const extra = zip.subarray(centralAt + 50, centralAt + 50 + zip.readUInt16LE(centralAt + 30));
      const [flags, time] = [zip.readUInt16LE(centralAt + 8), zip.readUInt32LE(centralAt + 12)];
      const entry = {
        method,
        flags,
        time,
        extra,
        crc: crc32(contents),
        size: contents.length,
        descriptor: flags & 8 && 16,
      };
      const data = zip.subarray(dataAt, end);
      // Headers are a small part of the data, and decide the most, so every other run mutates its start alone.
      const mutant = (cut) => Buffer.concat([mutate(data.subarray(0, cut), random), data.subarray(cut)]);
      const mutants = Array.from({ length: RUNS }, (_, run) => mutant(run % 2 ? 40 : data.length));
      return [data, ...mutants].map((each, run) => ({ ...entry, name: `${run}/${title}`, data: each }));
    });
    const box = scratch({ "a.zip": makeZip(entries) });
    const { code, out } = box.run(["extract", "a.zip", "-o", "out", "--json"], {
      via: ["/usr/bin/time", "-qf%M", "-o", "memory", "timeout", "-sKILL", `${MOST_SECONDS}`],
      env: { ZV_PASSWORD: PASSWORD },
    });
    expect(code).toBe(4);
    expect(Number(box.read("memory"))).toBeLessThan(MOST_KILOBYTES);
    const { extracted, skipped } = JSON.parse(out);
    expect(box.list("out/0")).toHaveLength(METHODS.length + CIPHERS.length);
    expect(extracted.length + skipped.length).toBe(entries.length);
    expect(extracted.filter((name) => !box.bytes(`out/${name}`).equals(contents))).toEqual([]);
  },
  3_600_000,
);

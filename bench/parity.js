// What parity costs, beside par2, and what it heals.

import assert from "node:assert/strict";
import { createCipheriv } from "node:crypto";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { openArchive, repairArchive } from "../dist/index.js";
import * as inputs from "./inputs.js";
import { installed, race, remove, run, zv } from "./measure.js";
import { compare, compareSize, count, memory } from "./report.js";
import { addOne, copyOf } from "./speed.js";

const SECTOR = 4096;
const sizeOf = (path) => statSync(path).size;

function noise(length, seed) {
  const key = Buffer.alloc(16);
  key.writeUInt32LE(seed);
  return createCipheriv("aes-128-ctr", key, key).update(Buffer.alloc(length));
}

/** `commits` of `size` bytes each that do not compress. */
function ofNoise(commits, size, protection) {
  return inputs.once(`noise-${commits}x${size}-${protection ?? "none"}.zip`, (path) =>
    inputs.withArchive(path, async (archive) => {
      if (protection === "before") await archive.protect();
      for (let seed = 0; seed < commits; seed++)
        await archive.commit((change) => change.put(`${seed}`, noise(size, seed)));
      if (protection === "after") await archive.protect();
    }),
  );
}

function bytesWritten(archive) {
  writeFileSync("small.txt", `${performance.now()}`);
  const traced = [
    "strace",
    "-fqqo",
    "trace",
    "-e",
    "trace=pwrite64,pwritev",
    "-e",
    "status=successful",
    "-E",
    "UV_USE_IO_URING=0",
  ];
  run([...traced, ...zv("add", archive, "small.txt")]);
  return [...readFileSync("trace", "utf8").matchAll(/= (\d+)$/gm)].reduce(
    (total, [, bytes]) => total + Number(bytes),
    0,
  );
}

function spoiled(bytes, at, length) {
  const copy = Buffer.from(bytes);
  for (const [index, bits] of noise(Math.min(length, bytes.length - at), 1).entries()) copy[at + index] ^= bits || 1;
  return copy;
}

/** The sound versions of an archive. */
async function versionsIn(location) {
  const archive = await openArchive(location);
  assert((await archive.verify()).ok);
  const versions = [...(await archive.list({ all: true }))].map(
    ({ name, revision, sha256 }) => `${name} ${revision} ${sha256}`,
  );
  await archive.close();
  return versions;
}

/** For each damage: how many versions a repair does not give back, and whether it gives the very same file. */
async function outcomes(bytes, places, damage) {
  const [all, results] = [await versionsIn(bytes), []];
  for (const at of places) {
    const { lost } = await repairArchive(damage(at), "out.zip", { force: true });
    const isSame = readFileSync("out.zip").equals(bytes);
    const left = new Set(isSame ? all : await versionsIn("out.zip"));
    results.push({ isSame, isWhole: lost.length === 0, missing: all.filter((version) => !left.has(version)).length });
  }
  return results;
}

const spread = (number, end, step = 1) =>
  Array.from({ length: number }, (_, index) => step * Math.floor((index * end) / (number - 1) / step));

/** 40 texts, of which each of 200 revisions edits two. */
async function editedTexts(finish) {
  const archive = await openArchive(new Uint8Array());
  const line = (seed) => `${noise(24, seed).toString("hex")} is on this line\n`;
  const texts = Array.from({ length: 40 }, (_, file) =>
    Array.from({ length: 150 }, (_, nth) => line(file * 150 + nth)),
  );
  for (let revision = 0; revision < 200; revision++) {
    const edited = revision === 0 ? [...texts.keys()] : [(revision * 7) % 40, (revision * 11 + 3) % 40];
    for (const file of edited) texts[file][(revision * 13) % 150] = line(1e6 + revision * 40 + file);
    await archive.commit(async (change) => {
      for (const file of edited) await change.put(`${file}.txt`, texts[file].join(""));
    });
  }
  await finish(archive);
  return archive.bytes();
}

export const PARITY = {
  async parity({ tree = "/usr/include", rounds }) {
    for (const [label, commits, size, when] of [
      ["10 MB", 1, 1e7, "after"],
      ["10 MB in 100 commits", 100, 1e5, "before"],
      ["1 GB", 10, 1e8, "after"],
    ]) {
      const [protectedSize, plain] = [sizeOf(await ofNoise(commits, size, when)), sizeOf(await ofNoise(commits, size))];
      compareSize(`size with parity: ${label}`, protectedSize, "without", plain, 1.06);
    }
    remove("out.zip");
    run(zv("add", "out.zip", "-C", tree, "."));
    const plain = sizeOf("out.zip");
    run(zv("protect", "out.zip"));
    compareSize(`size with parity: ${tree}`, sizeOf("out.zip"), "without", plain, 1.06);

    // zv cuts 1 GB into 15 sets of 260 slices. Each byte then costs as much arithmetic as in one set of 260.
    const large = await ofNoise(10, 1e8);
    const par2 = (slices) => ({
      command: ["par2", "create", "-qq", `-b${slices}`, `-c${slices / 20}`, "-n1", "x.par2", large],
      before: () => run(["sh", "-c", "rm -f x*.par2"]),
    });
    const protect = { command: zv("protect", "out.zip"), before: () => copyOf(large, "out.zip") };
    const results = {
      ...race({ zv: protect, "par2, 260 slices": par2(260) }, rounds),
      ...race({ "par2, 3,900 slices": par2(3900) }, 1),
    };
    compare("`protect` 1 GB", results, { "par2, 3,900 slices": 0.3, "par2, 260 slices": null });
    memory("its memory", results.zv, 300e6);

    const small = copyOf(await ofNoise(1, 1e7, "after"), "zv.zip");
    const unprotected = copyOf(large, "plain.zip");
    const adds = { zv: addOne("out.zip"), "to 10 MB": addOne(small), "without parity": addOne(unprotected) };
    compare("`add` one file to it", race(adds, 5 * rounds), { "to 10 MB": 1.2, "without parity": null });
    if (installed("strace")) {
      count("bytes that parity adds to its writes", bytesWritten("out.zip") - bytesWritten(unprotected), 1e6);
      writeFileSync("open.bin", noise(2_050_000, 1));
      run(zv("add", "out.zip", "open.bin"));
      count("the same with 2 MB left open", bytesWritten("out.zip") - bytesWritten(unprotected), 1e6);
    }
    compare("`add` one file with 2 MB left open", race(adds, 5 * rounds), { "to 10 MB": null });
    remove("out.zip", "zv.zip", "plain.zip");
  },

  async healing() {
    const bytes = readFileSync(await ofNoise(30, 1e6, "after"));
    const { length } = bytes;
    for (const [label, places, damage] of [
      ["of 1,000 sectors in 30 MB", spread(1000, length - 1, SECTOR), (at) => spoiled(bytes, at, SECTOR)],
      ["of 100 bursts of 1 MB", spread(100, length - 1e6), (at) => spoiled(bytes, at, 1e6)],
      ["of one cut by 64 KiB", [length - (64 << 10)], (at) => bytes.subarray(0, at)],
    ]) {
      const results = await outcomes(bytes, places, damage);
      count(`not healed, ${label}`, results.filter(({ isWhole, missing }) => !isWhole || missing > 0).length, 0);
      count("healed, but not byte for byte", results.filter(({ isSame }) => !isSame).length, null);
    }

    const never = (archive) => archive.protect({ when: "never" });
    for (const [label, finish] of [
      ["loose", never],
      ["packed without parity", (archive) => never(archive).then(() => archive.pack())],
      ["packed", (archive) => archive.pack()],
    ]) {
      const history = await editedTexts(finish);
      const index = history.indexOf(".zv/pack1/index") + 100;
      for (const [what, places, size] of [
        ["one byte", spread(24, history.length - 1), 1],
        ["one sector", spread(24, history.length - 1, SECTOR), SECTOR],
        ...(index < 100 ? [] : [["one byte of the index", spread(24, 9000).map((at) => index + at), 1]]),
      ]) {
        const results = await outcomes(history, places, (at) => spoiled(history, at, size));
        count(
          `most of 438 versions lost to ${what}, ${label}`,
          Math.max(...results.map(({ missing }) => missing)),
          label === "packed" ? 0 : null,
        );
      }
    }
  },
};

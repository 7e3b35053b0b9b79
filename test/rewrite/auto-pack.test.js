// The pack that runs behind the commits of an open archive.

import { existsSync, linkSync, rmSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { openArchive as openInWeb } from "../../dist/web/index.js";
import { ENCRYPT } from "../kit/encryption.js";
import { LIBRARY, noise, openArchive, prose, put, scratch, textsOf, until } from "../kit/kit.js";
import { tool } from "../kit/readers.js";
import { placeInVariable } from "../kit/web-pass.js";
import { dissect, flipped } from "../kit/zip-bytes.js";

const version = (number) => prose(3000).replace(`line ${number} `, `edit ${number} `);

/** An archive whose next commit makes a pack due. */
async function almostDue(archive) {
  await put(archive, { a: version(1), kept: "kept", gone: "gone" }, { level: 0 });
  await archive.pack({ when: "auto" });
  return archive;
}

/** A place whose reads can be held up, so that the pack is surely under way while other things happen. */
async function heldUp() {
  const [place, gate] = [placeInVariable(), { isShut: false, open() {} }];
  const slow = async (stored) => {
    const read = async (at, length) => {
      if (gate.isShut && length > 50_000 && at < 1000)
        await new Promise((resolve) => Object.assign(gate, { isShut: false, open: resolve, isWaiting: true }));
      return stored.read(at, length);
    };
    return stored && { ...stored, read };
  };
  const archive = await almostDue(
    await openArchive({ ...place, open: () => place.open().then(slow) }, { create: true }),
  );
  await put(archive, { a: `${version(2)}more` }, { level: 0 });
  gate.isShut = true;
  await until(() => gate.isWaiting, "the pack");
  return { archive, gate, place, other: await openArchive(place) };
}

test("commits and tags go on while it runs, and all are in the packed archive", async () => {
  const { archive, gate, other } = await heldUp();
  await archive.tag("moved", { at: 1 });
  await put(archive, { a: "three", "gone/now a folder": "x" }, { author: "Ana", meta: { step: 3 }, message: "Third" });
  await archive.tag("moved", { at: 3, force: true });
  await archive.remove(["kept"]);
  await other.refresh();
  const facts = async (each) => [
    await each.log(),
    [...(await each.list({ all: true }))],
    await textsOf(each, { at: 1 }),
  ];
  const before = await facts(other);
  gate.open();
  const bytes = await archive.bytes();
  const packed = await openArchive(bytes);
  expect([await facts(packed), (await packed.verify()).problems]).toEqual([before, []]);
  expect(dissect(bytes).files.filter(({ name }) => name === "a")).toHaveLength(2);
});

test("a callback may wait for bytes that were asked for while it ran", async () => {
  const archive = await almostDue(await openArchive(new Uint8Array()));
  await put(archive, { a: version(2) }, { level: 0 });
  const bytes = archive.bytes();
  await archive.commit(async (change) => change.put("self", await bytes));
  await archive.close();
  expect(await (await openArchive(await bytes)).latest()).toBe(2);
});

test.each([
  ["the zip's comment", (zip) => Buffer.concat([zip.subarray(0, -2), Buffer.from("\x02\0ok")])],
  ["an entry's record", (zip) => flipped(zip, dissect(zip).directoryAt + 36, 1)],
])("it never undoes another tool's change to %s", async (_, change) => {
  const { archive, gate, other, place } = await heldUp();
  const changed = change(await other.bytes());
  await place.replace({ stamp: (await place.open()).stamp, keep: 0, chunks: [changed] });
  gate.open();
  await archive.close();
  await other.refresh();
  expect(changed.equals(await other.bytes())).toBe(true);
});

test("it waits for a stream that it would end", async () => {
  const [archive, long] = [await openArchive(placeInVariable(), { create: true }), noise(9e6)];
  await put(archive, { long, a: noise(6e6, 1) });
  await archive.pack({ when: "auto" });
  const stream = await archive.readStream("long");
  await put(archive, { a: "two" });
  expect((await archive.info()).unpackedBytes).toBeGreaterThan(6e6);
  expect(long.equals(Buffer.concat(await stream.toArray()))).toBe(true);
  await put(archive, { a: "three" });
  expect((await archive.info()).unpackedBytes).toBe(0);
});

test("a program that exits after each commit still has its history packed", async () => {
  const box = scratch({ a: version(1) });
  await (await almostDue(await box.open())).close();
  const script = `const archive = await (await import(${JSON.stringify(LIBRARY)})).openArchive("a.zip");
    await archive.commit((change) => change.put("a", fs.readFileSync("a") + process.pid), { level: 0 }); process.exit()`;
  const sizes = Array.from({ length: 10 }, () => {
    tool(process.execPath, ["--input-type=module", "-e", `import fs from "node:fs"; ${script}`], { cwd: box.dir });
    return box.bytes("a.zip").length;
  });
  expect(Math.max(...sizes) / version(1).length).toBeLessThan(8);
});

test.each(["its own", "another writer's"])("it never undoes %s purge", async (whose) => {
  const { archive, gate, other } = await heldUp();
  const purging = (whose === "its own" ? archive : other).vacuum({ purge: ["gone"] });
  if (whose !== "its own") await purging;
  gate.open();
  await purging;
  await put(archive, { b: "later" });
  const last = await openArchive(await archive.bytes());
  expect([...(await last.list({ all: true }))].map(({ name }) => name)).toEqual(["a", "a", "b", "kept"]);
});

test.each([
  ["plain", { create: true }],
  ["encrypted", ENCRYPT],
])("in a %s file, two writers that both pack lose no revision", async (_, options) => {
  const box = scratch();
  const writers = [await almostDue(await box.open("a.zip", options)), await box.open("a.zip", options)];
  await Promise.all(
    writers.map(async (archive, nth) => {
      for (let step = 0; step < 12; step++) await put(archive, { [`w${nth}`]: version(step + 1) }, { level: 0 });
      await archive.close();
    }),
  );
  const archive = await box.open("a.zip", options);
  await put(archive, { last: "" });
  const { revisions, unpackedBytes } = await archive.info();
  expect([revisions, unpackedBytes < 500_000, (await archive.verify()).problems, box.list()]).toEqual([
    26,
    true,
    [],
    ["a.zip"],
  ]);
  const versions = [...(await archive.list({ all: true, paths: ["w1"] }))];
  for (const [step, { revision }] of versions.entries())
    expect(String(await archive.read("w1", { at: revision })) === version(step + 1)).toBe(true);
});

test("a long copy that has given way to a save lands later", async () => {
  const box = scratch({ "d/old": "old" });
  const archive = await box.open();
  await put(archive, { ballast: noise(17e6), a: Buffer.alloc(10e6, "a") }, { level: 0 });
  await archive.pack({ when: "auto" });
  const { ino } = statSync(box.path("a.zip"));
  await put(archive, { a: "two" });
  await until(
    () => box.list().some((name) => name.includes("tmp")) || statSync(box.path("a.zip")).ino !== ino,
    "the copy",
  );
  await archive.add(["d"], { cwd: box.dir });
  await archive.close();
  expect([
    box.json("info", "a.zip").unpackedBytes,
    box.json("verify", "a.zip").revisions,
    box.json("status", "a.zip", "d").modified,
  ]).toEqual([0, 3, []]);
});

test("its failure is a warning at once, and in the next commit's result", async () => {
  const [box, warnings] = [scratch(), []];
  await (await almostDue(await box.open())).close();
  const { dataAt } = dissect(box.bytes("a.zip")).files.find(({ name }) => name === "kept");
  const sound = box.bytes("a.zip");
  box.write({ "a.zip": flipped(sound, dataAt) });
  const archive = await box.open("a.zip", { onWarning: (text) => warnings.push(text) });
  await put(archive, { a: "two" });
  await archive.info();
  const wanted = [expect.stringContaining("was not packed")];
  expect([[...warnings], (await put(archive, { b: "" })).notices]).toEqual([wanted, wanted]);
});

test("it warns of another hard link, and does not bring back an archive that was removed", async () => {
  const [box, warnings] = [scratch(), []];
  const archive = await almostDue(await box.open("a.zip", { create: true, onWarning: (text) => warnings.push(text) }));
  linkSync(box.path("a.zip"), box.path("b.zip"));
  await put(archive, { a: version(2) }, { level: 0 });
  await archive.info();
  expect(warnings).toEqual([expect.stringContaining("another hard link")]);
  await put(archive, { a: "three" });
  rmSync(box.path("a.zip"));
  await archive.close();
  expect(existsSync(box.path("a.zip"))).toBe(false);
});

test.each([
  ["zipver", openArchive],
  ["zipver/web", openInWeb],
])("in %s, a commit and a pack that are too long for memory go through scratch space", async (_, open) => {
  const [place, long] = [placeInVariable(), noise(35e6)];
  const archive = await open(place, { create: true });
  await archive.pack({ when: "auto" });
  await put(archive, { long, a: noise(19e6, 1) }, { level: 0 });
  await put(archive, { a: "two" });
  await archive.close();
  const packed = await openArchive(place);
  const { unpackedBytes, parityBytes } = await packed.info();
  expect([unpackedBytes, parityBytes > 2e6, (await packed.verify()).problems]).toEqual([0, true, []]);
  expect(long.equals(await packed.read("long"))).toBe(true);
});

// Finding damage, and mending it in the right direction.

import { statSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Identity } from "../../dist/encryption/identity.js";
import { jobBox } from "../kit/jobs.js";
import { noise, openArchive, put, textsOf } from "../kit/kit.js";
import { flipped } from "../kit/zip-bytes.js";

const identity = new Identity().reveal();
const flip = (box, name, at) => box.write({ [name]: flipped(box.bytes(name), at) });

async function factsIn(box, name, isEncrypted) {
  const archive = await openArchive(box.bytes(name), isEncrypted ? { identity } : {});
  return [(await archive.verify()).problems, await textsOf(archive, { at: 1 }), await textsOf(archive)];
}

async function withHistory(settings) {
  const box = jobBox(settings);
  for (const seed of [1, 2]) {
    box.write({ "docs/a": noise(3000, seed) });
    await box.backup({ identity });
  }
  return box;
}

test.each([undefined, "copies", "all"].flatMap((encrypt) => ["a.zip", "stick/a.zip"].map((name) => [name, encrypt])))(
  "a flipped byte anywhere in %s is mended from the other, with %s encrypted",
  async (name, encrypt) => {
    const box = await withHistory({ encrypt });
    const names = ["a.zip", "stick/a.zip", "zv.backup.state.json"];
    const sound = Object.fromEntries(names.map((each) => [each, box.bytes(each)]));
    const expected = await factsIn(box, "a.zip", encrypt === "all");
    const { length } = sound[name];
    let mended = 0;
    for (const at of [
      ...Array.from({ length: 12 }, (_, nth) => Math.floor((nth * length) / 12)),
      ...[300, 22, 18, 11, 5].map((back) => length - back),
    ]) {
      box.write(sound);
      flip(box, name, at);
      const { notices, copies, failures } = await box.backup({ identity });
      expect([failures, copies[0].reason], `at ${at}`).toEqual([[], undefined]);
      if (notices.some((text) => text.includes("was damaged"))) mended++;
      expect(await factsIn(box, "a.zip", encrypt === "all"), `at ${at}`).toEqual(expected);
      expect(await factsIn(box, "stick/a.zip", encrypt), `at ${at}`).toEqual(expected);
    }
    expect([mended > 11, box.list()]).toEqual([
      true,
      ["a.zip", "docs", "stick", "zv.backup.json", "zv.backup.state.json"],
    ]);
  },
);

test("an archive that cannot be mended stops the job, and its copy stays as it was", async () => {
  const box = await withHistory({ keep: { last: 2 } });
  const at = box.bytes("a.zip").indexOf(noise(3000, 1).subarray(0, 20)) + 99;
  for (const name of ["a.zip", "stick/a.zip"]) flip(box, name, at);
  const copy = box.bytes("stick/a.zip");
  box.write({ "docs/b": "still saved" });
  expect(box.fails(4, "backup")).toContain("zv repair");
  expect([box.bytes("stick/a.zip").equals(copy), box.zv("cat", "a.zip", "docs/b")]).toEqual([true, "still saved"]);
});

test("no flip in the archive's directory reaches the copy, or makes a revision", async () => {
  const box = await withHistory({});
  const [sound, state] = [box.bytes("a.zip"), box.bytes("zv.backup.state.json")];
  for (let at = sound.indexOf("PK\x01\x02"); at < sound.length; at += 13) {
    // The state names the file by its inode.
    const { directory, ...rest } = JSON.parse(state);
    const inode = statSync(box.path("a.zip")).ino;
    box.write({ "zv.backup.state.json": JSON.stringify({ ...rest, directory: { ...directory, inode } }) });
    writeFileSync(box.path("a.zip"), flipped(sound, at));
    const { notices, revision } = await box.backup();
    expect([notices, revision], `at ${at}`).toEqual([[expect.stringContaining("has been mended")], null]);
    expect([box.bytes("a.zip").equals(sound), box.bytes("stick/a.zip").equals(sound)], `at ${at}`).toEqual([
      true,
      true,
    ]);
  }
});

test("nor does one that a command by hand has passed on", async () => {
  const box = jobBox({}, { "stick/": "" });
  for (let seed = 10; seed < 40; seed++) box.write({ [`docs/f${seed}`]: noise(5e5, seed) });
  await box.backup();
  const bytes = box.bytes("a.zip");
  writeFileSync(box.path("a.zip"), flipped(bytes, bytes.lastIndexOf("docs/f39") - 46 + 40, 2));
  box.zv("tag", "a.zip", "v1");
  expect((await box.backup()).notices).toEqual([expect.stringContaining("has been mended")]);
  expect(box.json("verify", "stick/a.zip").problems).toEqual([]);
});

test("a mode that has flipped in the directory is damage", async () => {
  const archive = await openArchive(new Uint8Array());
  await put(archive, { a: "one" });
  const bytes = await archive.bytes();
  const { problems } = await (await openArchive(flipped(bytes, bytes.indexOf("PK\x01\x02") + 40))).verify();
  expect(problems).toMatchObject([{ name: "a", reason: expect.stringContaining("differ in mode") }]);
});

test("a damaged copy that may have more than the archive is kept beside the new one", async () => {
  const box = await withHistory({});
  const sound = box.bytes("stick/a.zip");
  box.zv("vacuum", "a.zip");
  const record = sound.lastIndexOf(".zv/revisions/2");
  // The second makes it seem to have a revision of its own.
  for (const [at, aside] of [
    [sound.length - 21, "a-damaged.zip"],
    [record + 13, "a-damaged-2.zip"],
  ]) {
    box.write({ "stick/a.zip": flipped(sound, at) });
    expect(await box.backup()).toMatchObject({
      copies: [{ outcome: "mended" }],
      notices: [expect.stringContaining(aside), expect.stringContaining("written anew")],
    });
    expect(box.bytes(`stick/${aside}`).equals(flipped(sound, at))).toBe(true);
  }
});

test("an archive that has lost a version never replaces a copy that has it", async () => {
  const box = await withHistory({});
  flip(box, "a.zip", box.bytes("a.zip").indexOf(noise(3000, 1).subarray(0, 20)) + 99);
  expect(box.run(["repair", "a.zip", "-o", "b.zip"]).code).toBe(3);
  const copy = box.bytes("stick/a.zip");
  box.write({ "a.zip": box.bytes("b.zip") });
  expect([(await box.backup()).copies[0].outcome, box.bytes("stick/a.zip").equals(copy)]).toEqual(["failed", true]);
});

test("the shares of a pass read every entry once, while the archive grows", async () => {
  const archive = await openArchive(new Uint8Array());
  const grow = (seed) => put(archive, { [`f${seed}`]: noise(3e6, seed) }, { level: 0 });
  for (let seed = 0; seed < 8; seed++) await grow(seed);
  let [start, bytes, shares] = [0, 0, 0];
  do {
    await grow(10 + shares++);
    const result = await archive.verify({ share: 0.01, start });
    [start, bytes] = [result.next, bytes + result.bytes];
  } while (start > 0);
  expect([shares > 3, Math.floor(bytes / 3e6)]).toEqual([true, 8 + shares]);
  await expect(archive.verify({ share: 2 })).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
});

test("in a copy too large for one night, rot at its end is found within 28", async () => {
  const box = jobBox({}, { "stick/": "" });
  for (let seed = 0; seed < 90; seed++) box.write({ [`docs/f${seed}`]: noise(3e6, seed) });
  await box.backup();
  flip(box, "stick/a.zip", 269e6);
  let nights = 1;
  while (nights < 40 && (await box.backup()).copies[0].outcome !== "mended") nights++;
  expect([nights > 20, nights < 28, box.bytes("stick/a.zip").equals(box.bytes("a.zip"))]).toEqual([true, true, true]);
});

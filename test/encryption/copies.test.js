// Copies, where either end is encrypted.

import { expect, test } from "vitest";
import { ENCRYPT, encrypted, forged, KEY, KEY_FILES, THEIRS, WITH_KEY } from "../kit/encryption.js";
import { noise, openArchive, put, scratch, textsOf } from "../kit/kit.js";
import { listen } from "../kit/servers.js";
import { flipped } from "../kit/zip-bytes.js";

test("a private copy of a plain archive is sent only what is new, and decrypts to the same bytes", () => {
  const box = scratch(KEY_FILES);
  box.commit("a.zip", { "secret-name": noise(600_000) });
  const copy = (...args) => box.json("copy", "a.zip", "stick.zip", ...args, ...WITH_KEY).bytesSent;
  expect(copy("--encrypt")).toBeGreaterThan(600_000);
  const start = box.bytes("stick.zip").subarray(0, 600_000);
  for (const flags of [["--encrypt"], []]) {
    box.commit("a.zip", { small: `${flags}` });
    expect([copy(...flags) < 3000, copy(...flags)]).toEqual([true, 0]);
  }
  expect([box.bytes("stick.zip").indexOf(start), box.bytes("stick.zip").includes("secret-name")]).toEqual([0, false]);
  box.zv("pack", "a.zip");
  copy("--encrypt");
  expect(box.warnings("copy", "stick.zip", "back.zip", "--decrypt", ...WITH_KEY)).toEqual([]);
  expect(box.bytes("back.zip").equals(box.bytes("a.zip"))).toBe(true);
});

test("no copy changes whether its target is encrypted, unless it is told to", async () => {
  const box = scratch({ ...KEY_FILES, "enc.zip": await encrypted() });
  box.zv("copy", "enc.zip", "plain.zip", "--decrypt", ...WITH_KEY);
  box.zv("copy", "plain.zip", "twin.zip");
  const state = () => ["enc.zip", "twin.zip"].map((name) => box.bytes(name).toString("hex"));
  const before = state();
  expect(box.fails(1, "copy", "plain.zip", "enc.zip", "--force")).toContain("enc.zip is encrypted");
  expect(box.fails(1, "copy", "plain.zip", "enc.zip", "--decrypt", "--force", ...WITH_KEY)).toContain(
    "enc.zip is encrypted",
  );
  expect(box.fails(1, "copy", "plain.zip", "twin.zip", "--encrypt", ...WITH_KEY)).toContain(
    "twin.zip is not encrypted",
  );
  expect(box.fails(1, "copy", "enc.zip", "twin.zip", ...WITH_KEY)).toContain("--decrypt");
  expect(box.fails(1, "copy", "enc.zip", "new.zip", "--decrypt")).toContain("enc.zip is encrypted");
  box.write({ "cut.zip": box.bytes("enc.zip").subarray(0, 5000) });
  expect(box.fails(1, "copy", "plain.zip", "cut.zip", "--force")).toContain("cut.zip is encrypted");
  expect([state(), box.list().includes("new.zip")]).toEqual([before, false]);
});

test("without the key, a copy is sent only what is new, follows a pack and a change of keys, and refuses a fork", async () => {
  const box = scratch({ "a.zip": await encrypted({ size: 200_000 }) });
  const archive = await box.open("a.zip", KEY);
  const copy = (from = "a.zip", to = "b.zip") => box.open(from, {}).then((locked) => locked.copy(box.path(to)));
  const expectSame = () => expect(box.bytes("b.zip").equals(box.bytes("a.zip"))).toBe(true);
  await copy();
  for (const change of [
    () => put(archive, { a: "one" }),
    () => archive.changeKeys({ addRecipient: THEIRS.recipient }),
    () => archive.changeKeys({ remove: 2 }),
  ]) {
    await change();
    await expect(copy("b.zip", "a.zip")).rejects.toMatchObject({ code: "DIVERGED" });
    expect(await copy()).toMatchObject({
      bytesSent: expect.toSatisfy((sent) => sent > 0 && sent < 70_000),
      notices: [],
    });
    expectSame();
  }
  expect((await copy()).bytesSent).toBe(0);
  await archive.pack();
  expect((await copy()).notices).toEqual([expect.stringContaining("has been packed or vacuumed")]);
  await archive.changeKeys({ rotate: true });
  expect((await copy()).notices).toEqual([]);
  expectSame();

  await put(await box.open("b.zip", KEY), { theirs: "x" });
  await put(archive, { ours: "y" });
  await archive.pack();
  await expect(copy()).rejects.toMatchObject({ code: "DIVERGED" });
  await expect(archive.copy(box.path("b.zip"))).rejects.toThrow("has 1 revision that");
  await archive.merge(box.path("b.zip"));
  expect(await archive.copy(box.path("b.zip"))).toMatchObject({ revision: 6, notices: [] });
  expectSame();
});

test("a damaged or altered source does not replace a good copy", async () => {
  const box = scratch({ "a.zip": await encrypted({ parity: false }) });
  const archive = await box.open("a.zip", KEY);
  await archive.copy(box.path("b.zip"));
  const good = box.bytes("b.zip");
  await archive.changeKeys({ rotate: true });
  const bytes = box.bytes("a.zip");
  const altered = forged(bytes, "data/000000001.age", (data) => flipped(data, 900));
  for (const [source, key] of [
    [flipped(bytes, 3000), {}],
    [altered, KEY],
  ])
    await expect(openArchive(source, key).then((opened) => opened.copy(box.path("b.zip")))).rejects.toMatchObject({
      code: "DAMAGED",
    });
  expect(box.bytes("b.zip").equals(good)).toBe(true);
});

test("a copy with keys of its own gets data under them only on request, and then keeps them", async () => {
  const box = scratch();
  const [ours, theirs] = [await box.open("a.zip", ENCRYPT), await box.open("b.zip", ENCRYPT)];
  await theirs.protect();
  const { fingerprint } = await theirs.keys();
  await put(ours, { a: "one" });
  const pinned = { encrypt: true, fingerprint: (await ours.keys()).fingerprint };
  await expect(ours.copy(box.path("b.zip"), pinned)).rejects.toMatchObject({ code: "WRONG_ARCHIVE" });
  await expect(ours.copy(box.path("b.zip"), { confirm: () => false })).rejects.toMatchObject({ code: "ABORTED" });
  await ours.copy(box.path("b.zip"), { encrypt: true, fingerprint });
  await theirs.refresh();
  expect([await textsOf(theirs), (await theirs.keys()).fingerprint]).toEqual([{ a: "one" }, fingerprint]);
});

test("a range of a large file is fetched by URL with little around it", async () => {
  const archive = await openArchive(new Uint8Array(), ENCRYPT);
  const large = noise(13 << 20);
  await put(archive, { large });
  const bytes = await archive.bytes();
  let sent = 0;
  const server = await listen((request, response) => {
    const [start, last] = request.headers.range.match(/\d+/g).map(Number);
    sent += last + 1 - start;
    response.writeHead(206, { etag: '"same"', "content-range": `bytes ${start}-${last}/${bytes.length}` });
    response.end(bytes.subarray(start, last + 1));
  });
  const remote = await scratch().open(`http://127.0.0.1:${server.address().port}/a.zip`, KEY);
  const start = (8 << 20) - 500;
  expect((await remote.read("large", { start, end: start + 999 })).equals(large.subarray(start, start + 1000))).toBe(
    true,
  );
  expect(sent).toBeLessThan(3e6);
});

import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { FIXTURES } from "../kit/fixtures.js";
import { noise, openArchive, prose, put, repairArchive, scratch, testWith, textsOf } from "../kit/kit.js";
import { tool } from "../kit/readers.js";
import { dissect } from "../kit/zip-bytes.js";

testWith("unzip")("an archive in memory is a zip from the start, and takes all that a file takes", async () => {
  const box = scratch(Object.fromEntries(Array.from({ length: 40 }, (_, index) => [`d/${index}`, prose(8000, index)])));
  const archive = await openArchive(new Uint8Array());
  expect(dissect(await archive.bytes()).entries).toEqual([]);
  await archive.add(["d"], { cwd: box.dir });
  await put(archive, { "d/0": "changed", large: noise(5 << 20) });
  await archive.tag("first", { at: 1 });
  expect((await archive.pack()).packed).toBe(1);
  await archive.extract(box.path("out"), { at: "first" });
  await archive.export(box.path("plain.zip"));
  box.write({ "a.zip": await archive.bytes() });
  expect([box.read("out/d/0"), box.read("out/d/39")]).toEqual([prose(8000, 0), prose(8000, 39)]);
  for (const zip of ["a.zip", "plain.zip"]) expect(tool("unzip", ["-p", box.path(zip), "d/0"])).toBe("changed");
  expect(box.json("verify", "a.zip")).toMatchObject({ ok: true, revisions: 2 });
});

test("the caller's bytes, going in or coming out, share nothing with the archive", async () => {
  const first = await openArchive(new Uint8Array());
  await put(first, { a: "one" });
  const original = await first.bytes();
  const padded = new Uint8Array(original.length + 20);
  padded.set(original, 10);
  const archive = await openArchive(padded.subarray(10, -10));
  await put(archive, { a: "two" });
  await archive.pack();
  expect(original.equals(padded.subarray(10, -10))).toBe(true);
  padded.fill(0);
  (await archive.bytes()).fill(0);
  const again = await openArchive((await archive.bytes()).buffer);
  expect([await textsOf(again, { at: 1 }), await textsOf(again)]).toEqual([{ a: "one" }, { a: "two" }]);
});

test("a commit that fails leaves the same bytes, and a stream outlives later writes", async () => {
  const archive = await openArchive(new Uint8Array());
  await put(archive, { a: noise(3 << 20) });
  const [before, stream] = [await archive.bytes(), await archive.readStream("a")];
  const failing = (change) => change.put("b", noise(5 << 20)).then(() => Promise.reject(new Error("mine")));
  await expect(archive.commit(failing)).rejects.toThrow("mine");
  expect((await archive.bytes()).equals(before)).toBe(true);
  await Promise.all([put(archive, { a: "two" }), put(archive, { a: "three" })]);
  await archive.vacuum();
  expect([(await buffer(stream)).equals(noise(3 << 20)), await archive.latest()]).toEqual([true, 3]);
});

test.each(FIXTURES)("$name takes a commit in memory as it does in a file", async ({ bytes }) => {
  const archives = [await openArchive(bytes), await scratch({ "a.zip": bytes }).open()];
  for (const archive of archives) await put(archive, { added: "new" });
  const [memory, file] = await Promise.all(archives.map(async (archive) => openArchive(await archive.bytes())));
  expect(await memory.verify()).toEqual({ ...(await file.verify()), ok: true });
});

test("the bytes of a file are those of the revision that is open, whatever another writer has done since", async () => {
  const box = scratch();
  box.commit("a.zip", { a: "one" });
  const [archive, before] = [await box.open(), box.bytes("a.zip")];
  box.commit("a.zip", { a: "two" });
  expect((await archive.bytes()).equals(before)).toBe(true);
});

test("bytes that are no zip are refused, and damaged ones can be repaired", async () => {
  const box = scratch();
  await expect(openArchive(Buffer.from("notes.zip"))).rejects.toMatchObject({ code: "NOT_A_ZIP" });
  box.commit("a.zip", { a: "one" });
  await repairArchive(box.bytes("a.zip").subarray(0, -30), box.path("b.zip"));
  expect(box.zv("cat", "b.zip", "a")).toBe("one");
});

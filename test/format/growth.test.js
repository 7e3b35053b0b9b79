// What a later format, or another tool, has put in an archive is kept or refused, and never dropped.

import { readFileSync } from "node:fs";
import { inflateRawSync } from "node:zlib";
import { expect, test } from "vitest";
import { put, ROOT, scratch, textsOf } from "../kit/kit.js";
import { dissect, makeZip, numbers } from "../kit/zip-bytes.js";

const field = (id, data) => Buffer.concat([numbers("22", id, data.length), Buffer.from(data)]);
const OWNER = field(0x7875, [1, 4, 0xe8, 3, 0, 0, 4, 0xe9, 3, 0, 0]);
const TAIL = "from a later format";

const record = (more) => ({
  name: ".zv/revisions/1.json",
  data: JSON.stringify({
    format: "1.9.0",
    revision: 1,
    time: "2026-03-01T14:00:00.000Z",
    message: "",
    counts: { added: 1, modified: 0, removed: 0 },
    removed: [],
    superseded: [],
    ...more,
  }),
});

function lastRecordIn(bytes) {
  const { method, dataAt, end } = dissect(bytes).entries.at(-1);
  return JSON.parse(method === 8 ? inflateRawSync(bytes.subarray(dataAt, end)) : bytes.subarray(dataAt, end));
}

/** Revision 1 of `a`, as a later zv would write it. */
async function fromLaterZv(more, ...entries) {
  const box = scratch();
  await put(await box.open(), { a: "one" });
  const bytes = box.bytes("a.zip");
  const at = bytes.indexOf("zv", dissect(bytes).files[0].centralAt + 46) + 4;
  const extra = Buffer.concat([field(0x767a, Buffer.concat([bytes.subarray(at, at + 84), Buffer.from(TAIL)])), OWNER]);
  const { summary } = lastRecordIn(bytes);
  return makeZip([{ name: "a", data: "one", extra, comment: "mine" }, ...entries, record({ summary, ...more })]);
}

function centralOf(bytes, name) {
  const { centralAt } = dissect(bytes).files.findLast((entry) => entry.name === name);
  const lengths = [28, 30, 32].map((at) => bytes.readUInt16LE(centralAt + at));
  return bytes.subarray(centralAt, centralAt + 46 + lengths[0] + lengths[1] + lengths[2]);
}

test.each([
  ["a later zv", () => fromLaterZv(), [OWNER, TAIL, "mine"]],
  ["another tool", () => makeZip([{ name: "a", data: "one", extra: OWNER, comment: "mine" }]), [OWNER, "mine"]],
])("what %s has said of a version survives a pack, a restore and a merge", async (_, make, kept) => {
  const bytes = await make();
  const box = scratch({ "a.zip": bytes, "b.zip": bytes });
  const [a, b] = [await box.open("a.zip"), await box.open("b.zip")];
  await put(a, { a: "two" });
  await b.merge(box.path("a.zip"));
  await a.pack();
  await a.restore({ at: 1 });
  await b.merge(box.path("a.zip"));
  for (const name of ["a.zip", "b.zip"])
    expect(kept.filter((each) => !centralOf(box.bytes(name), "a").includes(each))).toEqual([]);
  expect([(await a.verify()).problems, await textsOf(b)]).toEqual([[], { a: "one" }]);
});

test("an archive that needs an unknown feature to be read is refused by that name", async () => {
  const box = scratch({ "a.zip": await fromLaterZv({ features: { read: ["holograms"] } }) });
  const reading = box.open().then((archive) => archive.read("a"));
  await expect(reading).rejects.toMatchObject({
    code: "NEWER_FORMAT",
    message: expect.stringContaining('"holograms"'),
  });
});

test("one that needs it only to be written is read, and is changed by nothing", async () => {
  const bytes = await fromLaterZv({ features: { write: ["holograms"] } }, { name: ".zv/pack0/holograms" });
  const box = scratch({ "a.zip": bytes });
  const [archive, other] = [await box.open(), await box.open("other.zip")];
  await put(other, { b: "" });
  expect([await textsOf(archive), (await archive.log()).length]).toEqual([{ a: "one" }, 1]);
  for (const change of [
    () => put(archive, { b: "" }),
    () => archive.tag("t"),
    () => archive.vacuum(),
    () => archive.pack({ when: "always" }),
    () => archive.merge(box.path("other.zip")),
  ])
    await expect(change()).rejects.toMatchObject({
      code: "NEWER_FORMAT",
      message: expect.stringContaining('"holograms"'),
    });
  expect(box.bytes("a.zip").equals(bytes)).toBe(true);
});

test("the latest record names the features in use, and its format is the package's version", async () => {
  const box = scratch();
  const archive = await box.open();
  const latest = () => lastRecordIn(box.bytes("a.zip"));
  for (const a of ["one", "two"]) await put(archive, { a });
  expect(latest().features).toBeUndefined();
  await archive.pack();
  await put(archive, { a: "three" });
  expect(latest().features).toEqual({ read: ["pack1"] });
  const { version } = JSON.parse(readFileSync(`${ROOT}package.json`, "utf8"));
  expect(version.split(".", 2)).toEqual(latest().format.split(".", 2));
});

/** A zip of `a`, whose two headers have these fields. */
function withFields(local, central) {
  const [first, second] = [local, central].map((extra) => makeZip([{ name: "a", data: "one", extra }]));
  const [{ directoryAt }, other] = [dissect(first), dissect(second)];
  const bytes = Buffer.concat([first.subarray(0, directoryAt), second.subarray(other.directoryAt)]);
  bytes.writeUInt32LE(directoryAt, bytes.length - 6);
  return bytes;
}

test("a field of the local header alone stays through restores and packs, however many", async () => {
  const box = scratch({ "a.zip": withFields(OWNER, "") });
  const archive = await box.open();
  for (const packs of [false, true, false]) {
    const at = await archive.latest();
    await archive.remove(["a"]);
    if (packs) await archive.pack();
    await archive.restore({ at });
    const { start, dataAt } = dissect(box.bytes("a.zip")).files.at(-1);
    expect(box.bytes("a.zip").subarray(start, dataAt).includes(OWNER)).toBe(true);
  }
});

test.each([
  [40_000, 40_000],
  [65_500, 0],
])("fields of %i and %i bytes block neither a pack nor a restore", async (local, central) => {
  const bytes = withFields(field(0xabcd, Buffer.alloc(local, 1)), field(0xabcd, Buffer.alloc(central, 2)));
  const archive = await scratch({ "a.zip": bytes }).open();
  for (const step of [() => {}, () => archive.pack()]) {
    await archive.remove(["a"]);
    await step();
    await archive.restore({ at: 1 });
  }
  expect([await textsOf(archive), (await archive.verify()).problems]).toEqual([{ a: "one" }, []]);
});

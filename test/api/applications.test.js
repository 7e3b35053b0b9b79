// What an application needs, from both builds of the library.

import { brotliCompressSync, deflateRawSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { placeTests } from "../../dist/conformance.js";
import * as web from "../../dist/web/index.js";
import { noise, openArchive as openInNode, prose, put, scratch } from "../kit/kit.js";
import { listen } from "../kit/servers.js";
import { expectPassed, servePass } from "../kit/web.js";
import { pass, placeInVariable } from "../kit/web-pass.js";
import { dissect, makeZip } from "../kit/zip-bytes.js";

const text = (bytes) => Buffer.from(bytes).toString();
const code = (promise) =>
  promise.then(
    () => "no error",
    (error) => error.code ?? error,
  );

test("the web's build does its whole pass in Node", async () => expectPassed(await pass(await servePass())));

describe.each([
  ["zipver", openInNode],
  ["zipver/web", web.openArchive],
])("%s", (_, openArchive) => {
  const fresh = (options) => openArchive(new Uint8Array(), options);

  test("an author and meta are kept as they were given, and what is no JSON is refused", async () => {
    const [archive, meta] = [await fresh({ author: "Ana" }), { list: [1, null], gone: undefined }];
    await put(archive, { a: "1" }, { meta });
    await put(archive, { a: "2" }, { author: "", meta: null });
    await archive.restore({ at: 1, author: "Ben", meta: 0 });
    await archive.remove(["a"], { meta: "text" });
    (await archive.log()).at(-1).meta.list.push("changed");
    await archive.pack();
    expect((await archive.log()).map(({ author, meta }) => [author, meta])).toEqual([
      ["Ana", "text"],
      ["Ben", 0],
      [undefined, null],
      ["Ana", { list: [1, null] }],
    ]);
    meta.self = meta;
    for (const bad of [meta, { at: new Date() }, [undefined], Number.NaN, 1n, new Map(), { f() {} }])
      expect(await code(put(archive, { b: "" }, { meta: bad }))).toBe("INVALID_ARGUMENT");
  });

  test("a stream that has been used is not taken for an empty one, and one that fails saves nothing", async () => {
    const [archive, stream] = [await fresh(), new Blob(["one"]).stream()];
    await put(archive, { a: stream });
    const drained = new Blob(["two"]).stream();
    for await (const _ of drained);
    expect(await code(put(archive, { a: drained }))).toBe("INVALID_ARGUMENT");
    await put(archive, { empty: new Blob().stream() });
    const failing = new ReadableStream({ pull: (controller) => controller.error("mine") });
    expect([await code(put(archive, { a: stream })), await code(put(archive, { a: failing }))]).toEqual([
      "INVALID_ARGUMENT",
      "mine",
    ]);
    expect(text(await archive.read("a"))).toBe("one");
  });

  test("a Blob is read by ranges, and a commit to it reads no more", async () => {
    let bytes = 0;
    class Counting extends Blob {
      slice(...range) {
        const part = super.slice(...range);
        return Object.assign(part, {
          arrayBuffer: () => Blob.prototype.arrayBuffer.call(part).finally(() => (bytes += part.size)),
        });
      }
    }
    const archive = await openArchive(
      new Counting([
        makeZip([
          { name: "big", data: noise(5e6) },
          { name: "a", data: "one" },
        ]),
      ]),
    );
    await put(archive, { b: await archive.read("a") });
    expect([bytes > 0, bytes < 300_000, text(await (await openArchive(await archive.bytes())).read("b"))]).toEqual([
      true,
      true,
      "one",
    ]);
  });

  test("limits hold for files, for old versions and for packed ones", async () => {
    const open = (bytes, limits) => code(openArchive(bytes, { limits }));
    const bomb = makeZip([
      { name: "a", data: Buffer.alloc(2e6), deflate: true },
      { name: "b", data: "x" },
    ]);
    const tries = [{ bytes: 2e6 }, { entries: 1 }, { bytes: 2e6 + 1, entries: 2 }, { size: 1 }, { bytes: -1 }];
    expect(await Promise.all(tries.map((limits) => open(bomb, limits)))).toEqual([
      "LIMIT",
      "LIMIT",
      "no error",
      "INVALID_ARGUMENT",
      "INVALID_ARGUMENT",
    ]);
    expect(await code((await fresh({ limits: { bytes: 99 } })).merge(bomb))).toBe("LIMIT");

    const own = await fresh({ limits: { bytes: 5 } });
    await put(own, { a: "one" });
    expect([await code(put(own, { a: "two" })), text(await own.read("a"))]).toEqual(["LIMIT", "one"]);

    const source = await fresh();
    for (const a of [Buffer.alloc(2e6), "short"]) await put(source, { a });
    expect(await open(await source.bytes(), { bytes: 1e6 })).toBe("LIMIT");
    await source.pack();
    const packed = await openArchive(await source.bytes(), { limits: { bytes: 1e6 } });
    const calls = [
      packed.read("a"),
      packed.read("a", { at: 1 }),
      packed.verify(),
      packed.grep("x", { all: true }).next(),
    ];
    expect(await Promise.all(calls.map(code))).toEqual(["no error", "LIMIT", "LIMIT", "LIMIT"]);
  });

  test("limits hold for a pack's index, and for an entry that says less than it holds", async () => {
    const index = brotliCompressSync(Buffer.alloc(30e6), { params: { 1: 4 } });
    const limited = (entries) => openArchive(makeZip(entries), { limits: { bytes: 1e6 } });
    expect(await code((await limited([{ name: ".zv/pack1/index", data: index }])).log())).toBe("LIMIT");
    expect(await code(limited([{ name: ".zv/tags/1.json", data: Buffer.alloc(30e6), deflate: true }]))).toBe("LIMIT");

    // As macOS writes it, an entry of this length may hold 4 GiB more than it declares.
    const zip = makeZip([{ name: "a", data: noise(5e6), deflate: true }]);
    const { directoryAt } = dissect(zip);
    zip.writeUInt32LE(1000, directoryAt + 24);
    zip.writeUInt16LE(0x0315, directoryAt + 4);
    zip[directoryAt + 8] |= 8;
    expect([
      deflateRawSync(noise(5e6)).length > 4.2e6,
      await code(openArchive(zip, { limits: { bytes: 1e6 } })),
    ]).toEqual([true, "LIMIT"]);
  });

  test("writers that race in a store of one's own all land, unless one has read what another changed", async () => {
    const place = placeInVariable();
    const writers = await Promise.all([1, 2, 3].map(() => openArchive(place, { create: true })));
    await Promise.all(writers.map((archive, nth) => put(archive, { [nth]: prose(9, nth) })));
    const [ours, theirs] = writers;
    const stale = ours.commit(async (change) => {
      await change.put("0", await ours.read("1"));
      await put(theirs, { 1: "changed" });
    });
    expect([await code(stale), (await theirs.log()).length, (await theirs.verify()).ok]).toEqual(["CHANGED", 4, true]);
  });

  test("a store that only reads, or does not say what it did, is no success", async () => {
    const place = placeInVariable();
    await put(await openArchive(place, { create: true }), { a: "one" });
    const outcomes = [undefined, async () => {}].map(async (replace) =>
      code(put(await openArchive({ ...place, replace }), { b: "" })),
    );
    expect(await Promise.all(outcomes)).toEqual(["READ_ONLY", "UNCONFIRMED"]);
  });

  test("writes land in the order of their calls, and one from inside a commit fails", async () => {
    const archive = await fresh({ wait: 0 });
    await Promise.all([put(archive, { a: "1" }), archive.tag("t"), archive.remove(["a"]), put(archive, { a: "2" })]);
    expect([await archive.tags(), text(await archive.read("a"))]).toEqual([[{ name: "t", revision: 1 }], "2"]);
    expect(await code(archive.commit(() => archive.tag("u")))).toBe("INVALID_ARGUMENT");
    const later = archive.commit((change) => change.put("b", "").then(() => archive.tag("u")));
    expect([["INVALID_ARGUMENT", "LOCKED"].includes(await code(later)), await archive.latest()]).toEqual([true, 3]);
  });

  test("an archive's headers go to no other archive's server", async () => {
    const [zip, seen] = [makeZip([{ name: "a", data: "one" }]), []];
    const server = await listen(({ url, headers }, response) =>
      response.end(seen.push([url, headers["x-key"]]) && zip),
    );
    const origin = `http://127.0.0.1:${server.address().port}`;
    await (await openArchive(`${origin}/a`, { headers: { "X-Key": "1" } })).close();
    const archive = await fresh({ headers: { "X-Key": "2" } });
    await archive.merge(`${origin}/b`);
    await archive.merge(`${origin}/c`, { headers: { "X-Key": "3" } });
    expect(Object.fromEntries(seen)).toEqual({ "/a": "1", "/b": undefined, "/c": "3" });
  });
});

test("exportBytes gives what export writes", async () => {
  const box = scratch();
  const archive = await box.open();
  for (const files of [{ a: prose(9), long: noise(3e6) }, { a: "later" }]) await put(archive, files);
  await archive.export(box.path("plain.zip"), { at: 1 });
  expect((await archive.exportBytes({ at: 1 })).equals(box.bytes("plain.zip"))).toBe(true);
});

test("the command takes the author from its flag or its environment, and a merge keeps it", () => {
  const box = scratch({ a: "one", b: "two" });
  box.zv("add", "a.zip", "a", "--author", "Ana", "-m", "First");
  box.zv("copy", "a.zip", "b.zip");
  box.run(["add", "b.zip", "b"], { env: { ZV_AUTHOR: "Ben" } });
  box.run(["rm", "a.zip", "a", "--author", "Cy"], { env: { ZV_AUTHOR: "Ben" } });
  box.zv("merge", "a.zip", "b.zip", "--author", "Dee");
  expect(box.json("log", "a.zip").map(({ author }) => author)).toEqual(["Ben", "Cy", "Ana"]);
  expect(box.zv("log", "a.zip")).toMatch(/ \[Ana\] First\n$/);
});

test.each([
  [
    "ignores the stamp",
    (place) => ({ replace: async (change) => place.replace({ ...change, stamp: (await place.open())?.stamp }) }),
  ],
  ["forgets what it is to keep", (place) => ({ replace: (change) => place.replace({ ...change, keep: 0 }) })],
  ["has a lock that holds nobody", () => ({ lock: (work) => work() })],
  [
    "reads too much",
    (place) => ({ open: () => place.open().then((s) => s && { ...s, read: (at, length) => s.read(at, length + 1) }) }),
  ],
])("the conformance tests fail a place that %s", async (_, spoil) => {
  const tests = placeTests(() => {
    const place = placeInVariable();
    return { ...place, ...spoil(place) };
  });
  const outcomes = await Promise.allSettled(tests.map(({ run }) => run()));
  expect(outcomes.map(({ reason }) => reason?.message).join()).toContain("The place ");
});

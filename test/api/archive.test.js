import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { LIBRARY, noise, openArchive, prose, put, scratch, testWith, textsOf, ZvError } from "../kit/kit.js";
import { tool } from "../kit/readers.js";
import { dissect } from "../kit/zip-bytes.js";

test("put takes text, bytes and streams", async () => {
  const archive = await scratch().open();
  await put(archive, {
    a: "é",
    b: new Uint8Array([0, 1, 2]).subarray(1),
    c: Readable.from(["x", Buffer.from("y")]),
    d: new Blob(["web"]).stream(),
  });
  expect(await textsOf(archive)).toEqual({ a: "Ã©", b: "\x01\x02", c: "xy", d: "web" });
});

test("a stream that has been read already is refused, and not saved as an empty file", async () => {
  const stream = Readable.from(["once"]);
  await expect(put(await scratch().open(), { a: stream, b: stream })).rejects.toMatchObject({
    code: "INVALID_ARGUMENT",
  });
});

test("a commit is all or nothing, whether its callback throws, a stream fails or it is aborted", async () => {
  const box = scratch();
  const archive = await box.open();
  await put(archive, { a: "one" });
  const before = box.bytes("a.zip");
  const stopping = new AbortController();
  async function* thenFail(fail) {
    yield noise(8 << 20);
    await fail();
  }
  const failures = [
    [(change) => change.put("b", noise(8 << 20)).then(() => Promise.reject(new Error("mine"))), { message: "mine" }],
    [
      (change) =>
        change.put(
          "b",
          thenFail(() => Promise.reject(new Error("source"))),
        ),
      { message: "source" },
    ],
    [(change) => change.put("../b", ""), { code: "INVALID_NAME" }],
    [
      (change) =>
        change.put(
          "b",
          thenFail(() => new Promise(() => stopping.abort())),
        ),
      { code: "ABORTED" },
    ],
  ];
  for (const [build, error] of failures) {
    await expect(archive.commit(build, { signal: stopping.signal })).rejects.toMatchObject(error);
    expect([box.bytes("a.zip").equals(before), box.list()]).toEqual([true, ["a.zip"]]);
  }
});

test("a write to an archive from inside its own commit is an error, and not a wait for ever", async () => {
  const archive = await scratch().open();
  for (const inner of [() => put(archive, { b: "" }), () => archive.close()]) {
    await expect(archive.commit(inner)).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
  }
  expect((await put(archive, { a: "" })).revision).toBe(1);
});

test("what a commit replaces within itself leaves no trace in the file", async () => {
  const box = scratch();
  await (await box.open()).commit(async (change) => {
    for (const [name, text] of [
      ["a", "draft"],
      ["b", "draft"],
      ["c", "final"],
      ["a", "final"],
    ])
      await change.put(name, text);
    await change.remove("b");
  });
  expect([box.read("a.zip").includes("draft"), dissect(box.bytes("a.zip")).files.map(({ name }) => name)]).toEqual([
    false,
    ["c", "a"],
  ]);
});

testWith("unzip")("a first commit that takes back more than it keeps is a zip", async () => {
  const box = scratch();
  await (await box.open()).commit(async (change) => {
    await change.put("a", noise(5e6));
    await change.put("a", "x");
  });
  expect([tool("unzip", ["-p", box.path("a.zip"), "a"]), box.zv("cat", "a.zip", "a")]).toEqual(["x", "x"]);
});

test("a rule may be the caller's own function", async () => {
  const archive = await scratch().open();
  for (const a of ["mid", "longest", "s"]) await put(archive, { a });
  const rule = (kept, next) => (next.size > kept.size ? next : kept);
  expect((await archive.entries({ rule })).get("a")).toMatchObject({ revision: 2, size: 7, state: "superseded" });
  await expect(archive.entries({ rule: () => null })).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
});

test("a stream reports progress, and outlives a vacuum and a close", async () => {
  const archive = await scratch().open();
  for (const seed of [1, 2]) await put(archive, { a: noise(5 << 20, seed) });
  let progress;
  const stream = await archive.readStream("a", { at: 1, onProgress: (latest) => (progress = latest) });
  await archive.vacuum();
  await archive.close();
  expect((await buffer(stream)).equals(noise(5 << 20, 1))).toBe(true);
  expect(progress).toEqual({ phase: "reading", bytes: 5 << 20, totalBytes: 5 << 20 });
  await expect(archive.read("a")).rejects.toMatchObject({ code: "CLOSED" });
});

test("errors are one class with a code", async () => {
  const error = await openArchive(scratch().path("none.zip")).catch((failure) => failure);
  expect([error instanceof ZvError, error.code]).toEqual([true, "ARCHIVE_NOT_FOUND"]);
});

test("the library prints nothing, handles no signal, and lets the process end after work on threads", () => {
  const box = scratch(Object.fromEntries(Array.from({ length: 60 }, (_, index) => [`d/${index}`, prose(8000, index)])));
  const script = `import { openArchive } from ${JSON.stringify(LIBRARY)};
    let threads = 0;
    process.on("worker", () => threads++);
    const archive = await openArchive("a.zip", { create: true });
    await archive.add(["d"]);
    await archive.extract("out");
    await archive.close();
    console.log(threads > 0 === (await import("node:os")).availableParallelism() > 1, process.listenerCount("SIGINT"));`;
  const { code, out, err } = box.run(["--input-type=module", "-e", script], {
    zv: [process.execPath],
    timeout: 60_000,
  });
  expect([code, out + err, box.read("out/d/59")]).toEqual([0, "true 0\n", prose(8000, 59)]);
});

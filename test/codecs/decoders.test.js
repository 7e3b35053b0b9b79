// Each decoder, on what other programs make.

import { execFileSync } from "node:child_process";
import { constants, deflateRawSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { decode as bzip2 } from "../../packages/core/src/codecs/bzip2.ts";
import { decode as deflate64 } from "../../packages/core/src/codecs/deflate64.ts";
import { Input } from "../../packages/core/src/codecs/input.ts";
import { decode as lzma } from "../../packages/core/src/codecs/lzma.ts";
import { decode as xz } from "../../packages/core/src/codecs/xz.ts";
import { decode as zstd } from "../../packages/core/src/codecs/zstd.ts";
import { noise, prose, scratch, testWith } from "../kit/kit.js";
import { sha, tool } from "../kit/readers.js";
import { dissect } from "../kit/zip-bytes.js";

const SHORT = Buffer.from(prose(30));
/** It has runs, text, bytes that do not compress, and a match from further back than deflate reaches. */
const LONG = Buffer.concat([
  Buffer.from(prose(2500)),
  noise(40_000),
  noise(40_000),
  Buffer.alloc(270_000, 7),
  noise(20_000, 1).map((byte) => byte & 3),
  SHORT,
]);

const piped = (line) => (input) => execFileSync(line.split(" ")[0], line.split(" ").slice(1), { input });
const zipped = (method) => (contents) => {
  const box = scratch({ a: contents });
  tool("7zz", ["a", "-tzip", `-mm=${method}`, "a.zip", "a"], { cwd: box.dir });
  const [{ dataAt, end }] = dissect(box.bytes("a.zip")).files;
  return box.bytes("a.zip").subarray(dataAt, end);
};

/** The decoder gets plain `Uint8Array`s of `step` bytes. */
async function run(decode, data, size, step = 1 << 16) {
  const count = Math.ceil(data.length / step);
  const pieces = Array.from({ length: count }, (_, nth) => new Uint8Array(data.subarray(nth * step, (nth + 1) * step)));
  const chunks = [];
  for await (const chunk of decode(new Input(pieces), { size, flags: 0 })) chunks.push(chunk);
  return Buffer.concat(chunks);
}

describe.each([
  ["Deflate64", deflate64, "7zz", zipped("Deflate64")],
  ["bzip2", bzip2, "bzip2", piped("bzip2 -1")],
  ["LZMA", lzma, "7zz", zipped("LZMA:eos=off:d=64k")],
  ["xz", xz, "xz", piped("xz -1 --block-size=200000")],
  ["quick Zstandard", zstd, "zstd", piped("zstd -1 --zstd=wlog=10")],
  ["tight Zstandard", zstd, "zstd", piped("zstd -17 --no-check")],
])("%s", (_, decode, program, encode) => {
  testWith(program)("gives the contents, however its input is cut up", async () => {
    expect(sha(await run(decode, encode(LONG), LONG.length, 4099))).toBe(sha(LONG));
    expect(await run(decode, encode(SHORT), SHORT.length, 1)).toEqual(SHORT);
  });

  testWith(program)("calls a cut damage, and meets a changed byte with no error but its own", async () => {
    const data = encode(SHORT);
    const outcome = (bytes) =>
      run(decode, bytes, SHORT.length).then(
        () => "read",
        (error) => error.code ?? error,
      );
    const [cut, changed] = [new Set(), new Set()];
    for (let at = 0; at < data.length; at += at < 60 ? 1 : 5) {
      cut.add(await outcome(data.subarray(0, Math.min(at, data.length - 2))));
      changed.add(await outcome(Uint8Array.from(data).with(at, data[at] ^ (1 << (at % 8)))));
    }
    expect([...cut]).toEqual(["DAMAGED"]);
    expect([...changed].filter((each) => each !== "read" && each !== "UNSUPPORTED")).toEqual(["DAMAGED"]);
  });
});

// Deflate differs from Deflate64 only in a match of 258 bytes, and this text has none.
test.each([{ level: 0 }, { strategy: constants.Z_FIXED }, { memLevel: 1 }])(
  "Deflate64 reads the blocks that zlib makes with %j",
  async (options) => {
    const text = Buffer.from(prose(3000));
    expect(sha(await run(deflate64, deflateRawSync(text, options), text.length, 999))).toBe(sha(text));
  },
);

test("Deflate64 reads its longest match", async () => {
  // The last block, with fixed codes: "a", length 285 with 16 ones, distance 1, and the end.
  const bits = ["110", "10010001", "11000101", "1".repeat(16), "00000", "0000000"].join("");
  const data = Uint8Array.from(bits.match(/.{1,8}/g), (byte) => Number.parseInt([...byte].reverse().join(""), 2));
  expect(String(await run(deflate64, data, 65_539))).toBe("a".repeat(65_539));
});

testWith("bzip2", "xz", "zstd").each([
  ["bzip2", bzip2, ""],
  ["xz", xz, "00000000"],
  ["zstd", zstd, "5a2a4d1802000000ffff"],
])("streams of %s may follow each other", async (program, decode, between) => {
  const [full, empty] = [SHORT, ""].map(piped(program));
  const data = Buffer.concat([full, empty, Buffer.from(between, "hex"), full]);
  expect(String(await run(decode, data, 2 * SHORT.length))).toBe(`${SHORT}${SHORT}`);
});

testWith("bzip2", "xz", "zstd").each([
  ["randomised", bzip2, (input) => piped("bzip2")(input).map((byte, at) => (at === 14 ? byte | 0x80 : byte))],
  ["filter", xz, piped("xz --x86 --lzma2=preset=0")],
  ["128 MiB", zstd, piped("zstd -1 --long=28")],
])("what zv does not read is named, and is no damage: %s", async (word, decode, encode) => {
  await expect(run(decode, encode(SHORT), SHORT.length)).rejects.toMatchObject({
    code: "UNSUPPORTED",
    message: expect.stringContaining(word),
  });
});

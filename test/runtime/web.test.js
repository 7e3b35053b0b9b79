// The runtime for the web, held against Node's.

import { constants, deflateRawSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import binary from "../../dist/parity/kernel.js";
import { plainKernel } from "../../packages/core/src/parity/plain-kernel.ts";
import * as node from "../../packages/core/src/runtime/node/index.ts";
import * as web from "../../packages/core/src/runtime/web/index.ts";
import { noise, prose } from "../kit/data.js";

const check = (numRuns, ...parts) => fc.assert(fc.asyncProperty(...parts), { seed: 20261225, numRuns });
const plain = (value) =>
  value instanceof Uint8Array ? Buffer.from(value).toString("hex") : Array.isArray(value) ? value.map(plain) : value;
const agree = async (use) => void expect(plain(await use(web))).toEqual(plain(await use(node)));
const bytes = fc.oneof(
  fc.uint8Array({ maxLength: 200, size: "max" }),
  fc.uint8Array({ max: 2, maxLength: 40 }),
  fc.string({ unit: "grapheme" }).map((text) => Buffer.from(`\ufeff${text}`)),
);
const contents = fc
  .array(fc.tuple(fc.nat(2), fc.nat(40_000)), { maxLength: 6 })
  .map((parts) =>
    Buffer.concat(
      parts.map(([kind, size]) => [noise(size), Buffer.alloc(size), Buffer.from(prose(size >> 6, size))][kind]),
    ),
  );

test("texts, searches and sums of any bytes are the same", () =>
  check(400, bytes, bytes, fc.nat(50), (a, b, at) =>
    agree((r) => {
      const run = b.subarray(0, 2).length > 0 ? b.subarray(0, 2) : 1;
      const texts = ["utf8", "latin1", "hex", "base64"].map((encoding) => r.toText(a, encoding));
      const pieces = [r.startSha256(), r.startMd5(), r.startHmacSha1(b)].map((digest) => {
        for (const piece of [a.subarray(0, at), a.subarray(at), b]) digest.update(piece);
        return digest.digest();
      });
      return [
        [texts, r.toText(a, "utf16le"), r.toText(a, "latin1", at, at + 9), r.toBase64(a), r.isAscii(a), r.isUtf8(a)],
        ["utf8", "latin1", "hex", "base64"].map((encoding, nth) => r.fromText(texts[nth], encoding)),
        [r.find(a, run, at), r.findLast(a, run), r.findLast(a, run, at), r.find(a, "\x01\x02"), r.equal(a, b)],
        [r.crc32(a, r.crc32(b)), r.sha256(a), r.md5(a), pieces, r.hmacSha256(b, a), r.fromBase64(r.toBase64(b))],
      ];
    }),
  ));

test("the ciphers are the same", async () => {
  const [key, other, nonce, data] = [noise(32, 1), noise(32, 2), noise(12, 3), noise(1008, 4)];
  await agree(async (r) => [
    [
      r.seal(key, nonce, data),
      r.unseal(key, nonce, Buffer.concat(node.seal(key, nonce, data))),
      r.unseal(key, nonce, data),
    ],
    [
      r.x25519(key).publicKey,
      r.x25519(key).agree(node.x25519(other).publicKey),
      r.x25519(key).agree(new Uint8Array(32)),
    ],
    [await r.scrypt(data, nonce, 8), await r.aesCtr(key, 2 ** 33 + 5, data), await r.pbkdf2Sha1(data, nonce, 10, 66)],
    r.aesBlocks(key)(data),
  ]);
});

async function inflated(runtime, data, step) {
  const pieces = Array.from({ length: Math.ceil(data.length / step) }, (_, nth) =>
    data.subarray(nth * step, (nth + 1) * step),
  );
  const [chunks, parts] = [runtime.inflateChunks(pieces, 64 + step), []];
  for (let next = await chunks.next(); ; next = await chunks.next()) {
    if (next.done) return [node.sha256(Buffer.concat(parts)), next.value];
    parts.push(next.value);
  }
}

test("each reads what the other has compressed, and knows where a stream ends", () =>
  check(
    30,
    contents,
    fc.nat(9),
    fc.constantFrom(0, constants.Z_FIXED),
    fc.integer({ min: 300, max: 90_000 }),
    async (data, level, strategy, step) => {
      const [stream, hash] = [deflateRawSync(data, { level, strategy }), node.sha256(data)];
      const followed = Buffer.concat([stream, noise(step % 2000)]);
      const { contents: whole, used } = web.inflate(followed, data.length);
      expect([[node.sha256(whole), used], await inflated(web, followed, step)]).toEqual(
        Array(2).fill([hash, stream.length]),
      );
      const others = [
        node.inflate(web.deflate(data, level), data.length).contents,
        await node.inflateFlushed(await web.deflateFlushed(data, level), data.length + 1),
        await web.inflateFlushed(await node.deflateFlushed(data, level), data.length),
        node.unbrotli(await web.brotli(data, level), data.length + 1),
        web.unbrotli(await node.brotli(data, level), data.length),
      ];
      expect(others.map(node.sha256)).toEqual(Array(5).fill(hash));
    },
  ));

test("a stream that is cut or too long is refused, and one that zlib reads despite damage gives the same bytes", async () => {
  const data = Buffer.from(prose(25));
  const outcome = async (work) => (async () => work())().catch((error) => error.kind ?? Promise.reject(error));
  for (const stream of [deflateRawSync(data), deflateRawSync(data, { level: 0 }).subarray(0, 40)]) {
    for (let at = 0; at < stream.length; at++) {
      const cut = stream.subarray(0, at);
      expect([await outcome(() => web.inflate(cut, 9999)), await outcome(() => inflated(web, cut, 7))]).toEqual([
        "cut short",
        "cut short",
      ]);
      const bad = Buffer.from(stream).fill(stream[at] ^ (1 << (at % 8)), at, at + 1);
      const [ours, theirs] = [await outcome(() => inflated(web, bad, 7)), await outcome(() => inflated(node, bad, 7))];
      if (Array.isArray(theirs)) expect(ours).toEqual(theirs);
    }
  }
  for (const level of [0, 6])
    expect(await outcome(() => web.inflate(deflateRawSync(data, { level }), data.length - 1))).toBe("too long");
});

test("scratch space gives back what was written anywhere", async () => {
  const [scratch, wanted] = [web.newScratch(), Buffer.alloc(3_500_000)];
  for (const [at, length] of [
    [5, 10],
    [3_000_000, 500_000],
    [1_000_000, 1_200_000],
    [1_048_570, 9],
  ]) {
    noise(length, at).copy(wanted, at);
    await scratch.write(at, noise(length, at));
  }
  expect(wanted.subarray(3).equals(await scratch.read(3, 9e6))).toBe(true);
});

test("parity's kernel in JavaScript does what the one in WebAssembly does", () => {
  const results = [plainKernel(), new WebAssembly.Instance(new WebAssembly.Module(binary)).exports].map((kernel) => {
    const memory = new Uint8Array(kernel.memory.buffer);
    memory.set(noise(128, 1));
    memory.set(noise(2048, 2), 2048);
    kernel.toPlanes(2048, 4096);
    kernel.addMultiple(3072, 2048, 3072);
    kernel.toWords(2048, 4096);
    const steps = Array.from({ length: 64 }, (_, step) => [step * 0x1234567, 1 + (step % 31), 4 * (step % 16)]);
    new Int32Array(memory.buffer).set(steps.flat(), 64);
    kernel.fourMd5s(2048, 512);
    return plain([memory.subarray(192, 256), memory.subarray(2048, 4096)]);
  });
  expect(results[0]).toEqual(results[1]);
});

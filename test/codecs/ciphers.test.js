// Each cipher, on what 7-Zip makes.

import { crc32 } from "node:zlib";
import { expect } from "vitest";
import { aes } from "../../packages/core/src/codecs/aes.ts";
import { zipCrypto } from "../../packages/core/src/codecs/zipcrypto.ts";
import { prose, scratch, testWith } from "../kit/kit.js";
import { tool } from "../kit/readers.js";
import { dissect } from "../kit/zip-bytes.js";

const TEXT = prose(20);
const bytesOf = (text) => new TextEncoder().encode(text);

function encrypted(name, { headLength, tailLength }) {
  const box = scratch({ a: TEXT });
  tool("7zz", ["a", "-tzip", "-mx0", "-psesame", `-mem=${name}`, "a.zip", "a"], { cwd: box.dir });
  const [{ dataAt, end }] = dissect(box.bytes("a.zip")).files;
  const data = new Uint8Array(box.bytes("a.zip").subarray(dataAt, end));
  const tailAt = data.length - tailLength;
  return { head: data.slice(0, headLength), body: data.slice(headLength, tailAt), tail: data.slice(tailAt) };
}

testWith("7zz").each([
  ["ZipCrypto", zipCrypto(crc32(TEXT) >>> 16)],
  ["AES128", aes(128)],
  ["AES192", aes(192)],
  ["AES256", aes(256)],
])("%s decrypts in pieces of any length", async (name, cipher) => {
  const { head, body, tail } = encrypted(name, cipher);
  const { decrypt, finish } = await cipher.open(head, bytesOf("sesame"));
  const pieces = [body.subarray(0, 5), body.subarray(5, 5), body.subarray(5, 37), body.subarray(37)].map(decrypt);
  finish(tail);
  expect(String(Buffer.concat(pieces))).toBe(TEXT);
});

testWith("7zz")("AES notices a changed head, and changed data", async () => {
  const cipher = aes(256);
  const { head, body, tail } = encrypted("AES256", cipher);
  expect(await cipher.open(head.with(-1, ~head.at(-1)), bytesOf("sesame"))).toBeUndefined();
  const { decrypt, finish } = await cipher.open(head, bytesOf("sesame"));
  decrypt(body.with(0, ~body[0]));
  expect(() => finish(tail)).toThrow("authentication code");
});

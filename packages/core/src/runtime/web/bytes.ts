import type { Bytes } from "../contract.js";

type Encoding = Parameters<Bytes["toText"]>[1];

const ENCODER = /* @__PURE__ */ new TextEncoder();
const UTF8 = /* @__PURE__ */ new TextDecoder("utf-8", { ignoreBOM: true });
const STRICT_UTF8 = /* @__PURE__ */ new TextDecoder("utf-8", { fatal: true });
/** Up to here, a loop is quicker than a call into the browser. */
const SHORT = 64;
const HEX = /* @__PURE__ */ Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

export const TOO_LONG: number = 2 ** 31 - 2 ** 21;
export const allocateOwn: Bytes["allocateOwn"] = (length) => new Uint8Array(length);

const POOL = 16 << 10;
let [pool, pooled] = [new ArrayBuffer(0), POOL];

/** Memory of its own costs a short array more than all that is done with it. */
export const allocate: Bytes["allocate"] = (length) => {
  if (length > POOL / 8) return new Uint8Array(length);
  if (pooled + length > pool.byteLength) [pool, pooled] = [new ArrayBuffer(POOL), 0];
  const bytes = new Uint8Array(pool, pooled, length);
  pooled += (length + 7) & ~7;
  return bytes;
};

function fromCodes(text: string): Uint8Array {
  const bytes = allocate(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

/** `TextDecoder` takes "latin1" for Windows-1252, and drops a lone surrogate. */
function toCodes(codes: Uint8Array | Uint16Array): string {
  let text = "";
  for (let at = 0; at < codes.length; at += 8192)
    text += String.fromCharCode.apply(null, codes.subarray(at, at + 8192) as unknown as number[]);
  return text;
}

/** Like Node's, it passes over what is no base64. */
export const fromBase64: Bytes["fromBase64"] = (text) => {
  const digits = text
    .replaceAll("-", "+")
    .replaceAll("_", "/")
    .replace(/=.*|[^\w+/]/gs, "");
  return fromCodes(atob(digits.length % 4 === 1 ? digits.slice(0, -1) : digits));
};

export const toBase64: Bytes["toBase64"] = (bytes) => btoa(toCodes(bytes)).replace(/=+$/, "");

export const fromText: Bytes["fromText"] = (text, encoding = "utf8") => {
  if (encoding === "base64") return fromBase64(text);
  if (encoding === "latin1" || (encoding === "utf8" && text.length < 4 * SHORT && !/[^ -~]/.test(text)))
    return fromCodes(text);
  if (encoding === "utf8") return ENCODER.encode(text);
  const bytes = allocate((/^(?:[\da-f]{2})*/i.exec(text) as string[])[0].length / 2);
  const digit = (at: number): number => (text.charCodeAt(at) & 15) + (text.charCodeAt(at) > 64 ? 9 : 0);
  for (let at = 0; at < bytes.length; at++) bytes[at] = 16 * digit(2 * at) + digit(2 * at + 1);
  return bytes;
};

export function toText(whole: Uint8Array, encoding: Encoding = "utf8", start = 0, end: number = whole.length): string {
  const bytes = whole.subarray(start, end);
  if (encoding === "hex") return bytes.reduce((text, byte) => text + HEX[byte], "");
  if (encoding === "base64") return btoa(toCodes(bytes));
  if (encoding === "utf16le") return toCodes(new Uint16Array(new Uint8Array(bytes).buffer, 0, bytes.length >> 1));
  return encoding === "latin1" || (bytes.length < SHORT && isAscii(bytes)) ? toCodes(bytes) : UTF8.decode(bytes);
}

export const equalAt: Bytes["equalAt"] = (a, aAt, b, bAt, length) => {
  for (let at = 0; at < length; at++) if (a[aAt + at] !== b[bAt + at]) return false;
  return true;
};

export const equal: Bytes["equal"] = (a, b) => a.length === b.length && equalAt(a, 0, b, 0, a.length);

export const find: Bytes["find"] = (bytes, what, from) => {
  if (typeof what === "number") return bytes.indexOf(what, from);
  const run = typeof what === "string" ? fromCodes(what) : what;
  let at = bytes.indexOf(run[0], from);
  while (at >= 0 && !equalAt(bytes, at, run, 0, run.length)) at = bytes.indexOf(run[0], at + 1);
  return at;
};

export const findLast: Bytes["findLast"] = (bytes, what, from = bytes.length) => {
  if (typeof what === "number") return bytes.lastIndexOf(what, from);
  const run = typeof what === "string" ? fromCodes(what) : what;
  let at = bytes.lastIndexOf(run[0], from);
  while (at >= 0 && !equalAt(bytes, at, run, 0, run.length)) at = at > 0 ? bytes.lastIndexOf(run[0], at - 1) : -1;
  return at;
};

export function isAscii(bytes: Uint8Array): boolean {
  for (let at = 0; at < bytes.length; at++) if (bytes[at] > 127) return false;
  return true;
}

export const isUtf8: Bytes["isUtf8"] = (bytes) => {
  try {
    return isAscii(bytes) || typeof STRICT_UTF8.decode(bytes) === "string";
  } catch {
    return false;
  }
};

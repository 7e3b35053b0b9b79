/** The compression methods and ciphers that an entry can name (APPNOTE 4.4.5), and which of them zv reads. */

import { get16 } from "../bytes/fields.js";
import type { Decoder } from "../codecs/input.js";
import type { Tell } from "../operation/notices.js";
import { ZvError } from "../support/errors.js";
import { DEFLATED, FLAG_ENCRYPTED, findField, type Header, STORED } from "./records.js";

const AES = 99;
const AES_FIELD = 0x9901;
const FLAG_STRONG_ENCRYPTION = 0x40;

type Load = () => Promise<{ decode: Decoder }>;
const zstd: Load = () => import("../codecs/zstd.js");

const METHODS: Record<number, [name: string, load?: Load] | undefined> = {
  1: ["Shrink"],
  2: ["Reduce"],
  3: ["Reduce"],
  4: ["Reduce"],
  5: ["Reduce"],
  6: ["Implode"],
  9: ["Deflate64", () => import("../codecs/deflate64.js")],
  12: ["bzip2", () => import("../codecs/bzip2.js")],
  14: ["LZMA", () => import("../codecs/lzma.js")],
  20: ["Zstandard", zstd],
  93: ["Zstandard", zstd],
  94: ["MP3"],
  95: ["xz", () => import("../codecs/xz.js")],
  96: ["JPEG"],
  97: ["WavPack"],
  98: ["PPMd"],
};

type Encoded = Pick<Header, "flags" | "method" | "extra">;

export function isEncrypted({ flags }: Pick<Header, "flags">): boolean {
  return (flags & FLAG_ENCRYPTED) !== 0;
}

/** Whether it is stored or deflated, and not encrypted, as all that zv writes is. */
export function isPlain(header: Pick<Header, "flags" | "method">): boolean {
  return !isEncrypted(header) && (header.method === STORED || header.method === DEFLATED);
}

/** What WinZip's field says of an entry under AES. AE-2 leaves out the CRC-32, which would give small files away. */
export function aesOf(header: Encoded): { keyBits: number; method: number; hasCrc: boolean } | undefined {
  const field = header.method === AES && isEncrypted(header) ? findField(header.extra, AES_FIELD) : undefined;
  if (!field || field.length < 7 || field[4] < 1 || field[4] > 3) return undefined;
  return { keyBits: 64 + 64 * field[4], method: get16(field, 5), hasCrc: get16(field, 0) === 1 };
}

/** The method that is left once any encryption is taken off. */
export function methodOf(header: Encoded): number {
  return aesOf(header)?.method ?? header.method;
}

/** Why no password would let zv read an entry, if none would. */
export function whyUndecodable(header: Encoded): string | undefined {
  const method = methodOf(header);
  if (isEncrypted(header) && header.flags & FLAG_STRONG_ENCRYPTION)
    return "it is encrypted with PKWARE strong encryption, which zv does not read";
  if (method === AES && isEncrypted(header))
    return "it is encrypted with an unknown kind of AES, which zv does not read";
  if (method === STORED || method === DEFLATED || METHODS[method]?.[1]) return undefined;
  return `it is compressed with ${METHODS[method]?.[0] ?? "an unknown method"} (method ${method}), which zv does not read`;
}

export function requireDecodable(header: Encoded): void {
  const reason = whyUndecodable(header);
  if (reason) throw new ZvError("UNSUPPORTED", reason);
}

/** Undefined for the two methods that Node has. */
export async function decoderFor(method: number): Promise<Decoder | undefined> {
  return (await METHODS[method]?.[1]?.())?.decode;
}

/** Why an encrypted entry cannot be read without a password. */
export function whyLocked(header: Header, password: { tell: Tell } | undefined): string {
  const message = `it is encrypted with ${aesOf(header) ? "AES" : "ZipCrypto"}, and needs a password`;
  return password?.tell({ code: "NEEDS_PASSWORD", message }, false) ?? message;
}

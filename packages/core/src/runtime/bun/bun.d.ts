/** The little of Bun's own that zv uses. */
declare module "bun:ffi" {
  export function dlopen(
    library: string,
    functions: Record<string, { args: string[]; returns: string }>,
  ): { symbols: Record<string, (...args: unknown[]) => unknown> };
  export const read: Record<"ptr" | "i32" | "u32", (pointer: unknown, offset?: number) => number>;
  export class CString extends String {
    constructor(pointer: unknown);
  }
}

declare module "bun:jsc" {
  export function setTimeZone(name: string): string;
}

declare const Bun: {
  gc(atOnce: boolean): void;
  hash: { crc32(bytes: Uint8Array, before: number): number };
  SHA256: { hash(bytes: Uint8Array, encoding: "hex"): string };
  CryptoHasher: new (name: "sha256") => import("../contract.js").Digest;
  deflateSync(bytes: Uint8Array, options: { level: number; library: "libdeflate" | "zlib" }): Uint8Array;
  inflateSync(data: Uint8Array, options: { library: "libdeflate" | "zlib" }): Uint8Array;
};

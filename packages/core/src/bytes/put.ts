/**
 * Building little-endian records. Buffer's own methods check their arguments through layers of calls, and an entry's
 * headers take dozens of them. For a tree of small files, that is much for V8 to run and to compile.
 */

export function put16(bytes: Uint8Array, value: number, at: number): void {
  if (value < 0 || value > 0xffff || at < 0 || at + 2 > bytes.length) throw misfit(value, at);
  bytes[at] = value;
  bytes[at + 1] = value >> 8;
}

export function put32(bytes: Uint8Array, value: number, at: number): void {
  if (value < 0 || value > 0xffffffff || at < 0 || at + 4 > bytes.length) throw misfit(value, at);
  bytes[at] = value;
  bytes[at + 1] = value >> 8;
  bytes[at + 2] = value >> 16;
  bytes[at + 3] = value >> 24;
}

const WIDE = new Uint8Array(8);
const WIDE_VIEW = new DataView(WIDE.buffer);

export function putSigned64(bytes: Uint8Array, value: bigint, at: number): void {
  if (value !== BigInt.asIntN(64, value)) throw misfit(value, at);
  WIDE_VIEW.setBigInt64(0, value, true);
  bytes.set(WIDE, at);
}

function misfit(value: number | bigint, at: number): RangeError {
  return new RangeError(`${value} does not fit the field at byte ${at}`);
}

/** The parts end to end, after `lead` zeros. */
export function joined(parts: Uint8Array[], lead = 0): Buffer {
  let length = lead;
  for (let index = 0; index < parts.length; index++) length += parts[index].length;
  const bytes = Buffer.allocUnsafe(length);
  let at = 0;
  while (at < lead) bytes[at++] = 0;
  for (let index = 0; index < parts.length; index++) {
    bytes.set(parts[index], at);
    at += parts[index].length;
  }
  return bytes;
}

/** Little-endian fields. One that lies outside its array, or a value that does not fit, is a `RangeError`. */

export function get16(bytes: Uint8Array, at = 0): number {
  if (!(at >= 0 && at + 2 <= bytes.length)) throw outside(at);
  return bytes[at] | (bytes[at + 1] << 8);
}

export function get32(bytes: Uint8Array, at = 0): number {
  if (!(at >= 0 && at + 4 <= bytes.length)) throw outside(at);
  return (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0;
}

export function getSigned64(bytes: Uint8Array, at: number): bigint {
  return (BigInt(get32(bytes, at + 4) | 0) << 32n) | BigInt(get32(bytes, at));
}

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

function outside(at: number): RangeError {
  return new RangeError(`there is no field at byte ${at}`);
}

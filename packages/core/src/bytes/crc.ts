/** The CRC-32 of a whole, from those of its parts. Polynomials are held with their lowest power in the highest bit. */

const ONE = 1 << 31;
const POLYNOMIAL = 0xedb88320 | 0;

function multiply(a: number, b: number): number {
  let product = 0;
  for (let [bits, term] = [a | 0, b | 0]; bits !== 0; bits <<= 1) {
    if (bits < 0) product ^= term;
    term = (term >>> 1) ^ (term & 1 ? POLYNOMIAL : 0);
  }
  return product;
}

/** What a CRC is multiplied by when this many bytes follow. */
function shiftBy(bytes: number): number {
  let result = ONE;
  for (let [left, power] = [bytes, ONE >>> 8]; left > 0; left = Math.floor(left / 2)) {
    if (left % 2 === 1) result = multiply(result, power);
    power = multiply(power, power);
  }
  return result;
}

/** For `size` bytes in blocks of `blockSize`, of which the last may be shorter. */
export function combineCrcs(crcs: ArrayLike<number>, blockSize: number, size: number): number {
  const [whole, last] = [shiftBy(blockSize), shiftBy(size - (crcs.length - 1) * blockSize)];
  let crc = 0;
  for (let block = 0; block < crcs.length; block++)
    crc = multiply(block === crcs.length - 1 ? last : whole, crc) ^ crcs[block];
  return crc >>> 0;
}

/** Each change of one byte in `length` that would alter their CRC-32 by `difference`. One in 16 MB does by chance. */
export function* oneByteErrors(difference: number, length: number): Generator<{ at: number; bits: number }> {
  // Run backwards, the register holds the change itself on reaching its place.
  let register = difference | 0;
  for (let at = length - 1; at >= 0 && register !== 0; at--) {
    for (let bit = 0; bit < 8; bit++) register = register < 0 ? ((register ^ POLYNOMIAL) << 1) | 1 : register << 1;
    if (register >>> 8 === 0) yield { at, bits: register };
  }
}

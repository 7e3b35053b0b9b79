/** MD5 (RFC 1321) of four slices at once. That takes half the time of the runtime's, which does one. */

import { put32 } from "../bytes/fields.js";
import { writeUInt64 } from "../zip/records.js";
import { kernelWith, WORK_START } from "./load-kernel.js";

const LANES = 4;
const [STATE_AT, STEPS_AT] = [192, 256];
const START = [0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476];
/** For each round: its rotations, and the first word that it takes and how far each next one lies. */
const ROUNDS = [
  { rotations: [7, 12, 17, 22], first: 0, stride: 1 },
  { rotations: [5, 9, 14, 20], first: 1, stride: 5 },
  { rotations: [4, 11, 16, 23], first: 5, stride: 3 },
  { rotations: [6, 10, 15, 21], first: 0, stride: 7 },
];

function writeSteps(memory: Uint8Array): void {
  for (let step = 0; step < 64; step++) {
    const { rotations, first, stride } = ROUNDS[step >> 4];
    const row = [
      Math.floor(Math.abs(Math.sin(step + 1)) * 2 ** 32),
      rotations[step % 4],
      4 * ((first + stride * step) % 16),
    ];
    for (const [nth, value] of row.entries()) put32(memory, value, STEPS_AT + 12 * step + 4 * nth);
  }
}

/** A slice that is short goes on with zeros. */
export function md5sOf(slices: Uint8Array[], sliceSize: number): Uint8Array[] {
  const length = Math.ceil((sliceSize + 9) / 64) * 64;
  const { kernel, memory } = kernelWith(WORK_START + LANES * length);
  writeSteps(memory);
  const digests: Uint8Array[] = [];
  for (let first = 0; first < slices.length; first += LANES) {
    const group = slices.slice(first, first + LANES);
    for (const [lane, slice] of group.entries()) {
      const at = WORK_START + lane * length;
      memory.set(slice, at);
      memory.fill(0, at + slice.length, at + length)[at + sliceSize] = 0x80;
      writeUInt64(memory, 8 * sliceSize, at + length - 8);
      for (const [word, value] of START.entries()) put32(memory, value, STATE_AT + 16 * word + 4 * lane);
    }
    kernel.fourMd5s(WORK_START, length);
    for (const lane of group.keys())
      digests.push(new Uint8Array(16).map((_, byte) => memory[STATE_AT + 16 * (byte >> 2) + 4 * lane + (byte & 3)]));
  }
  return digests;
}

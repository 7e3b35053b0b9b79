/** PAR2's Reed-Solomon code: sums of multiples of slices, whose 16-bit words are elements of GF(2¹⁶). */

import { allocateOwn } from "#runtime";
import { kernelWith, WORK_START } from "./load-kernel.js";

const POLYNOMIAL = 0x1100b;
const ORDER = 65535;

const twice = (value: number): number => (value << 1) ^ (value & 0x8000 ? POLYNOMIAL : 0);

function multiply(a: number, b: number): number {
  let product = 0;
  for (let bits = b, term = a; bits > 0; bits >>= 1, term = twice(term)) if (bits & 1) product ^= term;
  return product;
}

function power(base: number, exponent: number): number {
  let result = 1;
  for (let bits = exponent, square = base; bits > 0; bits >>= 1, square = multiply(square, square))
    if (bits & 1) result = multiply(result, square);
  return result;
}

/** The constant of each slice: the powers of 2 whose exponents have no factor in common with 65,535, in order. */
function constantsOf(slices: number): number[] {
  const constants: number[] = [];
  for (let exponent = 1, value = 2; constants.length < slices; exponent++, value = twice(value))
    if (exponent % 3 && exponent % 5 && exponent % 17 && exponent % 257) constants.push(value);
  return constants;
}

/** For each exponent, what each slice is multiplied by in that recovery slice. */
export function recoveryFactors(slices: number, exponents: number[]): number[][] {
  const constants = constantsOf(slices);
  return exponents.map((exponent) => constants.map((constant) => power(constant, exponent)));
}

/**
 * For each missing slice, the factors that make it from all slices and then the recovery slices of these exponents. The
 * missing slices are taken for zeros. Undefined if that is too little recovery.
 */
export function healingFactors(slices: number, missing: number[], exponents: number[]): number[][] | undefined {
  // Each row says that a sum is zero. Elimination leaves one missing slice in each of the first rows.
  const rows = recoveryFactors(slices, exponents).map((factors, row) => [
    ...factors,
    ...exponents.map((_, column) => Number(column === row)),
  ]);
  for (const [rank, slice] of missing.entries()) {
    const found = rows.findIndex((row, index) => index >= rank && row[slice] !== 0);
    if (found < 0) return undefined;
    const inverse = power(rows[found][slice], ORDER - 1);
    const pivot = rows[found].map((factor) => multiply(factor, inverse));
    rows[found] = rows[rank];
    for (const [index, row] of rows.entries())
      rows[index] = index === rank ? pivot : row.map((factor, column) => factor ^ multiply(pivot[column], row[slice]));
  }
  return missing.map((slice, rank) => rows[rank].with(slice, 0));
}

/** One slice for each row of factors, end to end. An input that is shorter than a slice goes on with zeros. */
export function combine(inputs: Uint8Array[], factors: number[][], sliceSize: number): Uint8Array {
  const stride = Math.ceil(sliceSize / 32) * 32;
  const [first, end] = [WORK_START + stride, WORK_START + (factors.length + 1) * stride];
  const { kernel, memory } = kernelWith(end);
  memory.fill(0, first, end);
  for (const [column, input] of inputs.entries()) {
    memory.set(input, WORK_START);
    memory.fill(0, WORK_START + input.length, first);
    kernel.toPlanes(WORK_START, first);
    for (let row = 0; row < factors.length; row++) {
      if (factors[row][column] === 0) continue;
      writeTables(memory, factors[row][column]);
      kernel.addMultiple(first + row * stride, WORK_START, first);
    }
  }
  kernel.toWords(first, end);
  const sums = allocateOwn(factors.length * sliceSize);
  for (let row = 0, at = first; at < end; row++, at += stride)
    sums.set(memory.subarray(at, at + sliceSize), row * sliceSize);
  return sums;
}

function writeTables(memory: Uint8Array, factor: number): void {
  for (let table = 0, product = factor; table < 128; table += 32) {
    for (let bit = 1; bit < 16; bit *= 2, product = twice(product)) {
      for (let rest = 0; rest < bit; rest++) {
        memory[table + bit + rest] = memory[table + rest] ^ product;
        memory[table + 16 + bit + rest] = memory[table + 16 + rest] ^ (product >> 8);
      }
    }
  }
}

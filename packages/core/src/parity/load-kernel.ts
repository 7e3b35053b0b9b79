import binary from "#parity-kernel";
import { ZvError } from "../support/errors.js";

declare const WebAssembly: {
  Module: new (binary: Uint8Array) => object;
  Instance: new (module: object) => { exports: Kernel };
};

/** kernel.wat says what these do, and what the first bytes of the memory are for. */
interface Kernel {
  memory: { buffer: ArrayBuffer; grow(pages: number): number };
  toPlanes(at: number, end: number): void;
  toWords(at: number, end: number): void;
  addMultiple(to: number, at: number, end: number): void;
  fourMd5s(at: number, length: number): void;
}

/** From here on, the memory is the caller's. */
export const WORK_START = 2048;
const PAGE = 64 << 10;

let kernel: Kernel | undefined;

/** This thread's kernel, with at least this much memory. */
export function kernelWith(bytes: number): { kernel: Kernel; memory: Uint8Array } {
  try {
    kernel ??= new WebAssembly.Instance(new WebAssembly.Module(binary)).exports;
  } catch (cause) {
    throw new ZvError("UNSUPPORTED", "parity needs WebAssembly with SIMD, which cannot be started here.", { cause });
  }
  const lacking = bytes - kernel.memory.buffer.byteLength;
  if (lacking > 0) kernel.memory.grow(Math.ceil(lacking / PAGE));
  return { kernel, memory: new Uint8Array(kernel.memory.buffer) };
}

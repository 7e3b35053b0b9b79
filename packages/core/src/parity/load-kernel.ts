import binary from "#parity-kernel";
import { type Kernel, PAGE, plainKernel } from "./plain-kernel.js";

declare const WebAssembly: {
  Module: new (binary: Uint8Array) => object;
  Instance: new (module: object) => { exports: Kernel };
};

/** From here on, the memory is the caller's. */
export const WORK_START = 2048;

let kernel: Kernel | undefined;

/** This thread's kernel, with at least this much memory. */
export function kernelWith(bytes: number): { kernel: Kernel; memory: Uint8Array } {
  try {
    kernel ??= new WebAssembly.Instance(new WebAssembly.Module(binary)).exports;
  } catch {
    kernel = plainKernel();
  }
  const lacking = bytes - kernel.memory.buffer.byteLength;
  if (lacking > 0) kernel.memory.grow(Math.ceil(lacking / PAGE));
  return { kernel, memory: new Uint8Array(kernel.memory.buffer) };
}

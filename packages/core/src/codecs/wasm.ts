/** Running a C decoder that was compiled to WebAssembly. */

import { lazy } from "../support/flow.js";
import { corrupt, cutShort, type Input } from "./input.js";

const IN_SIZE = 128 << 10;
const OUT_SIZE = 1 << 20;
/** An instance's memory never shrinks, so one that a long window has grown is not kept. */
const MOST_KEPT_BYTES = 32 << 20;

export interface Exports {
  memory: { buffer: ArrayBuffer };
  malloc(size: number): number;
  free(pointer: number): void;
}

/** One stream. It works on addresses in the instance's memory. */
export interface Stream {
  /** `whole` says that the data may end here. */
  step(from: number, length: number, to: number, room: number): { used: number; made: number; whole: boolean };
  /** Whether another stream may follow a whole one. */
  continues: boolean;
  close(): void;
}

/** Each stream has an instance to itself, so streams can be read side by side, and one that is dropped is collected. */
export function wasmDecoder<T extends Exports>(
  load: () => Promise<{ default: string }>,
  open: (exports: T) => Stream,
): (input: Input) => AsyncGenerator<Buffer> {
  const compile = lazy(async () => new WebAssembly.Module(Buffer.from((await load()).default, "base64")));
  const idle: T[] = [];
  return async function* (input) {
    const imports = { env: { emscripten_notify_memory_growth: (): void => {} } };
    const exports = idle.pop() ?? (new WebAssembly.Instance(await compile(), imports).exports as T);
    const from = exports.malloc(IN_SIZE + OUT_SIZE);
    const stream = open(exports);
    yield* pump(input, exports, stream, from);
    stream.close();
    exports.free(from);
    if (exports.memory.buffer.byteLength <= MOST_KEPT_BYTES) idle.push(exports);
  };
}

async function* pump(input: Input, { memory }: Exports, stream: Stream, from: number): AsyncGenerator<Buffer> {
  const to = from + IN_SIZE;
  for (let whole = false; ; ) {
    const more = await input.has(1);
    if (whole && !(more && stream.continues)) return;
    const piece = input.bytes.subarray(input.at, input.at + IN_SIZE);
    new Uint8Array(memory.buffer).set(piece, from);
    const step = stream.step(from, piece.length, to, OUT_SIZE);
    input.at += step.used;
    whole = step.whole;
    if (step.made > 0) yield Buffer.from(memory.buffer.slice(to, to + step.made));
    else if (step.used === 0 && !whole) throw more ? corrupt() : cutShort();
  }
}

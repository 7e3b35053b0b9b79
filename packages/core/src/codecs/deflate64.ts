/** Deflate64, by zlib's inflate9 as zip.js builds it. */

import { corrupt, type Decoder } from "./input.js";
import { type Exports, wasmDecoder } from "./wasm.js";

const [STREAM_END, NO_PROGRESS] = [1, -5];

interface Inflate9 extends Exports {
  inflate9_new(): number;
  inflate9_init_raw(stream: number): number;
  /** Returns zlib's status in the top byte, and the count of bytes made in the others. */
  inflate9_process(stream: number, from: number, length: number, to: number, room: number, flush: number): number;
  inflate9_last_consumed(stream: number): number;
  inflate9_end(stream: number): number;
}

const load = (): Promise<{ default: string }> => import("wasm:zip.js");

export const decode: Decoder = wasmDecoder<Inflate9>(load, (zlib) => {
  const stream = zlib.inflate9_new();
  zlib.inflate9_init_raw(stream);
  return {
    continues: false,
    step(from, length, to, room) {
      const result = zlib.inflate9_process(stream, from, length, to, room, 0);
      const status = result >> 24;
      if (status < 0 && status !== NO_PROGRESS) throw corrupt();
      return { used: zlib.inflate9_last_consumed(stream), made: result & 0xffffff, whole: status === STREAM_END };
    },
    close: () => zlib.inflate9_end(stream),
  };
});

/** Zstandard, by libzstd as zstddec builds it. zstddec's own wrapper overlooks errors, and shares one instance. */

import { ZvError } from "../support/errors.js";
import { corrupt, type Decoder } from "./input.js";
import { type Exports, wasmDecoder } from "./wasm.js";

/** From zstd_errors.h, negated as they are returned. */
const WINDOW_TOO_LARGE = -16;

interface Libzstd extends Exports {
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  /** Each buffer is an address, a size and a position. Returns 0 at the end of a frame. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

const load = (): Promise<{ default: string }> => import("wasm:zstddec");

export const decode: Decoder = wasmDecoder<Libzstd>(load, (zstd) => {
  const context = zstd.ZSTD_createDCtx();
  const buffers = zstd.malloc(24);
  const fields = (): Uint32Array => new Uint32Array(zstd.memory.buffer, buffers, 6);
  return {
    continues: true,
    step(from, length, to, room) {
      fields().set([from, length, 0, to, room, 0]);
      const result = zstd.ZSTD_decompressStream(context, buffers + 12, buffers);
      if (result === WINDOW_TOO_LARGE)
        throw new ZvError("UNSUPPORTED", "it needs a Zstandard window of more than 128 MiB, which zv does not read");
      if (result < 0) throw corrupt();
      return { used: fields()[2], made: fields()[5], whole: result === 0 };
    },
    close() {
      zstd.ZSTD_freeDCtx(context);
      zstd.free(buffers);
    },
  };
});

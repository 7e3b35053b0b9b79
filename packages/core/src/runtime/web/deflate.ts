/** zlib in JavaScript. `CompressionStream` has no level and no sync flush. */

import {
  Z_FINISH,
  type Z_FlushMode,
  Z_SYNC_FLUSH,
  ZStream,
  zlibDeflate,
  zlibDeflateInit2,
  zlibDeflateReset,
} from "pako";
import type { Compression } from "../contract.js";
import { allocate } from "./bytes.js";

/** By level. Setting one up takes longer than a short file. */
const streams: ZStream[] = [];
let space = new Uint8Array(0);

function run(input: Uint8Array, level: number, flush: Z_FlushMode): Uint8Array {
  if (streams[level]) zlibDeflateReset(streams[level]);
  else {
    streams[level] = new ZStream();
    zlibDeflateInit2(streams[level], level, 8, -15, 8, 0);
  }
  const most = input.length + (input.length >>> 3) + 64;
  const output = most <= space.length ? space : new Uint8Array(most);
  if (most <= 2 << 20) space = output;
  const stream = Object.assign(streams[level], { input, next_in: 0, avail_in: input.length, output, next_out: 0 });
  stream.avail_out = output.length;
  zlibDeflate(stream, flush);
  const data = allocate(stream.next_out);
  data.set(output.subarray(0, data.length));
  [stream.input, stream.output] = [space, space];
  return data;
}

export const deflate: Compression["deflate"] = (bytes, level) => run(bytes, level, Z_FINISH);
export const deflateFlushed: Compression["deflateFlushed"] = async (bytes, level) => run(bytes, level, Z_SYNC_FLUSH);

/** LZMA as a zip holds it (APPNOTE 5.8): a version, the length of the properties, the properties and the stream. */

import { corrupt, cutShort, type Decoder, littleEndian } from "./input.js";
import { LONGEST_SYMBOL, LzmaState } from "./lzma-state.js";

const FLAG_END_MARKER = 0x2;

export const decode: Decoder = async function* (input, { size, flags }) {
  const header = await input.take(9);
  if (littleEndian(header.subarray(2, 4)) !== 5) throw corrupt();
  const state = new LzmaState(littleEndian(header.subarray(5)), size);
  state.setProperties(header[4]);
  state.start(await input.take(5));
  // Asking for one more byte than there should be leads to the marker.
  for (let left = size + (flags & FLAG_END_MARKER ? 1 : 0); left > 0 && !state.ended; ) {
    const margin = (await input.has(LONGEST_SYMBOL)) ? LONGEST_SYMBOL : 0;
    [state.bytes, state.at] = [input.bytes, input.at];
    const chunk = state.run(left, input.bytes.length - margin);
    if (state.at > input.bytes.length) throw cutShort();
    input.at = state.at;
    left -= chunk.length;
    yield chunk;
  }
};

/** bzip2, by seek-bzip. It cannot wait for input, so it is run one block at a time, with all of that block at hand. */

import Bunzip from "seek-bzip";
import { ZvError } from "../support/errors.js";
import { corrupt, cutShort, type Decoder } from "./input.js";

/** 900,000 symbols of 20 bits, and their tables. */
const LONGEST_BLOCK = 2_400_000;
const CHUNK = 256 << 10;
/** seek-bzip's code for a block that is randomised, as only bzip2 before 0.9.5 and Apache Ant's port wrote them. */
const RANDOMISED = -7;

export const decode: Decoder = async function* (input, { size }) {
  const source = {
    readByte(): number {
      if (input.at >= input.bytes.length) throw cutShort();
      return input.bytes[input.at++];
    },
    read(buffer: Buffer, at: number, length: number): number {
      for (let done = 0; done < length; done++) buffer[at + done] = source.readByte();
      return length;
    },
  };
  const full: Buffer[] = [];
  const newChunk = (): Buffer => Buffer.allocUnsafe(Math.min(CHUNK, size + 1));
  let [chunk, used, made] = [newChunk(), 0, 0];
  const sink = {
    writeByte(byte: number): void {
      chunk[used++] = byte;
      if (used < chunk.length) return;
      made += used;
      if (made > size) throw corrupt("it holds more bytes than it declares");
      full.push(chunk);
      chunk = newChunk();
      used = 0;
    },
  };

  try {
    // pbzip2 and its like write several streams, end to end.
    do {
      await input.has(LONGEST_BLOCK);
      const stream = new Bunzip(source, sink);
      while (stream._init_block()) {
        stream._read_bunzip();
        yield* full.splice(0);
        await input.has(LONGEST_BLOCK);
      }
      if (stream.reader.read(32) >>> 0 !== stream.streamCRC) throw corrupt();
    } while (made + used < size && (await input.has(1)));
  } catch (error) {
    const { errorCode } = error as { errorCode?: number };
    if (errorCode === RANDOMISED)
      throw new ZvError("UNSUPPORTED", "it has a randomised bzip2 block, which zv does not read");
    throw errorCode === undefined ? error : corrupt();
  }
  yield chunk.subarray(0, used);
};

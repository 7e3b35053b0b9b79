/** Checking and hashing another zip's small entries, on any thread. Their deflated data is then taken as it is. */

import { sha256 } from "#runtime";
import type { Task } from "../operation/pool.js";
import { asBuffer } from "../runtime/node/bytes.js";
import { type Fault, faultOf } from "../zip/batches.js";
import { type Expected, inflateWithEnd } from "../zip/inflate.js";

export type Piece = Expected & { from: number; to: number };

interface Hashed {
  sha256: string;
  isExact: boolean;
}

export const hashSmallTask: Task<
  { bytes: Uint8Array; pieces: Piece[] },
  { bytes: Uint8Array; hashes: (Hashed | Fault)[] }
> = {
  name: "hash",
  run({ bytes, pieces }) {
    const hashOf = (piece: Piece): Hashed | Fault => {
      try {
        const { contents, isExact } = inflateWithEnd(asBuffer(bytes.subarray(piece.from, piece.to)), piece);
        return { sha256: sha256(contents), isExact };
      } catch (error) {
        return faultOf(error);
      }
    };
    return { bytes, hashes: pieces.map(hashOf) };
  },
};

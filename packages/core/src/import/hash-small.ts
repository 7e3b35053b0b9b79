/** Checking and hashing another zip's small entries, on any thread. Their deflated data is then taken as it is. */

import { asBuffer } from "../support/flow.js";
import { sha256 } from "../support/hash.js";
import type { Task } from "../support/pool.js";
import { type Fault, faultOf } from "../zip/batches.js";
import { type Expected, inflateWhole } from "../zip/inflate.js";

export type Piece = Expected & { from: number; to: number };

export const hashSmallTask: Task<
  { bytes: Uint8Array; pieces: Piece[] },
  { bytes: Uint8Array; hashes: (string | Fault)[] }
> = {
  name: "hash",
  run({ bytes, pieces }) {
    const hashOf = (piece: Piece): string | Fault => {
      try {
        return sha256(inflateWhole(asBuffer(bytes.subarray(piece.from, piece.to)), piece));
      } catch (error) {
        return faultOf(error);
      }
    };
    return { bytes, hashes: pieces.map(hashOf) };
  },
};

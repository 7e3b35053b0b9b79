import { BadData } from "../runtime/contract.js";
import { inflatePieces } from "../runtime/inflater.js";
import { corrupt, cutShort, type Decoder } from "./input.js";

export const decode: Decoder = async function* (input) {
  try {
    yield* inflatePieces(input.rest(), 128 << 10, true);
  } catch (error) {
    throw error instanceof BadData ? (error.kind === "cut short" ? cutShort() : corrupt()) : error;
  }
};

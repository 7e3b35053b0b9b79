/** `DecompressionStream` does not say how many bytes it has used. */

import { BadData, type Compression } from "../contract.js";
import { inflateAtOnce, inflatePieces } from "../inflater.js";

export const inflate: Compression["inflate"] = (data, most) => {
  const result = inflateAtOnce(data, most);
  if (!result.hasEnded) throw new BadData("cut short", "it ends too soon");
  return result;
};

export const inflateFlushed: Compression["inflateFlushed"] = async (data, most) => inflateAtOnce(data, most).contents;
export const inflateChunks: Compression["inflateChunks"] = inflatePieces;

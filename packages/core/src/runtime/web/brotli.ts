import type { Compression } from "../contract.js";
import { nextTurn } from "./scheduling.js";

/** A higher one would hold the page for seconds, to save about a tenth. */
const HIGHEST_QUALITY = 5;

export const brotli: Compression["brotli"] = async (bytes, quality) => {
  const { brotliEncode } = await import("brotli-lib/encode-no-dict");
  await nextTurn();
  return brotliEncode(bytes, { quality: Math.min(quality, HIGHEST_QUALITY) });
};

import { brotliDecode } from "brotli-lib/decode";
import { BadData, type Compression } from "../contract.js";

/** scripts/build-web.js makes the package hold to `maxOutputSize` while it decodes, and not only afterwards. */
export const unbrotli: Compression["unbrotli"] = (data, most) => {
  try {
    return brotliDecode(data, { maxOutputSize: most });
  } catch (error) {
    const { message } = error as Error;
    throw new BadData(message.includes("exceeds limit") ? "too long" : "corrupt", message);
  }
};

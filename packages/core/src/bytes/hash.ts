import { startSha256, toText } from "#runtime";
import type { Chunks } from "../support/flow.js";

export async function sha256Of(chunks: Chunks): Promise<string> {
  const digest = startSha256();
  for await (const chunk of chunks) digest.update(chunk);
  return toText(digest.digest(), "hex");
}

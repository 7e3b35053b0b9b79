import { createHash, hash } from "node:crypto";
import type { Chunks } from "../support/flow.js";

export function sha256(bytes: Uint8Array): string {
  return hash("sha256", bytes, "hex");
}

export async function sha256Of(chunks: Chunks): Promise<string> {
  const digest = createHash("sha256");
  for await (const chunk of chunks) digest.update(chunk);
  return digest.digest("hex");
}

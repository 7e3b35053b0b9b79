/** The runtime of the standalone program: Node's, but for what Bun lacks or does better. */

export * from "../node/index.js";
export { crc32, deflate, inflate } from "./compression.js";
export { seal, sha256, startSha256, unseal } from "./cryptography.js";
export { loadLibc } from "./native.js";
export { dropGarbage, MATCHING_GIVES_UP, startWorkers } from "./scheduling.js";

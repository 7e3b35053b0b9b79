/** The runtime for browsers, workers and the edge, as ../contract.ts describes it. Each file is loaded by what needs it. */

export * from "./brotli.js";
export * from "./bytes.js";
export * from "./ciphers.js";
export * from "./crc.js";
export * from "./deflate.js";
export * from "./inflate.js";
export * from "./old-ciphers.js";
export * from "./scheduling.js";
export * from "./scratch.js";
export * from "./sha256.js";
export * from "./system.js";
export * from "./unbrotli.js";

/** The runtime for Node, as ../contract.ts describes it. */

export * from "./bytes.js";
export * from "./ciphers.js";
export * from "./compression.js";
export * from "./cryptography.js";
export * from "./native.js";
export * from "./scheduling.js";
export * from "./system.js";

/// <reference lib="esnext.disposable" preserve="true" />

/** The public API of `zipver/web`: browsers, workers and edge runtimes. */

export * from "./api/common.js";
export type { OpenOptions } from "./api/open.js";
export { type Archive, type FileDiff, openArchive, type Tree } from "./api/web/open.js";
export type { RevisionDiffOptions as DiffOptions } from "./compare/diff.js";

/**
 * scripts/compile.js puts this in the place of `node:path`. Bun's own turns a lone surrogate into U+FFFD, and those stand for
 * the bytes of a name that is not UTF-8. So they pass through it spelt with a NUL, which no path has.
 */

import path from "node:path";

const spelt = (text: string): string =>
  text.isWellFormed() ? text : text.replace(/\p{Cs}/gu, (each) => `\0${each.charCodeAt(0).toString(16)}`);
const unspelt = (text: string): string =>
  text.includes("\0")
    ? text.replace(/\0(d[\da-f]{3})/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)))
    : text;

const exact =
  (call: (...paths: string[]) => string) =>
  (...paths: string[]): string =>
    unspelt(call(...paths.map(spelt)));

export const { delimiter, isAbsolute, sep } = path;
export const basename = exact(path.basename);
export const dirname = exact(path.dirname);
export const extname = exact(path.extname);
export const join = exact(path.join);
export const normalize = exact(path.normalize);
export const relative = exact(path.relative);
export const resolve = exact(path.resolve);

export function parse(text: string): Record<string, string> {
  return Object.fromEntries(Object.entries(path.parse(spelt(text))).map(([key, value]) => [key, unspelt(value)]));
}

import { statSync } from "node:fs";

/**
 * The file of compiled code that suits this very Node. V8 accepts code from any build with its own version number, and
 * then may crash on it. The size of the program tells apart two builds of one release.
 */
export function cacheName(): string {
  return `zv-main-${process.version}-${process.platform}-${process.arch}-${statSync(process.execPath).size}.cache`;
}

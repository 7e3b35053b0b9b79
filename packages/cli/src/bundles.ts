import { statSync } from "node:fs";

/** These run from a bundle without the other operations, since loading those would be a twentieth of their time. */
const READERS = ["ls", "cat", "log"];

export function bundleFor(command: string): string {
  return READERS.includes(command) ? "zv-read" : "zv-main";
}

/**
 * The file of compiled code that suits this very Node. V8 accepts code from any build with its own version number, and
 * then may crash on it. The size of the program tells apart two builds of one release.
 */
export function cacheName(bundle: string): string {
  return `${bundle}-${process.version}-${process.platform}-${process.arch}-${statSync(process.execPath).size}.cache`;
}

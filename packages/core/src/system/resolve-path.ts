import { isAbsolute, resolve } from "node:path";
import { WINDOWS } from "#runtime";
import { realPath } from "./files.js";

/**
 * Like `path.resolve`, but `link/..` is the folder above the link's target, as it is for every other program. Windows
 * takes `..` by its text, as `path.resolve` does.
 */
export function resolvePath(...paths: string[]): string {
  const whole = paths.slice(Math.max(0, paths.findLastIndex(isAbsolute))).join("/");
  const [, upwards, rest = ""] = (!WINDOWS && /^((?:.*\/)?\.\.)(\/.*)?$/s.exec(whole)) || [];
  try {
    if (upwards) return resolve(realPath(upwards), `.${rest}`);
  } catch {
    // A folder on the way does not exist, so there is only the text to go by.
  }
  const path = resolve(...paths);
  // Node spells a current folder that is not UTF-8 with U+FFFD, and that is the name of another folder.
  return path.includes("\uFFFD") && !isAbsolute(whole) ? resolve(realPath("."), ...paths) : path;
}

import { realpathSync } from "node:fs";
import { isAbsolute, resolve } from "node:path";

/**
 * Like `path.resolve`, but `link/..` is the folder above the link's target, as it is for every other program. Windows
 * takes `..` by its text, as `path.resolve` does.
 */
export function resolvePath(...paths: string[]): string {
  const whole = paths.slice(Math.max(0, paths.findLastIndex(isAbsolute))).join("/");
  const [, upwards, rest = ""] = (process.platform !== "win32" && /^((?:.*\/)?\.\.)(\/.*)?$/s.exec(whole)) || [];
  try {
    if (upwards) return resolve(realpathSync.native(upwards), `.${rest}`);
  } catch {
    // A folder on the way does not exist, so there is only the text to go by.
  }
  return resolve(...paths);
}

/** Which stored names may become paths under an output folder. */

import { WINDOWS } from "#runtime";
import { windowsObjection } from "../support/windows.js";

export type SafePath = { path: string; stripped: boolean } | { refused: string };

/** The relative path for a name, with `/` between its parts. It is empty for a name that means the folder itself. */
export function safePath(name: string, windows: boolean = WINDOWS): SafePath {
  const parts = name.split("/").filter((part) => part !== "" && part !== ".");
  if (parts.includes("..")) return { refused: "its name leads out of the output folder" };
  if (name.includes("\0")) return { refused: "its name holds a NUL character" };
  if (windows && windowsObjection(parts.join("/"))) return { refused: "Windows does not allow its name" };
  return { path: parts.join("/"), stripped: name.startsWith("/") };
}

/** Which stored names may become paths under an output folder. */

const WINDOWS_DEVICE = /^(con|prn|aux|nul|com[\d\xb9\xb2\xb3]|lpt[\d\xb9\xb2\xb3]|conin\$|conout\$) *(\.|$)/i;

export type SafePath = { path: string; stripped: boolean } | { refused: string };

/** The relative path for a name, with `/` between its parts. It is empty for a name that means the folder itself. */
export function safePath(name: string, windows: boolean = process.platform === "win32"): SafePath {
  const parts = name.split("/").filter((part) => part !== "" && part !== ".");
  if (parts.includes("..")) return { refused: "its name leads out of the output folder" };
  if (name.includes("\0")) return { refused: "its name holds a NUL character" };
  // There a backslash separates, a colon starts a drive or a stream, and a trailing dot or space is dropped.
  if (windows && parts.some((part) => /[\\:*?"<>|\p{Cc}]|[. ]$/u.test(part) || WINDOWS_DEVICE.test(part))) {
    return { refused: "Windows does not allow its name" };
  }
  return { path: parts.join("/"), stripped: name.startsWith("/") };
}

/** Paths with one key may be one file, on a file system that ignores letter case or Unicode form. */
export function foldedKey(path: string): string {
  return path.normalize("NFD").toUpperCase();
}

/** Permissions to give to what is extracted: never setuid or setgid. */
export function safeMode(mode: number | undefined): number | undefined {
  return mode === undefined ? undefined : mode & 0o1777;
}

/**
 * A time for `utimes`. Node takes a negative number for "now", but not a negative string. Half a microsecond keeps the
 * value from rounding down into the one before.
 */
export function timeArgument(mtimeNs: bigint): string {
  const microseconds = mtimeNs / 1000n;
  return String(Number(microseconds) / 1e6 + (microseconds % 1_000_000n === 0n ? 0 : 5e-7));
}

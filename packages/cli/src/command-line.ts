/** Commands that zv suggests. Each must run as it stands when it is pasted into a shell. */

const WINDOWS = process.platform === "win32";

export function shellWord(word: string): string {
  if ((WINDOWS ? /^[\w./:\\-]+$/ : /^[\w./:-]+$/).test(word)) return word;
  if (WINDOWS) return `"${word}"`;
  // A message shows a control character by an escape, so the shell has to read it from one.
  const escaped = (character: string): string => `'$'\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}''`;
  return `'${word.replaceAll("'", "'\\''").replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, escaped)}'`;
}

export function commandLine(command: string, operands: string[], ...options: (string | number)[]): string {
  const words = operands.some((word) => word.startsWith("-"))
    ? [...options, "--", ...operands]
    : [...operands, ...options];
  return ["zv", command, ...words.map((word) => shellWord(String(word)))].join(" ");
}

/** For use within a sentence. */
export function quotedCommand(...args: Parameters<typeof commandLine>): string {
  return `"${commandLine(...args)}"`;
}

/** A name for what is made from an archive: a file beside it, or in the current folder if it is not a file. */
export function nameBeside(archive: string, suffix: string): string {
  return `${archive.replace(/^\w+:\/\/.*\//, "").replace(/\.zip$/i, "")}-${suffix}.zip`;
}

export function repairCommand(archive: string): string {
  return quotedCommand("repair", [archive], "-o", nameBeside(archive, "repaired"));
}

import { readFileSync } from "node:fs";
import { nameFromBytes } from "zipver";

/** The command line. Node puts U+FFFD for a byte that is not UTF-8, but Linux still has what was typed. */
export function exactArguments(): string[] {
  const { argv } = process;
  if (process.platform !== "linux" || !argv.some((word) => word.includes("\uFFFD"))) return argv;
  try {
    const all = readFileSync("/proc/self/cmdline", "latin1").split("\0").slice(0, -1);
    return argv.map((word, index) => {
      const bytes = Buffer.from(all.at(index - argv.length) ?? "", "latin1");
      return bytes.toString() === word ? nameFromBytes(bytes) : word;
    });
  } catch {
    return argv;
  }
}

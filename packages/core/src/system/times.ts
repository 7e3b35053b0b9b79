import { checked, cString, libc } from "./libc.js";

const [AT_FDCWD, AT_SYMLINK_NOFOLLOW] = [-100, 0x100];
const SECOND_NS = 1_000_000_000n;

/** Node sets a time to the microsecond. Where it can, this sets it to the nanosecond. */
export function refineTime(path: string, mtimeNs: bigint): void {
  const c = process.platform === "linux" && process.arch.endsWith("64") && mtimeNs % 1000n !== 0n ? libc() : undefined;
  if (!c) return;
  const nanoseconds = ((mtimeNs % SECOND_NS) + SECOND_NS) % SECOND_NS;
  const time = [(mtimeNs - nanoseconds) / SECOND_NS, nanoseconds];
  const utimensat = c.func("int utimensat(int, const char *, const void *, int)");
  checked(c, "utimensat", utimensat(AT_FDCWD, cString(path), BigInt64Array.of(...time, ...time), AT_SYMLINK_NOFOLLOW));
}

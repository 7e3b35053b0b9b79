/** The C library through Bun's own bridge, since a native package would have to be unpacked to disk at each run. */

import { CString, dlopen, read } from "bun:ffi";
import type { Libc } from "../node/native.js";

const [LIBRARY, ERRNO] =
  process.platform === "darwin" ? ["/usr/lib/libSystem.B.dylib", "__error"] : ["libc.so.6", "__errno_location"];
const TYPES: Record<string, string> = { int: "i32", uint32_t: "u32", size_t: "u64", intptr_t: "i64_fast" };

function declare(prototype: string): (...args: unknown[]) => unknown {
  const [, result, name, parameters] = /^(.*?)(\w+)\((.*)\)$/.exec(prototype) as string[];
  const typeOf = (text: string): string => TYPES[text.trim()] ?? "ptr";
  const args = parameters === "" ? [] : parameters.split(",").map(typeOf);
  return dlopen(LIBRARY, { [name]: { args, returns: typeOf(result) } }).symbols[name];
}

export function loadLibc(): Libc {
  const place = declare(`int *${ERRNO}()`)();
  let errno = 0;
  return {
    func(prototype) {
      const call = declare(prototype);
      return (...args) => {
        const result = call(...args.map((each) => (typeof each === "string" ? Buffer.from(`${each}\0`) : each)));
        errno = read.i32(place);
        return result;
      };
    },
    errno: () => errno,
    accountAt: (pointer) => ({ name: String(new CString(read.ptr(pointer))), id: read.u32(pointer, 16) }),
  };
}

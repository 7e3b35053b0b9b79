/** Extended attributes, among which Linux keeps ACLs. No call follows a symlink. */

import { systemCode } from "../support/errors.js";
import { nameFromBytes } from "../support/raw-names.js";
import { checked, cString, type Libc, libc } from "./libc.js";

export type Extended = Map<string, Uint8Array>;

const MAC = process.platform === "darwin";
const NO_FOLLOW = 1;

/** Each call's name and parameters on Linux, and the arguments that macOS takes beyond them. */
const CALLS = {
  list: ["intptr_t", "void *, size_t", [NO_FOLLOW]],
  get: ["intptr_t", "const char *, void *, size_t", [0, NO_FOLLOW]],
  set: ["int", "const char *, const void *, size_t", MAC ? [0, NO_FOLLOW] : [0]],
  remove: ["int", "const char *", [NO_FOLLOW]],
} as const;

const PROTOTYPES = Object.fromEntries(
  Object.entries(CALLS).map(([verb, [result, parameters, more]]) => {
    const rest = MAC || verb === "set" ? more : [];
    const name = `${MAC ? "" : "l"}${verb}xattr`;
    return [verb, { name, rest, text: `${result} ${name}(const char *, ${parameters}${", int".repeat(rest.length)})` }];
  }),
);

function call(verb: keyof typeof CALLS, path: string, ...args: unknown[]): number {
  const [library, { name, rest, text }] = [libc() as Libc, PROTOTYPES[verb]];
  return checked(library, name, library.func(text)(cString(path), ...args, ...rest));
}

/** Asks for the length, and then for the bytes. */
function fetched(verb: "list" | "get", path: string, ...args: unknown[]): Buffer | undefined {
  const length = call(verb, path, ...args, null, 0);
  if (length === 0) return undefined;
  const bytes = Buffer.alloc(length);
  return bytes.subarray(0, call(verb, path, ...args, bytes, length));
}

export function hasExtendedCalls(): boolean {
  return libc() !== undefined;
}

/** Undefined where the system or the file system has none to show. */
export function readExtended(path: string): Extended | undefined {
  if (!hasExtendedCalls()) return undefined;
  const extended: Extended = new Map();
  try {
    const list = fetched("list", path);
    for (const name of list ? nameFromBytes(list).split("\0").slice(0, -1) : [])
      extended.set(name, fetched("get", path, cString(name)) ?? new Uint8Array());
  } catch (error) {
    if (systemCode(error) === "ENOTSUP") return undefined;
    throw error;
  }
  return extended;
}

/** A file system that lacks a kind of attribute lists none, and shows that only when it is asked for one. */
export function couldHave(path: string, name: string): boolean {
  try {
    call("get", path, cString(name), null, 0);
  } catch (error) {
    return systemCode(error) !== "ENOTSUP";
  }
  return true;
}

export function setExtended(path: string, name: string, value: Uint8Array): void {
  call("set", path, cString(name), value, value.length);
}

export function removeExtended(path: string, name: string): void {
  call("remove", path, cString(name));
}

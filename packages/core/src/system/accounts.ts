/** The names of users and groups, from wherever the system keeps them. */

import { libc } from "./libc.js";

type Kind = "user" | "group";
type Account = { name: string; id: number };

const known = new Map<string, Account | undefined>();
let layout: unknown;

function lookUp(kind: Kind, key: string | number): Account | undefined {
  const question = `${kind} ${typeof key} ${key}`;
  const library = libc();
  if (library && !known.has(question)) {
    const { koffi, func } = library;
    const byId = kind === "user" ? "uid" : "gid";
    const ending = typeof key === "string" ? "nam(const char *)" : `${byId}(uint32_t)`;
    const found = func(`void *get${kind === "user" ? "pw" : "gr"}${ending}`)(key);
    // Both structures begin like this, on Linux and on macOS.
    layout ??= koffi.struct({ name: "const char *", password: "const char *", id: "uint32_t" });
    known.set(question, found ? koffi.decode(found, layout as string) : undefined);
  }
  return known.get(question);
}

/** Empty if it has none. */
export function nameOf(kind: Kind, id: number): string {
  return lookUp(kind, id)?.name ?? "";
}

export function idOf(kind: Kind, name: string): number | undefined {
  return name === "" || name.includes("\0") ? undefined : lookUp(kind, name)?.id;
}

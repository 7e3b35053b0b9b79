/** The names of users and groups, from wherever the system keeps them. */

import { libc } from "./libc.js";

type Kind = "user" | "group";
type Account = { name: string; id: number };

const known = new Map<string, Account | undefined>();

function lookUp(kind: Kind, key: string | number): Account | undefined {
  const question = `${kind} ${typeof key} ${key}`;
  const library = libc();
  if (library && !known.has(question)) {
    const byId = kind === "user" ? "uid" : "gid";
    const ending = typeof key === "string" ? "nam(const char *)" : `${byId}(uint32_t)`;
    const found = library.func(`void *get${kind === "user" ? "pw" : "gr"}${ending}`)(key);
    known.set(question, found ? library.accountAt(found) : undefined);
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

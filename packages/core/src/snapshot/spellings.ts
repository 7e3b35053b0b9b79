/** Other tools spell one path in several ways: `./a`, `/a`, `a//b`, and a folder without its final slash. */

import { isReserved } from "../format/reserved.js";

/** Whether it has a part that is empty or `.`. */
const ROUNDABOUT = /(^|\/)\.?\/|(^|\/)\.$/;

/** The name under which all spellings of a path share a history. One that means the top, or leads out, stays as it is. */
export function plainName(spelling: string): string {
  if (!ROUNDABOUT.test(spelling)) return spelling;
  const parts = spelling.split("/").filter((part) => part !== "" && part !== ".");
  const name = parts.join("/") + (spelling.endsWith("/") ? "/" : "");
  return parts.length === 0 || parts.includes("..") || isReserved(name) ? spelling : name;
}

/** The name that a typed path stands for if no name is spelled exactly so. */
export function asTyped(path: string): string {
  return plainName(path.replaceAll("\\", "/"));
}

/** Whether it is an entry for the top folder itself, as `./` is. */
export function isTop(name: string): boolean {
  return /^(\.?\/)+$/.test(name);
}

/** Versions, sorted by the names that people see. */
export function inListedOrder<T extends { listedName: string }>(versions: T[]): T[] {
  return versions.toSorted((a, b) => Number(a.listedName > b.listedName) - Number(a.listedName < b.listedName));
}

/** A map by listed name, which finds an entry by any spelling of its path. */
export class BySpelling<T> extends Map<string, T> {
  readonly #listedNames = new Map<string, string>();

  override set(name: string, value: T): this {
    this.#listedNames.set(plainName(name), name);
    return super.set(name, value);
  }

  override get(name: string): T | undefined {
    return super.get(name) ?? super.get(this.#listedNames.get(plainName(String(name))) ?? `${name}/`);
  }

  override has(name: string): boolean {
    return this.get(name) !== undefined;
  }
}

/** When an archive wants parity, and how much. */

import { fromText } from "#runtime";
import { isObject, parseJson } from "../history/record.js";
import { badEntry } from "../support/errors.js";

export const PROTECT_TIMES = ["always", "pack", "never"] as const;

export interface Protection {
  /** `always` covers each commit. `pack` covers what a pack writes, and leaves later commits to the next one. */
  when: (typeof PROTECT_TIMES)[number];
  /** The size of the parity, as a share of what it covers. */
  percent: number;
}

export const DEFAULT_PROTECTION: Protection = { when: "pack", percent: 5 };

/** Parity would add half to a smaller archive, so a pack leaves it out. */
export const LEAST_TO_PROTECT = 32 << 10;

export function isPercent(value: unknown): boolean {
  return Number.isInteger(value) && (value as number) >= 1 && (value as number) <= 100;
}

export function sameProtection(a: Protection, b: Protection): boolean {
  return a.when === b.when && a.percent === b.percent;
}

export function encodeProtection(protection: Protection): Uint8Array {
  return fromText(JSON.stringify(protection));
}

export function isProtection(value: unknown): value is Protection {
  return isObject(value) && PROTECT_TIMES.some((when) => when === value.when) && isPercent(value.percent);
}

export function parseProtection(bytes: Uint8Array): Protection {
  const value = parseJson(bytes);
  if (isProtection(value)) return value;
  throw badEntry("it is not a setting of protection");
}

/** How an archive wants to be packed. */

import { isObject, parseJson } from "../history/record.js";
import { badEntry } from "../support/errors.js";

export const PACK_TIMES = ["manual", "auto", "always"] as const;

export interface PackSettings {
  /** `auto` packs after a commit when that would pay, and `always` after each. */
  when: (typeof PACK_TIMES)[number];
  /** Whether the pack holds a copy of each live file, so that no revision depends on an ordinary entry. */
  standalone: boolean;
}

/** Keys that a later minor version adds stay on the object, and so are written back. */
export interface Settings {
  pack: PackSettings;
}

export const DEFAULT_SETTINGS: Settings = { pack: { when: "manual", standalone: false } };

export function isDefault(settings: Settings): boolean {
  return JSON.stringify(settings) === JSON.stringify(DEFAULT_SETTINGS);
}

export function parseSettings(bytes: Uint8Array): Settings {
  const value = parseJson(bytes);
  const pack = isObject(value) && isObject(value.pack) ? value.pack : {};
  if (PACK_TIMES.some((when) => when === pack.when) && typeof pack.standalone === "boolean") return value as Settings;
  throw badEntry("it is not a list of settings");
}

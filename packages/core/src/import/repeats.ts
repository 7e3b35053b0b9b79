/** Whether an input was imported before. People then delete the original, so the archive must really have it. */

import { createHash } from "node:crypto";
import type { Draft } from "../commit/draft.js";
import type { RevisionRecord } from "../history/record.js";
import { requireSound } from "../snapshot/damage.js";
import { hashOf } from "../snapshot/same.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { View } from "../snapshot/view.js";
import type { Filled } from "./source.js";

export interface Title {
  message: string;
  time: Date;
}

export function digestOf({ message, time }: Title, { hashes }: Filled): string {
  const digest = createHash("sha256").update(`${message} ${time.getTime()}`);
  for (const name of [...hashes.keys()].sort()) digest.update(`\0${name}\0${hashes.get(name)}`);
  return digest.digest("base64url").slice(0, 22);
}

/** The versions of the revision that an input made, unless a vacuum or damage has taken any of its files. */
export async function stillHeld(
  snapshot: Snapshot,
  title: Title,
  { hashes }: Filled,
): Promise<StoredVersion[] | undefined> {
  const records = (await snapshot.records()).filter((record) => record.summary && isTitled(record, title));
  for (const { revision } of records.reverse()) {
    const view = await View.open(snapshot, { at: revision });
    const versions: StoredVersion[] = [];
    const files = [...hashes].filter(([, hash]) => hash !== undefined);
    for (const [name, hash] of files) {
      const version = view.get(name);
      if (version && (await hashOf(snapshot, version)) === hash) versions.push(version);
    }
    if (versions.length === files.length) return versions;
  }
  return undefined;
}

export async function hasAnyOf(snapshot: Snapshot, titles: Title[]): Promise<boolean> {
  return (await snapshot.records()).some((record) => titles.some((title) => isTitled(record, title)));
}

function isTitled({ message, time }: RevisionRecord, title: Title): boolean {
  return message === title.message && Date.parse(time) === title.time.getTime();
}

/** Reads back, once each, the versions from before the import that stand for an input's files. */
export class ReadBack {
  readonly #checked = new Set<string>();
  #head: number | undefined;

  async check({ snapshot, job }: Draft, versions: StoredVersion[]): Promise<void> {
    this.#head ??= snapshot.head;
    const keyOf = ({ revision, name }: StoredVersion): string => `${revision} ${name}`;
    const older = versions.filter((each) => each.revision <= (this.#head ?? 0) && !this.#checked.has(keyOf(each)));
    await requireSound(snapshot, older, "bytes", job);
    for (const version of older) this.#checked.add(keyOf(version));
  }
}

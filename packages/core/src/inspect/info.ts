/** Where an archive's bytes are. */

import type { Protection } from "../format/protection.js";
import type { PackSettings } from "../format/settings.js";
import { type Coverage, coverageOf } from "../parity/coverage.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { spareVersions } from "../snapshot/whole-catalog.js";
import { partition, sum } from "../support/lists.js";

const LARGEST = 10;

export interface Info extends Coverage {
  revisions: number;
  versions: number;
  /** How many files and symlinks are live, and the size of their contents. */
  files: number;
  contentBytes: number;
  /** The archive's size: `liveBytes`, `historyBytes`, `parityBytes`, and a rest of headers and records. */
  bytes: number;
  /** The live files, as they are stored. */
  liveBytes: number;
  /** Old versions, packed or not. */
  historyBytes: number;
  /** The part of the history that is not packed. */
  unpackedBytes: number;
  /** The part of the history that is a standalone pack's copies of live files. */
  spareBytes: number;
  /** If `measured` is false, it is only the most that a pack could save. */
  packWouldSave: number;
  measured: boolean;
  /** The names whose old versions take the most. */
  largestHistories: { name: string; versions: number; bytes: number }[];
  pack: PackSettings;
  protection: Protection;
  /** Absent for a plain archive. */
  encrypted?: true;
}

export async function info(snapshot: Snapshot): Promise<Omit<Info, "packWouldSave" | "measured">> {
  snapshot.requireReadable();
  const catalog = await snapshot.history();
  const stored = ({ index }: StoredVersion): number => catalog.directory.compressedSize(index);
  const [live, old] = partition(catalog.versions(), ({ state }) => state === "live");
  const loose = old.filter(({ packed }) => !packed);
  const { total, shareOf } = await packedBytes(snapshot);
  const histories = new Map<string, Info["largestHistories"][number]>();
  for (const version of old.filter(({ kind }) => kind !== "directory")) {
    const history = histories.get(version.name) ?? { name: version.listedName, versions: 0, bytes: 0 };
    history.versions++;
    history.bytes += version.packed ? shareOf(version) : stored(version);
    histories.set(version.name, history);
  }
  const { when, standalone } = (await snapshot.settings()).pack;
  const protection = await snapshot.protection();
  return {
    revisions: (await snapshot.revisions()).length,
    versions: live.length + old.length,
    files: live.filter(({ kind }) => kind !== "directory").length,
    contentBytes: sum(live, ({ size }) => size),
    bytes: snapshot.layout.state.size,
    liveBytes: sum(live, stored),
    historyBytes: total + sum(loose, stored),
    unpackedBytes: sum(loose, stored),
    spareBytes: sum(await spareVersions(snapshot), shareOf),
    largestHistories: [...histories.values()].sort((a, b) => b.bytes - a.bytes).slice(0, LARGEST),
    pack: { when, standalone },
    protection: { when: protection.when, percent: protection.percent },
    ...coverageOf(snapshot),
  };
}

/** A piece is charged its share of its block, and a blob is charged to the first version that asks. */
async function packedBytes(snapshot: Snapshot): Promise<{ total: number; shareOf(version: StoredVersion): number }> {
  const parts = (await snapshot.pack())?.parts;
  const holders = (parts?.blobs ?? []).map((blob) => ("entry" in blob ? undefined : parts?.indexOf(blob)));
  const weightOf = (number: number): number => (Array.isArray(parts?.blobs[number]) ? parts.blobs[number][1] + 1 : 1);
  const weights = new Map<number, number>();
  for (const [number, entry] of holders.entries())
    if (entry !== undefined) weights.set(entry, (weights.get(entry) ?? 0) + weightOf(number));
  const sizeOf = (entry: number): number => snapshot.layout.directory.compressedSize(entry);
  return {
    total: sum(weights.keys(), sizeOf),
    shareOf({ record: { offset } }) {
      const entry = holders[offset];
      holders[offset] = undefined;
      return entry === undefined ? 0 : Math.round((sizeOf(entry) * weightOf(offset)) / (weights.get(entry) as number));
    },
  };
}

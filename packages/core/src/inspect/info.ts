/** Where an archive's bytes are. */

import { makeDelta } from "../format/delta.js";
import { compress } from "../format/pack-layout.js";
import type { PackSettings } from "../format/settings.js";
import type { Catalog } from "../snapshot/catalog.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { hasCode } from "../support/errors.js";
import { collect } from "../support/flow.js";
import { Job, type JobOptions } from "../support/job.js";
import { partition, sum } from "../support/lists.js";
import { isPlain } from "../zip/methods.js";
import { partOf } from "./read.js";

const LARGEST = 10;
const SAMPLES = 8;
const SAMPLE_BYTES = 128 << 10;
/** How far a sample may have moved in the next version, and still be found. */
const SAMPLE_MARGIN = 512 << 10;

export interface Info {
  revisions: number;
  versions: number;
  /** How many files and symlinks are live, and the size of their contents. */
  files: number;
  contentBytes: number;
  /** The archive's size: `liveBytes`, `historyBytes`, and a rest of headers and records. */
  bytes: number;
  /** The live files, as they are stored. */
  liveBytes: number;
  /** Old versions, packed or not. */
  historyBytes: number;
  /** The part of the history that is not packed. */
  unpackedBytes: number;
  /** An estimate, from samples. */
  packWouldSave: number;
  /** The names whose old versions take the most. */
  largestHistories: { name: string; versions: number; bytes: number }[];
  pack: PackSettings;
}

export async function info(snapshot: Snapshot, options: JobOptions): Promise<Info> {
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
  return {
    revisions: (await snapshot.revisions()).length,
    versions: live.length + old.length,
    files: live.filter(({ kind }) => kind !== "directory").length,
    contentBytes: sum(live, ({ size }) => size),
    bytes: snapshot.layout.state.size,
    liveBytes: sum(live, stored),
    historyBytes: total + sum(loose, stored),
    unpackedBytes: sum(loose, stored),
    packWouldSave: await estimateSaving(snapshot, catalog, loose, new Job(options)),
    largestHistories: [...histories.values()].sort((a, b) => b.bytes - a.bytes).slice(0, LARGEST),
    pack: { when, standalone },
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

/** Equal contents are saved whole. For the rest, a few samples are really made into deltas. */
async function estimateSaving(snapshot: Snapshot, catalog: Catalog, loose: StoredVersion[], job: Job): Promise<number> {
  const stored = ({ index }: StoredVersion): number => catalog.directory.compressedSize(index);
  const seen = new Set<string | undefined>();
  for (const version of catalog.versions()) if (version.packed || version.state === "live") seen.add(version.sha256);
  const [repeats, others] = partition(
    loose.filter(({ record }) => isPlain(record)),
    ({ sha256 }) => sha256 !== undefined && seen.size === seen.add(sha256).size,
  );
  const share = sum(others, stored) / SAMPLES;
  let saved = sum(repeats, stored);
  let [passed, sample] = [0, 0.5];
  for (const version of others) {
    for (; sample * share < passed + stored(version); sample++) {
      const newer = catalog.versionsOf(version.name).find(({ revision }) => revision > version.revision);
      const at = Math.floor((version.size * (sample * share - passed)) / stored(version));
      saved +=
        share * (await savedShare(snapshot, version, newer && isPlain(newer.record) ? newer : undefined, at, job));
    }
    passed += stored(version);
  }
  return Math.round(saved);
}

async function savedShare(
  snapshot: Snapshot,
  version: StoredVersion,
  newer: StoredVersion | undefined,
  at: number,
  job: Job,
): Promise<number> {
  const around = (each: StoredVersion, reach: number): Promise<Buffer> => {
    const start = Math.max(0, Math.min(at - reach, each.size - 2 * reach));
    return collect(partOf(snapshot, each, start, Math.min(2 * reach, each.size - start), job));
  };
  try {
    const sample = await around(version, SAMPLE_BYTES / 2);
    const packed = await compress(newer ? await makeDelta(await around(newer, SAMPLE_MARGIN), sample) : sample, 5);
    return Math.max(0, 1 - packed.length / ((sample.length * version.record.compressedSize) / version.size)) || 0;
  } catch (error) {
    if (hasCode(error, "DAMAGED")) return 0; // That is for verify to report.
    throw error;
  }
}

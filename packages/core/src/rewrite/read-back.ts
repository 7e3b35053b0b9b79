/** Checking a new pack before it takes the old archive's place. */

import type { ByteReader } from "../bytes/bytes.js";
import { decodeSums } from "../format/field.js";
import { backOf, LONGEST_CHAIN, LONGEST_LONG_CHAIN } from "../format/pack-layout.js";
import type { Job } from "../operation/job.js";
import { requireSound } from "../snapshot/damage.js";
import { Snapshot } from "../snapshot/snapshot.js";
import { spareVersions } from "../snapshot/whole-catalog.js";
import { partition } from "../support/lists.js";
import { layoutOf, type Trailer } from "../zip/layout.js";

/**
 * Every version that was encoded anew is rebuilt from the new file, and held against its SHA-256. So is each live one
 * that a new delta may build on. For what was only copied, it is enough that the new file has the same bytes, put
 * together in the same way.
 */
export async function readBack(old: Snapshot, reader: ByteReader, trailer: Trailer, job: Job): Promise<void> {
  const snapshot = await Snapshot.load(reader, layoutOf(trailer, await reader.stat()));
  snapshot.requireConsistent();
  await snapshot.records();
  const [before, after] = [new Set((await recipes(old)).values()), await recipes(snapshot)];
  const [packed, live] = partition((await snapshot.history()).versions(), (version) => version.packed);
  const anew = [...packed, ...(await spareVersions(snapshot))].filter(({ record, crc32, size }) => {
    const recipe = after.get(record.offset);
    return !(recipe?.startsWith(`${crc32}:${size} `) && before.has(recipe));
  });
  const names = new Set(anew.map(({ name }) => name));
  const [bases, copies] = partition(live, ({ name }) => names.has(name));
  await requireSound(snapshot, [...bases, ...anew], "sums", job);
  await requireSound(snapshot, copies, "bytes", job, [...snapshot.catalog.names.reserved.values()]);
}

/** For each blob: what it gives, the stored bytes that it takes, and what it builds on. */
async function recipes(snapshot: Snapshot): Promise<Map<number, string>> {
  const found = new Map<number, string>();
  const pack = await snapshot.pack();
  if (!pack) return found;
  const { parts } = pack;
  const gives = new Map<number, string>();
  for (const directory of [pack.directory, await pack.spares()]) {
    for (let at = 0; at < directory.count; at++)
      gives.set(directory.offset(at), `${directory.crc32(at)}:${directory.size(at)}`);
  }
  const depths: number[] = [];
  for (const [number, blob] of parts.blobs.entries()) {
    const entry = parts.indexOf(blob);
    const base = number - backOf(blob);
    depths[number] = base < number ? depths[base] + 1 : 0;
    if (entry === undefined || !(depths[number] <= (Array.isArray(blob) ? LONGEST_CHAIN : LONGEST_LONG_CHAIN)))
      continue;
    const record = snapshot.layout.directory.record(entry);
    if ("entry" in blob) gives.set(number, `${record.crc32}:${record.size}`);
    const { dataCrc32 } = decodeSums(record);
    if (dataCrc32 === undefined || !gives.has(number) || !gives.has(base)) continue;
    const part = Array.isArray(blob) ? `${parts.starts[number]}+${blob[1]}` : "";
    found.set(number, `${gives.get(number)} ${dataCrc32}:${record.compressedSize} ${part} ${gives.get(base)}`);
  }
  return found;
}

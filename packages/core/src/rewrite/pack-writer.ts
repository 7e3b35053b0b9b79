/** Writes old versions as deltas against newer ones, with equal contents stored once. */

import { brotli, fromText } from "#runtime";
import { encodeIndex, fitsDelta, MOST_TABLE_BYTES } from "../format/pack-layout.js";
import { INDEX_NAME, RECORDS_NAME, SPARES_NAME } from "../format/reserved.js";
import { FORMAT, type RevisionRecord } from "../history/record.js";
import { joined } from "../support/arrays.js";
import { ZvError } from "../support/errors.js";
import { partition, sum } from "../support/lists.js";
import { isPlain } from "../zip/methods.js";
import type { Located } from "../zip/read-entry.js";
import { LongPacker } from "./pack-long.js";
import type { PackOutput } from "./pack-output.js";
import { ShortPacker } from "./pack-short.js";
import { standingPieces } from "./pack-standing.js";
import type { Kept } from "./plan.js";

/** Brotli's best takes a second for a megabyte, which a pack that follows each commit cannot spend on its tables. */
const BEST_QUALITY_BYTES = { afresh: 1 << 20, added: 16 << 10 };

/** `versions` come oldest first. */
export async function writePack(output: PackOutput, versions: Kept[], records: RevisionRecord[]): Promise<void> {
  const { snapshot, job } = output;
  job.begin(
    "packing",
    sum(versions, (kept) => (output.holds(kept) ? kept.version.size : 0)),
  );
  const [plain, opaque] = partition(versions, ({ version }) => isPlain(version.record));
  const [short, long] = partition(plain, ({ version }) => fitsDelta(version));
  const standing = await standingPieces(output, short);
  const added = await new ShortPacker(output, standing).pack(short);
  await new LongPacker(output).pack(long);
  for (const kept of opaque) if (output.holds(kept)) await carry(output, kept);

  const writeTable = async (name: string, table: Uint8Array): Promise<void> => {
    if (table.length > MOST_TABLE_BYTES)
      throw new ZvError("LIMIT", `${snapshot.name} has too many versions for one pack.`);
    const isShort = table.length <= BEST_QUALITY_BYTES[standing ? "added" : "afresh"];
    await output.write(name, await brotli(table, isShort ? 11 : 6));
  };
  await writeTable(INDEX_NAME, encodeIndex({ blobs: output.blobs, added }, output.listed.old));
  await writeTable(RECORDS_NAME, fromText(JSON.stringify({ format: FORMAT, records })));
  if (output.standalone) await writeTable(SPARES_NAME, joined(output.listed.spares));
}

/** What is not plain goes in as it is. An encrypted version must get no hash. */
async function carry(output: PackOutput, kept: Kept): Promise<void> {
  const { file, name } = output.nextFile();
  const source = output.sourceOf(kept.version);
  await output.copy(name, (await source.entryOf(kept.version)) as Located, source);
  await output.list(kept, output.add({ file }), undefined);
  output.job.advance(kept.version.size);
}

import { toText } from "#runtime";
import type { Blocks } from "../bytes/blocks.js";
import { combineCrcs } from "../bytes/crc.js";
import { spilled } from "../bytes/spill.js";
import { chained } from "../delta/chain.js";
import { type DeltaBytes, LongDelta, type SegmentCache } from "../delta/long-delta.js";
import { type DeltaBlob, LONGEST_LONG_CHAIN } from "../format/pack-layout.js";
import { badEntry } from "../support/errors.js";
import { inOrder } from "../support/flow.js";
import { Recent } from "../support/recent.js";
import { isPlain } from "../zip/methods.js";
import { type Located, readContents, readParts, seekable, splitEntry } from "../zip/read-entry.js";
import { STORED } from "../zip/records.js";
import type { PackParts } from "./pack-parts.js";
import type { StoredVersion } from "./stored-version.js";

/** A delta up to this size is fetched in one piece. */
const SHORT = 32 << 10;
const OPENED_AT_ONCE = 8;

/** Reads the versions that are chains of long deltas. */
export class LongReader {
  readonly #parts: PackParts;
  readonly #deltas = new Recent<DeltaBlob, { delta: LongDelta; length: number }>(32 << 20);
  readonly #segments: SegmentCache = new Recent(64 << 20);

  constructor(parts: PackParts) {
    this.#parts = parts;
  }

  async blocksOf(version: StoredVersion): Promise<Blocks> {
    const parts = this.#parts;
    const chain: DeltaBlob[] = [];
    let number = version.record.offset;
    let blob = parts.blob(number);
    for (; "delta" in blob; blob = parts.blob(number)) {
      if (chain.push(blob) > LONGEST_LONG_CHAIN) throw badEntry("its chain of deltas is longer than a pack allows");
      number -= blob.back;
    }
    const root = parts.locate(blob);
    if (Array.isArray(blob) || !isPlain(root.record)) throw badEntry("its delta builds on contents that none can");
    if (chain[0].size !== version.size) throw badEntry("its size in the pack is not the one that it declares");

    const open = (link: number): Promise<LongDelta> =>
      this.#open(chain[link], chain[link + 1]?.size ?? root.record.size);
    const deltas: LongDelta[] = [];
    for await (const delta of inOrder(chain.keys(), OPENED_AT_ONCE, open)) deltas.push(delta);
    const { reader } = parts.entryTable;
    const result = chained(
      deltas,
      (await seekable(reader, root)) ?? spilled(readContents(reader, root), root.record.size),
    );
    if (combineCrcs(deltas[0].crcs, result.blockSize, version.size) !== version.crc32)
      throw badEntry("its CRC-32 does not match");
    return result;
  }

  async #open(blob: DeltaBlob, baseSize: number): Promise<LongDelta> {
    const { delta } = await this.#deltas.get(blob, async () => {
      const bytes = await this.#bytesOf(this.#parts.locate(blob));
      const opened = await LongDelta.open(bytes, { size: blob.size, baseSize }, this.#segments);
      return { delta: opened, length: Math.min(bytes.length, SHORT) + opened.crcs.byteLength };
    });
    return delta;
  }

  async #bytesOf(entry: Located): Promise<DeltaBytes> {
    const { reader } = this.#parts.entryTable;
    const { record, start, limit } = entry;
    if (!isPlain(record) || record.method !== STORED)
      throw badEntry(`${toText(record.name)}, which it needs, is no longer stored`);
    const extent = limit - start <= SHORT ? await reader.read(start, limit - start) : undefined;
    const { headerLength } = extent ? splitEntry(extent, record) : await readParts(reader, entry);
    return {
      length: record.compressedSize,
      read: async (at, length) =>
        extent?.subarray(headerLength + at, headerLength + at + length) ??
        reader.read(start + headerLength + at, length),
    };
  }
}

/** Finding an envelope's entries, and what can be checked of them without the key. */

import { crc32, toText } from "#runtime";
import type { ByteReader } from "../bytes/bytes.js";
import { isParity } from "../format/reserved.js";
import { badEntry, damaged, damageIn, hasCode, quote, unlessDamaged, ZvError } from "../support/errors.js";
import { MAX_DIRECTORY_BYTES } from "../zip/directory.js";
import type { Layout } from "../zip/layout.js";
import { decodeCentral, type Header, LOCAL_SIZE } from "../zip/records.js";
import { placed } from "../zip/tail-entries.js";
import { parseState, type State } from "./manifest.js";
import { NAMES, segmentIndexOf, segmentName, slotName } from "./names.js";
import { MOST_SLOTS } from "./slots.js";

const MOST_BYTES = {
  small: 64 << 10,
  perEntry: 256,
  segment: 17 << 20,
  state: 64 << 20,
  ending: 1.2 * MAX_DIRECTORY_BYTES,
};

/** Where an entry's data is. zv stores them all, and gives none an extra field in its local header. */
export interface Part {
  start: number;
  size: number;
  crc32: number;
}

export function partAt(position: number, { name, compressedSize, crc32 }: Header): Part {
  return { start: position + LOCAL_SIZE + name.length, size: compressedSize, crc32 };
}

export class Parts {
  readonly reader: ByteReader;
  readonly byName: Map<string, Part>;
  readonly #tail: Pick<Layout, "home" | "tailEntries"> | undefined;

  constructor(reader: ByteReader, byName: Map<string, Part>, tail?: Layout) {
    this.reader = reader;
    this.byName = byName;
    this.#tail = tail;
  }

  /** Those of the tail entries are where they would be in a tidy file. */
  static listedIn(reader: ByteReader, layout: Layout): Parts {
    const { directory, shift, home, tailEntries } = layout;
    const byName = new Map<string, Part>();
    for (let entry = 0; entry < directory.count; entry++) {
      const record = directory.record(entry);
      byName.set(toText(record.name), partAt(record.offset + shift, record));
    }
    for (const { central, position } of placed(tailEntries, home)) {
      const record = decodeCentral(central);
      byName.set(toText(record.name), partAt(position, record));
    }
    return new Parts(reader, byName, layout);
  }

  /** An entry whole, checked by its CRC-32. A forged size is refused before anything is read. */
  async read(name: string): Promise<Uint8Array> {
    const part = this.byName.get(name);
    if (!part) throw badEntry("it is missing");
    this.#requireUsualSize(name, part);
    const tail = this.#tail;
    const bytes =
      tail && part.start >= tail.home
        ? (await tail.tailEntries.read()).subarray(part.start - tail.home, part.start - tail.home + part.size)
        : await this.reader.read(part.start, part.size);
    if (crc32(bytes) !== part.crc32) throw badEntry("its CRC-32 does not match");
    return bytes;
  }

  /** Like `read`, with damage reported under the entry's name. */
  async parse<T>(name: string, parse: (bytes: Uint8Array) => T): Promise<T> {
    try {
      return parse(await this.read(name));
    } catch (error) {
      throw hasCode(error, "DAMAGED")
        ? damaged(this.reader.name, `${name} cannot be read, as ${damageIn(error)}`)
        : error;
    }
  }

  /** Undefined if it is missing or damaged. */
  readIfSound(name: string): Promise<Uint8Array | undefined> {
    return this.read(name).catch(unlessDamaged);
  }

  /** Its state, once the entries have been found to be just those that it names. */
  async state(): Promise<State> {
    const { name: archive } = this.reader;
    for (const [name, part] of this.byName)
      if (part.start >= (this.#tail?.home ?? 0)) this.#requireUsualSize(name, part);
    const state = await this.parse(NAMES.state, (bytes) => parseState(bytes, archive));
    if (state.slots.length > MOST_SLOTS.all || state.segments > this.byName.size)
      throw damaged(archive, "it lacks entries that its state counts");
    const inTail = [NAMES.ending, NAMES.manifest, NAMES.state, ...state.slots.map(slotName)];
    const inFront = [
      NAMES.readme,
      NAMES.marker,
      NAMES.spare,
      ...Array.from({ length: state.segments }, (_, nth) => segmentName(nth)),
    ];
    const expected = new Set([...inFront, ...inTail]);
    const missing = [...expected].find((name) => !this.byName.has(name));
    if (missing) throw damaged(archive, `${missing} is missing`);
    const stray = [...this.byName.keys()].find((name) => !expected.has(name) && !isParity(name));
    if (stray) throw damaged(archive, `another tool has put ${quote(stray)} beside its encrypted data`);
    // A commit could not replace them, and a slot that is removed would stay.
    if (inTail.some((name) => (this.byName.get(name) as Part).start < (this.#tail?.home ?? 0)))
      throw damaged(archive, "another tool has rearranged it");
    return state;
  }

  #requireUsualSize(name: string, { size }: Part): void {
    const most: Record<string, number | undefined> = {
      [NAMES.ending]: MOST_BYTES.ending,
      [NAMES.manifest]: MOST_BYTES.small + MOST_BYTES.perEntry * this.byName.size,
      [NAMES.state]: MOST_BYTES.state,
    };
    const isLong = isParity(name) || segmentIndexOf(name) !== undefined;
    if (size > (most[name] ?? (isLong ? MOST_BYTES.segment : MOST_BYTES.small)))
      throw new ZvError(
        "LIMIT",
        `${name} in ${this.reader.name} is larger than zv ever writes it, so it may be forged.`,
      );
  }
}

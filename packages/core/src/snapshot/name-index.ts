import { dropGarbage, isUtf8, toText } from "#runtime";
import { get16, get32 } from "../bytes/fields.js";
import { decodeMark, LITERAL_BACKSLASH, RAW_NAME } from "../format/field.js";
import { RESERVED } from "../format/reserved.js";
import { firstAtLeast } from "../support/lists.js";
import { nameFromBytes } from "../support/raw-names.js";
import { isMarkedAsFolder } from "../zip/attributes.js";
import type { CodePage } from "../zip/code-pages.js";
import type { Directory } from "../zip/directory.js";
import { sortByName } from "../zip/name-sort.js";
import { decodeName, UNICODE_PATH_FIELD } from "../zip/names.js";
import { CENTRAL_SIZE, type Header, locateField } from "../zip/records.js";
import { plainName } from "./spellings.js";

const NONE = -1;
const [DOT, SLASH, BACKSLASH] = [0x2e, 0x2f, 0x5c];
const [FNV_BASIS, FNV_PRIME] = [0x811c9dc5 | 0, 0x01000193];
/** Random, so that no archive can be built whose names all fall on one slot. */
const SEED = (Math.random() * 2 ** 32) | 0;
/** After this many searches by prefix, sorting the names is cheaper than scanning them again. */
const SCANS_BEFORE_SORTING = 16;
const MANY = 50_000;
const BETWEEN_SWEEPS = 4096;

function mix(hash: number, code: number): number {
  const product = Math.imul(hash ^ code, 0x2c1b3c6d);
  return product ^ (product >>> 15);
}

/** Composed and decomposed spellings hash alike, so that one can find the other. */
function hashText(name: string): number {
  let hash = SEED;
  let highest = 0;
  for (let at = 0; at < name.length; at++) {
    highest |= name.charCodeAt(at);
    hash = mix(hash, name.charCodeAt(at));
  }
  const composed = highest < 0x80 ? name : name.normalize("NFC");
  return composed === name ? hash : hashText(composed);
}

/** The hash of a name's bytes that the format uses: FNV-1a, with each backslash taken for a slash. */
export function hashNameBytes(bytes: Uint8Array, from: number, to: number): number {
  let hash = FNV_BASIS;
  for (let at = from; at < to; at++) hash = Math.imul(hash ^ (bytes[at] === BACKSLASH ? SLASH : bytes[at]), FNV_PRIME);
  return hash >>> 0;
}

/** Identifies a version within a revision's digest, by the name and the CRC-32 in its encoded central record. */
export function fingerprint(central: Uint8Array): number {
  const nameEnd = CENTRAL_SIZE + get16(central, 28);
  return (hashNameBytes(central, CENTRAL_SIZE, nameEnd) ^ get32(central, 16)) >>> 0;
}

/** The name as an entry spells it. Without a code page, it is the one that revision records use. */
export function entryName(header: Header, codePage?: CodePage): string {
  if (!isUtf8(header.name) && (decodeMark(header.extra)?.flags ?? 0) & RAW_NAME) return nameFromBytes(header.name);
  const name = decodeName(header, codePage);
  if (!name.includes("\\") || (decodeMark(header.extra)?.flags ?? 0) & LITERAL_BACKSLASH) return name;
  return name.replaceAll("\\", "/");
}

/** A hash table from names to entries. It works on the directory's bytes, and decodes only names that are not ASCII. */
export class NameIndex {
  /** For each entry, the first entry of the same name, which stands for the name. -1 for zv's own entries. */
  readonly nameOf: Int32Array;
  /** zv's own entries by name. */
  readonly reserved: Map<string, number>;
  /** The names that are more than their bytes read as ASCII. */
  readonly decoded: Map<number, string>;
  /** How entries spell their names, where that is not the plain way. */
  readonly spelled: Map<number, string>;
  /** The names whose versions are not all spelled alike. */
  readonly mixed: Set<number>;
  readonly #directory: Directory;
  readonly #slots: Int32Array;
  readonly #hashes: Int32Array;
  #sorted: string[] | undefined;
  #scans = 0;

  constructor(directory: Directory, codePage: CodePage | undefined, earlier?: NameIndex) {
    this.#directory = directory;
    this.reserved = new Map(earlier?.reserved);
    this.decoded = new Map(earlier?.decoded);
    this.spelled = new Map(earlier?.spelled);
    this.mixed = new Set(earlier?.mixed);
    this.nameOf = new Int32Array(directory.count);
    this.#hashes = new Int32Array(directory.count);
    this.#slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * directory.count + 2))).fill(NONE);
    if (earlier) this.#takeOver(earlier);
    for (let entry = earlier?.nameOf.length ?? 0; entry < directory.count; entry++) this.#add(entry, codePage);
  }

  name(entry: number): string {
    const directory = this.#directory;
    return (
      this.decoded.get(entry) ?? toText(directory.bytes, "latin1", directory.nameStart(entry), directory.nameEnd(entry))
    );
  }

  /** The name that a spelling stands for. */
  plain(spelling: string): string {
    return this.spelled.size > 0 ? plainName(spelling) : spelling;
  }

  /** The entry that stands for this name, in this Unicode form, or -1. */
  find(spelling: string): number {
    if (this.nameOf.length === 0) return NONE;
    const name = this.plain(spelling);
    return this.#slots[this.#probe(hashText(name), name)];
  }

  /** The stored names that differ from this one at most in Unicode form, the exact one first. */
  spellings(typed: string): string[] {
    const name = this.plain(typed);
    const composed = name.normalize("NFC");
    const found: string[] = [];
    this.#probe(hashText(name), (entry) => {
      if (this.name(entry).normalize("NFC") === composed) found.push(this.name(entry));
      return false;
    });
    return found.sort((a, b) => Number(b === name) - Number(a === name));
  }

  /** Every name that has a version, sorted. */
  all(): string[] {
    this.#sorted ??= this.#namesWhere(() => true).sort();
    return this.#sorted;
  }

  /** Like `all`, but a name is made only as it is reached. A million of them would take 80 MB. */
  *inTurn(): Generator<string> {
    if (this.#sorted || this.nameOf.length < MANY) return yield* this.all();
    const entries = new Uint32Array(this.nameOf.length);
    const decoded: string[] = [];
    let count = 0;
    for (let entry = 0; entry < entries.length; entry++) {
      if (this.nameOf[entry] !== entry) continue;
      if (this.decoded.has(entry)) decoded.push(this.name(entry));
      else entries[count++] = entry;
    }
    decoded.sort().reverse();
    for (const entry of sortByName(this.#directory, entries.subarray(0, count))) {
      const name = this.name(entry);
      while (decoded.length > 0 && decoded[decoded.length - 1] < name) yield decoded.pop() as string;
      yield name;
      if (--count % BETWEEN_SWEEPS === 0) dropGarbage();
    }
    yield* decoded.reverse();
  }

  /** The names that start with a prefix, sorted. */
  under(typed: string): string[] {
    const prefix = this.plain(typed);
    if (this.#sorted || prefix === "" || ++this.#scans > SCANS_BEFORE_SORTING) {
      const names = this.all();
      const from = firstAtLeast(names, prefix);
      let to = from;
      while (to < names.length && names[to].startsWith(prefix)) to++;
      return names.slice(from, to);
    }
    const directory = this.#directory;
    const last = prefix.length - 1;
    const mayMatch = (entry: number): boolean =>
      directory.bytes[directory.nameStart(entry) + last] === prefix.charCodeAt(last) || this.decoded.has(entry);
    return this.#namesWhere((entry) => mayMatch(entry) && this.name(entry).startsWith(prefix)).sort();
  }

  #namesWhere(passes: (entry: number) => boolean): string[] {
    const names: string[] = [];
    for (let entry = 0; entry < this.nameOf.length; entry++) {
      if (this.nameOf[entry] === entry && passes(entry)) names.push(this.name(entry));
    }
    return names;
  }

  #takeOver(earlier: NameIndex): void {
    const mask = this.#slots.length - 1;
    this.nameOf.set(earlier.nameOf);
    this.#hashes.set(earlier.#hashes);
    for (let entry = 0; entry < earlier.nameOf.length; entry++) {
      if (this.nameOf[entry] !== entry) continue;
      let slot = this.#hashes[entry] & mask;
      while (this.#slots[slot] !== NONE) slot = (slot + 1) & mask;
      this.#slots[slot] = entry;
    }
  }

  #hasName(entry: number, name: string): boolean {
    if (this.decoded.size > 0 && this.decoded.has(entry)) return this.decoded.get(entry) === name;
    const { bytes } = this.#directory;
    const from = this.#directory.nameStart(entry);
    if (this.#directory.nameEnd(entry) - from !== name.length) return false;
    for (let at = 0; at < name.length; at++) if (bytes[from + at] !== name.charCodeAt(at)) return false;
    return true;
  }

  #add(entry: number, codePage: CodePage | undefined): void {
    const directory = this.#directory;
    const { bytes } = directory;
    const from = directory.nameStart(entry);
    const to = directory.nameEnd(entry);
    let hash = SEED;
    let plain = locateField(bytes, UNICODE_PATH_FIELD, to, directory.extraEnd(entry)) < 0;
    let previous = SLASH;
    for (let at = from; at < to; at++) {
      const byte = bytes[at];
      if (byte >= 0x80 || byte === BACKSLASH || (byte === SLASH && (previous === SLASH || previous === DOT)))
        plain = false;
      hash = mix(hash, byte);
      previous = byte;
    }
    const isEmpty = directory.size(entry) === 0 || directory.compressedSize(entry) === 0;
    const lacksSlash = isEmpty && (previous !== SLASH || from === to) && isMarkedAsFolder(directory.attributes(entry));
    if (!plain || lacksSlash || previous === DOT) {
      const spelling = entryName(directory.record(entry), codePage);
      const name = plainName(lacksSlash && !spelling.endsWith("/") ? `${spelling}/` : spelling);
      if (name !== spelling) this.spelled.set(entry, spelling);
      this.decoded.set(entry, name);
      hash = hashText(name);
    }
    if ((bytes[from] === DOT || !plain) && this.name(entry).startsWith(RESERVED)) {
      this.reserved.set(this.name(entry), entry);
      this.nameOf[entry] = NONE;
      return;
    }
    this.#hashes[entry] = hash;
    const slot = this.#probe(hash, entry);
    if (this.#slots[slot] === NONE) this.#slots[slot] = entry;
    const first = this.#slots[slot];
    this.nameOf[entry] = first;
    if (first !== entry && this.spelled.get(first) !== this.spelled.get(entry)) this.mixed.add(first);
  }

  /** The slot of the entry with this hash that passes the test, or has this name or this entry's, or else a free slot. */
  #probe(hash: number, wanted: number | string | ((entry: number) => boolean)): number {
    const mask = this.#slots.length - 1;
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const entry = this.#slots[slot];
      if (entry === NONE) return slot;
      if (this.#hashes[entry] !== hash) continue;
      if (
        typeof wanted === "function"
          ? wanted(entry)
          : this.#hasName(entry, typeof wanted === "string" ? wanted : this.name(wanted))
      )
        return slot;
    }
  }
}

import { toText } from "#runtime";
import { get16 } from "../bytes/fields.js";
import { ATTRIBUTES_FIELD, type EncodedAttributes } from "../format/attributes.js";
import { AT, CENTRAL_LENGTH, type Hint, hintIn, hintMatches, mtimeIn, WAS_FOREIGN } from "../format/field.js";
import type { Timeline } from "../history/timeline.js";
import { ownComment } from "../history/tombstone.js";
import type { Kind, State, Version } from "../history/version.js";
import {
  type Attributed,
  attributesFor,
  hasUnixMode,
  kindOf,
  permissionsOf,
  standardMtime,
  toDate,
} from "../zip/attributes.js";
import type { CodePage } from "../zip/code-pages.js";
import type { Directory } from "../zip/directory.js";
import { decodeBytes } from "../zip/names.js";
import { type CentralRecord, locateField } from "../zip/records.js";
import { entryName, type NameIndex } from "./name-index.js";

/** One version of a name, as callers of the library see it. */
export interface Entry {
  /** A directory's ends in `/`. */
  name: string;
  kind: Kind;
  size: number;
  mtime: Date;
  /** The revision that made this version. */
  revision: number;
  /** As of the revision that was asked for. */
  state: State;
  /** Permission bits, or null if the writer recorded none. */
  mode: number | null;
  crc32: number;
  /** Null for an entry that another tool wrote. */
  sha256: string | null;
  /** The entry's own comment, without any tombstone. */
  comment: string;
  /** With the option `lifetimes`: the revision that ended this version, or null if it is live. */
  until?: number | null;
}

/** The columns of a catalog, in which a version is one row. */
export interface Columns {
  readonly directory: Directory;
  readonly codePage: CodePage | undefined;
  /** Entries from this index on come from a pack's index. */
  readonly unpacked: number;
  readonly names: NameIndex;
  readonly timeline: Timeline;
  /** Where the data of each entry's zv field starts in the directory, or 0. */
  readonly fieldAt: Uint32Array;
  fingerprint(entry: number): number;
}

/** A version that reads its details from the directory's bytes when they are asked for. */
export class StoredVersion implements Version {
  readonly index: number;
  readonly name: string;
  readonly kind: Kind;
  readonly mode: number | undefined;
  readonly size: number;
  readonly revision: number;
  readonly until: number;
  readonly state: State;
  readonly #catalog: Columns;

  constructor(catalog: Columns, index: number, name: string) {
    const { directory, timeline } = catalog;
    const attributes = attributesOf(catalog, index);
    this.#catalog = catalog;
    this.index = index;
    this.name = name;
    this.kind = kindOf(attributes, name);
    this.mode = permissionsOf(attributes, this.kind);
    this.size = directory.size(index);
    this.revision = timeline.born[index];
    this.until = timeline.until(index);
    this.state = timeline.state(index);
  }

  get record(): CentralRecord {
    return this.#catalog.directory.record(this.index);
  }

  /** The central record's bytes. */
  get raw(): Uint8Array {
    return this.#catalog.directory.raw(this.index);
  }

  get crc32(): number {
    return this.#catalog.directory.crc32(this.index);
  }

  get encrypted(): boolean {
    return this.#catalog.directory.isEncrypted(this.index);
  }

  /** Whether it lies in a pack, and not in an entry of its own. */
  get packed(): boolean {
    return this.index >= this.#catalog.unpacked;
  }

  /** Whether another tool wrote it. */
  get foreign(): boolean {
    const at = this.#catalog.fieldAt[this.index];
    return at === 0 || (this.#catalog.directory.bytes[at + AT.flags] & WAS_FOREIGN) !== 0;
  }

  get sha256(): string | undefined {
    const at = this.#fullFieldAt;
    return at === 0 || this.foreign
      ? undefined
      : toText(this.#catalog.directory.bytes, "hex", at + AT.sha256, at + AT.data);
  }

  get attributes(): EncodedAttributes | undefined {
    const { directory } = this.#catalog;
    const [{ bytes }, end] = [directory, directory.extraEnd(this.index)];
    const at = locateField(bytes, ATTRIBUTES_FIELD, directory.nameEnd(this.index), end);
    return at < 0 ? undefined : toText(bytes, "latin1", at + 4, Math.min(end, at + 4 + get16(bytes, at + 2)));
  }

  get mtimeNs(): bigint {
    return this.foreign
      ? standardMtime(this.record)
      : mtimeIn(this.#catalog.directory.bytes, this.#catalog.fieldAt[this.index]);
  }

  /** The name as revision records spell it, whatever code page the reader has chosen. */
  get recordedName(): string {
    return this.#catalog.codePage ? entryName(this.record) : (this.#catalog.names.spelled.get(this.index) ?? this.name);
  }

  /** The name as people see it: in the entry's own spelling, as other tools list it. */
  get listedName(): string {
    const spelling = this.#catalog.names.spelled.get(this.index) ?? this.name;
    return this.kind === "directory" && !spelling.endsWith("/") ? `${spelling}/` : spelling;
  }

  get fingerprint(): number {
    return this.#catalog.fingerprint(this.index);
  }

  get hint(): Hint | undefined {
    const at = this.#fullFieldAt;
    return at > 0 ? hintIn(this.#catalog.directory.view, at) : undefined;
  }

  matchesHint(hint: Hint): boolean {
    const at = this.#fullFieldAt;
    return at > 0 && hintMatches(this.#catalog.directory.view, at, hint);
  }

  toEntry(asOf: number = Number.POSITIVE_INFINITY): Entry {
    const { directory, codePage } = this.#catalog;
    const record = directory.extraEnd(this.index) < directory.starts[this.index + 1] ? this.record : undefined;
    return {
      name: this.listedName,
      kind: this.kind,
      size: this.size,
      mtime: toDate(this.mtimeNs),
      revision: this.revision,
      state: this.until > asOf ? "live" : this.state,
      mode: this.mode ?? null,
      crc32: this.crc32,
      sha256: this.sha256 ?? null,
      comment: record ? decodeBytes(ownComment(record.comment), record.flags, codePage) : "",
    };
  }

  get #fullFieldAt(): number {
    const at = this.#catalog.fieldAt[this.index];
    return at > 0 && this.#catalog.directory.view.getUint16(at - 2, true) >= CENTRAL_LENGTH ? at : 0;
  }
}

/** Packed versions, in the order in which each delta finds its block and its base at hand. */
export function inPackOrder<T>(items: T[], versionOf: (item: T) => StoredVersion): T[] {
  const numbered = items.map((item) => ({ item, blob: versionOf(item).record.offset }));
  return numbered.sort((a, b) => a.blob - b.blob).map(({ item }) => item);
}

/** If an entry names a system without modes as its maker, such as DOS, only the zv field has its mode. */
function attributesOf({ directory, fieldAt }: Columns, index: number): Attributed {
  const attributes = directory.attributes(index);
  if (fieldAt[index] === 0 || hasUnixMode(attributes)) return attributes;
  const mode = directory.view.getUint16(fieldAt[index] + AT.mode, true);
  return mode === 0 ? attributes : attributesFor(mode);
}

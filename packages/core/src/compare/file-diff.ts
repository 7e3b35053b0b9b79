/** How two states of one file differ: in lines, in paragraphs, or in the members of a zip. */

import { fromText } from "#runtime";
import type { Job } from "../operation/job.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { whyCannotRead } from "../snapshot/unlock.js";
import { joined } from "../support/arrays.js";
import { type Chunks, collect } from "../support/flow.js";
import { asUtf8, peek, wideEncoding } from "../text/encodings.js";
import {
  changedMembers,
  isUnfit,
  type MemberChange,
  MOST_NESTED_BYTES,
  NestedZip,
  startsAsZip,
} from "../text/nested.js";
import { isDocumentName, paragraphsOf } from "../text/paragraphs.js";
import { NO_BYTES } from "../zip/records.js";
import { type Compared, contentsOf, type Pair, storedAmong } from "./compared.js";
import { findLongHunks } from "./long-text.js";
import { findHunks, formatPatch, forReading, type Hunks, NO_HUNKS, patchPath, quoted } from "./patch.js";

/** Up to this size, texts are held whole, and the shortest diff is looked for. */
const SHORT_TEXT = 1 << 20;

export interface Body {
  /** True if the lines were not compared, because the file is binary or undecodable, or more than 256 MiB of it differs. */
  binary: boolean;
  insertions: number;
  deletions: number;
  /** A unified diff, or text that `patch` passes over. It is empty for a directory. */
  patch: Uint8Array;
  /** For a Word or OpenDocument file. */
  paragraphs?: { insertions: number; deletions: number };
  /** For any other zip. */
  members?: MemberChange[];
  /** Why a side could not be read: its method, or the want of a password. */
  unread?: string;
}

type Maybe = Compared | undefined;

export class FileComparison {
  readonly #snapshot: Snapshot;
  readonly #pair: Pair;
  readonly #job: Job;

  constructor(snapshot: Snapshot, pair: Pair, job: Job) {
    this.#snapshot = snapshot;
    this.#pair = pair;
    this.#job = job;
  }

  async run(sameContents: boolean): Promise<Body> {
    const { before, after } = this.#pair;
    if ((after ?? before)?.kind === "directory") return { binary: false, insertions: 0, deletions: 0, patch: NO_BYTES };
    if (sameContents && before?.kind === after?.kind) return this.#text(before, after, NO_HUNKS);
    const [unread] = storedAmong(before, after).flatMap((version) => whyCannotRead(this.#snapshot, version) ?? []);
    if (unread) return { ...this.#oneLine("Undecodable files"), unread };
    if (!before || !after || (before.kind === "file" && after.kind === "file")) return this.#between(before, after);
    // patch cannot edit a symlink, so it is removed and made again.
    const [gone, come] = [await this.#between(before, undefined), await this.#between(undefined, after)];
    if (gone.binary || come.binary) return gone.binary ? gone : come;
    return { ...come, deletions: gone.deletions, patch: joined([gone.patch, come.patch]) };
  }

  async #between(old: Maybe, next: Maybe): Promise<Body> {
    const size = Math.max(old?.size ?? 0, next?.size ?? 0);
    const hunks = await this.#hunks(size, () => [this.#read(old), this.#read(next)]);
    if (hunks === "large") return this.#oneLine("Large files");
    if (hunks !== "binary") return this.#text(old, next, hunks);

    const heads = [await this.#head(old), await this.#head(next)];
    const [a, b] = heads.map(wideEncoding);
    if (a || b) {
      const wide = await this.#hunks(size, () => [asUtf8(this.#read(old), a), asUtf8(this.#read(next), b)]);
      if (typeof wide !== "string") {
        const { patch } = this.#oneLine(`${(b ?? a)?.slice(0, 6).toUpperCase()} files`, forReading(wide, "line"));
        return { binary: false, insertions: wide.insertions, deletions: wide.deletions, patch };
      }
    }
    const areZips = size <= MOST_NESTED_BYTES && heads.every((head) => head.length === 0 || startsAsZip(head));
    return areZips
      ? this.#inside(await collect(this.#read(old)), await collect(this.#read(next)))
      : this.#oneLine("Binary files");
  }

  async #inside(old: Uint8Array, next: Uint8Array): Promise<Body> {
    const open = async (bytes: Uint8Array) =>
      bytes.length > 0 ? NestedZip.open(bytes, this.#job, this.#snapshot.catalog.codePage) : undefined;
    try {
      const [a, b] = [await open(old), await open(next)];
      if (isDocumentName(this.#pair.name)) {
        const texts = [a ? await paragraphsOf(a) : NO_BYTES, b ? await paragraphsOf(b) : NO_BYTES];
        const hunks = await this.#hunks(Math.max(texts[0].length, texts[1].length), () => [[texts[0]], [texts[1]]]);
        // With the same words, the members tell what else has changed.
        if (typeof hunks !== "string" && hunks.text.length > 0) {
          const paragraphs = { insertions: hunks.insertions, deletions: hunks.deletions };
          return { ...this.#oneLine("Binary files", forReading(hunks, "paragraph")), paragraphs };
        }
      }
      if (!a || !b) return this.#oneLine("Binary files");
      const members = await changedMembers(a, b);
      const lines = members.map(({ name, change }) => `# ${change.padEnd(8)} ${quoted(name)}\n`);
      return { ...this.#oneLine("Binary files", fromText(lines.join(""))), members };
    } catch (error) {
      if (!isUnfit(error)) throw error;
      return this.#oneLine("Binary files");
    }
  }

  async #hunks(size: number, open: () => [Chunks, Chunks]): Promise<Hunks | "binary" | "large"> {
    const [old, next] = size <= SHORT_TEXT ? open() : [];
    const short = old && next ? await findHunks(await collect(old), await collect(next)) : undefined;
    if (short) return short;
    const [before, after] = open();
    return findLongHunks(this.#job.count(before), this.#job.count(after), this.#job);
  }

  #read(side: Maybe): AsyncGenerator<Uint8Array> {
    this.#job.check();
    return contentsOf(this.#snapshot, side);
  }

  async #head(side: Maybe): Promise<Uint8Array> {
    const chunks = this.#read(side);
    return (await peek(chunks).finally(() => chunks.return(undefined))).head;
  }

  #text(old: Maybe, next: Maybe, hunks: Hunks): Body {
    const { insertions, deletions } = hunks;
    return { binary: false, insertions, deletions, patch: formatPatch(this.#pair.name, old, next, hunks) };
  }

  #oneLine(what: string, details: Uint8Array = NO_BYTES): Body {
    const { name, before, after } = this.#pair;
    const line = `${what} ${patchPath("a", name, before)} and ${patchPath("b", name, after)} differ\n`;
    return { binary: true, insertions: 0, deletions: 0, patch: joined([fromText(line), details]) };
  }
}

/** How two states of one file differ: in lines, as documents, or in the members of a zip. */

import { fromText } from "#runtime";
import type { Counts } from "../documents/compare/comparison.js";
import { documentKindOf, isTableName } from "../documents/kinds.js";
import type { Job } from "../operation/job.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { whyCannotRead } from "../snapshot/unlock.js";
import { joined } from "../support/arrays.js";
import { collect } from "../support/flow.js";
import { asUtf8, headOf, wideEncoding } from "../text/encodings.js";
import {
  changedMembers,
  isUnfit,
  type MemberChange,
  MOST_NESTED_BYTES,
  NestedZip,
  startsAsZip,
} from "../text/nested.js";
import { NO_BYTES } from "../zip/records.js";
import { type Compared, contentsOf, type Pair, storedAmong } from "./compared.js";
import { hunksBetween } from "./hunks.js";
import { formatPatch, forReading, type Hunks, NO_HUNKS, patchPath, quoted } from "./patch.js";

const SETTINGS = { context: 0, words: false, limit: 160 << 20 };

export interface Body {
  /** True if the lines were not compared, because the file is binary or undecodable, or more than 256 MiB of it differs. */
  binary: boolean;
  insertions: number;
  deletions: number;
  /** A unified diff, or text that `patch` passes over. It is empty for a directory. */
  patch: Uint8Array;
  /** For a document or slides. In a PDF they are lines. */
  paragraphs?: Counts;
  /** For a spreadsheet, or a table if that was asked for. A changed cell counts in both. */
  cells?: Counts;
  /** What else has changed in a document or table, which the patch does not show. */
  unshown?: string[];
  /** For any zip but a text document whose words have changed. */
  members?: MemberChange[];
  /** Why a side, or some of a document, could not be read. */
  unread?: string;
}

type Maybe = Compared | undefined;

export class FileComparison {
  readonly #snapshot: Snapshot;
  readonly #pair: Pair;
  readonly #job: Job;
  readonly #cells: boolean;

  constructor(snapshot: Snapshot, pair: Pair, job: Job, cells = false) {
    this.#cells = cells && isTableName(pair.name);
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
    const mayBeOne = (next ?? old)?.kind === "file" && (this.#cells || documentKindOf(this.#pair.name));
    const document = mayBeOne ? await this.#document(old, next) : undefined;
    if (document && this.#cells) return { ...this.#oneLine("Tables", document.report), ...document.facts };
    const body = await this.#lines(old, next);
    if (body && !document) return body;
    // A PDF may be all ASCII, and its patch then still applies.
    if (body && document) return { ...body, ...document.facts, patch: joined([body.patch, document.report]) };

    const isShown = document?.isShown;
    const isText = (isShown || document?.facts.unread) && documentKindOf(this.#pair.name) === "text";
    const members = isText ? undefined : await membersBetween(this.#snapshot, old, next, this.#job);
    const listed = members?.map(({ name, change }) => `# ${change.padEnd(8)} ${quoted(name)}\n`).join("") ?? "";
    // Where no word or cell has changed, the members tell what has.
    const details = document && (isShown || (!members && !document.facts.unread)) ? document.report : fromText(listed);
    return { ...this.#oneLine("Binary files", details), ...document?.facts, ...(members && { members }) };
  }

  /** Undefined for a binary file. */
  async #lines(old: Maybe, next: Maybe): Promise<Body | undefined> {
    const size = Math.max(old?.size ?? 0, next?.size ?? 0);
    const hunks = await hunksBetween(size, () => [this.#read(old), this.#read(next)], this.#job);
    if (hunks === "large") return this.#oneLine("Large files");
    if (hunks !== "binary") return this.#text(old, next, hunks);

    const [a, b] = [wideEncoding(await headOf(this.#read(old))), wideEncoding(await headOf(this.#read(next)))];
    if (!a && !b) return undefined;
    const wide = await hunksBetween(size, () => [asUtf8(this.#read(old), a), asUtf8(this.#read(next), b)], this.#job);
    if (typeof wide === "string") return undefined;
    const { patch } = this.#oneLine(`${(b ?? a)?.slice(0, 6).toUpperCase()} files`, forReading(wide));
    return { binary: false, insertions: wide.insertions, deletions: wide.deletions, patch };
  }

  async #document(
    old: Maybe,
    next: Maybe,
  ): Promise<{ facts: Partial<Body>; report: Uint8Array; isShown: boolean } | undefined> {
    const { compareAsDocuments, reportOf } = await import("./as-documents.js");
    const found = await compareAsDocuments(this.#snapshot, [old, next], { ...SETTINGS, cells: this.#cells }, this.#job);
    if (!found) return undefined;
    const { lines, cells, unshown, unread, sections } = found;
    if (sections.length + unshown.length + unread.length === 0 && old && next)
      unshown.push(this.#cells ? "quotes or empty cells" : "something other than its text");
    const facts = {
      ...(lines.insertions + lines.deletions > 0 && { paragraphs: lines }),
      ...((this.#cells || cells.insertions + cells.deletions > 0) && { cells }),
      ...(unshown.length > 0 && { unshown }),
      ...(unread.length > 0 && { unread: unread.join("; ") }),
    };
    const report = fromText(Array.from(reportOf(found), (line) => `${line}\n`).join(""));
    return { facts, report, isShown: sections.length > 0 };
  }

  #read(side: Maybe): AsyncGenerator<Uint8Array> {
    this.#job.check();
    return contentsOf(this.#snapshot, side);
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

/** Undefined unless both are zips. */
export async function membersBetween(
  snapshot: Snapshot,
  old: Maybe,
  next: Maybe,
  job: Job,
): Promise<MemberChange[] | undefined> {
  const zips: Uint8Array[] = [];
  for (const side of [old, next])
    if (!side || side.size > MOST_NESTED_BYTES || !startsAsZip(await headOf(contentsOf(snapshot, side))))
      return undefined;
  for (const side of [old, next]) zips.push(await collect(contentsOf(snapshot, side)));
  try {
    const open = (bytes: Uint8Array): Promise<NestedZip> => NestedZip.open(bytes, job, snapshot.catalog.codePage);
    return await changedMembers(await open(zips[0]), await open(zips[1]));
  } catch (error) {
    if (!isUnfit(error)) throw error;
    return undefined;
  }
}

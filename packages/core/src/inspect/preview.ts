/** A stretch of what a file says, for showing: its lines in any encoding, or a document's paragraphs and cells. */

import { contentsOf } from "../compare/compared.js";
import { type Cell, cellOf, isTable, type Part, type Table } from "../documents/document.js";
import { openDocument } from "../documents/open.js";
import type { Ref } from "../history/refs.js";
import { Job, type JobOptions } from "../operation/job.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { View } from "../snapshot/view.js";
import { hasCode } from "../support/errors.js";
import { drain } from "../support/flow.js";
import { sum } from "../support/lists.js";
import { NOT_TEXT, textsIn } from "../text/encodings.js";
import { openFile } from "./read.js";

export interface PreviewOptions extends JobOptions {
  /** The default is the latest revision. */
  at?: Ref;
  /** Where to start: the name of a sheet or slide, and a line or row in it, as in a match. */
  part?: string;
  line?: number;
  /** Gives CSV and TSV files by their cells, and not by their lines. */
  cells?: boolean;
  /** About how many characters to give. The default is a million. */
  limit?: number;
}

export interface Preview {
  /** One sheet, or texts and slides that follow each other. */
  sections: PreviewSection[];
  /** The names of all sheets, and of the first of each run of other parts. */
  tabs: string[];
  /** Where it goes on, if it does. */
  next?: { part: string; line: number };
  binary: boolean;
  unread: string[];
}

export interface PreviewSection {
  name: string;
  /** The number of its first line or row. */
  first: number;
  lines?: { text: string; where?: string }[];
  rows?: Cell[][];
}

/** What a line takes besides its text, and a cell, as characters. */
const [LINE_COST, CELL_COST] = [48, 32];

export async function preview(snapshot: Snapshot, name: string, options: PreviewOptions): Promise<Preview> {
  const { at, signal, cells, limit = 1e6 } = options;
  const [job, first] = [new Job(options), Math.max(1, Math.floor(options.line ?? 1) || 1)];
  // Only a part may be read, and it must not be shown if the whole is damaged.
  await drain((await openFile(snapshot, name, { at, signal, end: 0, checked: true })).chunks);
  const version = await (await View.open(snapshot, { at })).file(name);
  const file = { name, size: version.size, read: () => contentsOf(snapshot, version) };
  const result: Preview = { sections: [], tabs: [], binary: false, unread: [] };
  try {
    const document = await openDocument(file, snapshot, job, cells);
    if (!document)
      return {
        ...result,
        ...(await linesFrom(textsIn(job.count(file.read()), snapshot.catalog.codePage), first, limit)),
      };
    const parts = document.parts.filter((part) => part.kind !== "text" || (!isTable(part) && part.lines.length > 0));
    const tabs = parts
      .filter((part, nth) => nth === 0 || isTable(part) || isTable(parts[nth - 1]))
      .map((part) => part.name);
    const start = Math.max(
      0,
      parts.findIndex((part) => part.name === options.part),
    );
    return { ...result, tabs, unread: document.unread, ...(await partsFrom(parts.slice(start), first, limit)) };
  } catch (error) {
    if (hasCode(error, "LIMIT")) return { ...result, unread: [error.message] };
    if (hasCode(error, "UNSUPPORTED") && error.message === NOT_TEXT) return { ...result, binary: true };
    throw error;
  }
}

type Stretch = Pick<Preview, "sections" | "next">;

async function linesFrom(texts: AsyncIterable<string>, first: number, limit: number): Promise<Stretch> {
  const lines: { text: string }[] = [];
  const sections = [{ name: "", first, lines }];
  let [number, left, open] = [1, limit, ""];
  for await (const text of texts) {
    for (const [nth, piece] of text.split("\n").entries()) {
      if (nth > 0 && number++ >= first) {
        lines.push({ text: open });
        [left, open] = [left - open.length - LINE_COST, ""];
      }
      if (left <= 0 && piece !== "") return { sections, next: { part: "", line: number } };
      if (number < first) continue;
      open += piece;
      if (open.length <= limit) continue;
      lines.push({ text: `${open.slice(0, limit)}…` });
      return { sections, next: { part: "", line: number + 1 } };
    }
    if (left < -limit) return { sections, next: { part: "", line: number } };
  }
  if (open !== "") lines.push({ text: open });
  return { sections };
}

async function partsFrom(parts: Part[], firstLine: number, limit: number): Promise<Stretch> {
  if (parts.length > 0 && isTable(parts[0])) return rowsFrom(parts[0], firstLine, limit);
  const sections: PreviewSection[] = [];
  let left = limit;
  for (const part of parts) {
    if (isTable(part)) break;
    const [first, lines] = [sections.length === 0 ? firstLine : 1, [] as { text: string; where?: string }[]];
    sections.push({ name: part.name, first, lines });
    for (const { text, where } of part.lines.slice(first - 1)) {
      if (left <= 0) return { sections, next: { part: part.name, line: first + lines.length } };
      left -= text.length + LINE_COST;
      lines.push({ text, where });
    }
  }
  return { sections };
}

async function rowsFrom(table: Table, first: number, limit: number): Promise<Stretch> {
  const rows: Cell[][] = [];
  const sections = [{ name: table.name, first, rows }];
  let [number, left] = [0, limit];
  for await (const batch of table.rows()) {
    for (const row of batch) {
      if (++number < first) continue;
      if (left <= 0) return { sections, next: { part: table.name, line: number } };
      left -= sum(row, ({ length }) => length + CELL_COST) + 20 * CELL_COST;
      rows.push(row.map((value) => cellOf(table, value)));
    }
  }
  return { sections };
}

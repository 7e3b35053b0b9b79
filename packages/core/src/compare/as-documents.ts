/** Two states of a file as documents or tables, if that is what they are. */

import type { CompareSettings, Comparison } from "../documents/compare/comparison.js";
import { compareDocuments, NO_DOCUMENT } from "../documents/compare/documents.js";
import { type Document, isTable } from "../documents/document.js";
import { openDocument } from "../documents/open.js";
import { Job } from "../operation/job.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { hasCode } from "../support/errors.js";
import { type Compared, contentsOf } from "./compared.js";

export { reportOf } from "../documents/compare/report.js";

function documentOf(snapshot: Snapshot, side: Compared, job: Job, cells?: boolean): Promise<Document | undefined> {
  return openDocument(
    { name: side.name, size: side.size, read: () => contentsOf(snapshot, side) },
    snapshot,
    job,
    cells,
  );
}

/** A line for each paragraph or row. It is empty if there are none, or the file is no document. */
export async function wordsIn(snapshot: Snapshot, side: Compared): Promise<string> {
  const lines: string[] = [];
  for (const part of (await documentOf(snapshot, side, new Job()))?.parts ?? []) {
    if (!isTable(part)) for (const { text } of part.lines) lines.push(text);
    else for await (const rows of part.rows()) for (const row of rows) lines.push(row.join("\t"));
  }
  return lines.join("\n");
}

/** `cells` takes CSV and TSV for tables. */
export async function compareAsDocuments(
  snapshot: Snapshot,
  sides: (Compared | undefined)[],
  settings: CompareSettings & { cells?: boolean },
  job: Job,
): Promise<Comparison | undefined> {
  const documents: Document[] = [];
  try {
    for (const side of sides) {
      const document = side?.size ? await documentOf(snapshot, side, job, settings.cells) : NO_DOCUMENT;
      if (!document) return undefined;
      documents.push(document);
    }
    return await compareDocuments(documents[0], documents[1], settings, job);
  } catch (error) {
    // A table is read as it is compared.
    if (!hasCode(error, "LIMIT", "UNSUPPORTED")) throw error;
    return compareDocuments(NO_DOCUMENT, { ...NO_DOCUMENT, unread: [error.message] }, settings, job);
  }
}

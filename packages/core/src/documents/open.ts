/** The way into this room: from a file to its document. */

import { find, toText } from "#runtime";
import type { Job } from "../operation/job.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { peek } from "../text/encodings.js";
import { startsAsZip } from "../text/nested.js";
import type { Document } from "./document.js";
import { COMPOUND_FILE, documentKindOf, isTableName } from "./kinds.js";

export interface DocumentFile {
  name: string;
  size: number;
  read(): AsyncGenerator<Uint8Array>;
}

/**
 * Undefined if its name or its start is not a document's, or with `tables` a table's. It throws only for a fault of the
 * archive. What is wrong with the document is in `unread`.
 */
export async function openDocument(
  file: DocumentFile,
  snapshot: Snapshot,
  job: Job,
  tables = false,
): Promise<Document | undefined> {
  if (tables && isTableName(file.name))
    return (await import("./csv.js")).readTable(file.name, file.read, snapshot.catalog.codePage, job);
  if (!documentKindOf(file.name)) return undefined;
  const chunks = file.read();
  const { head, all } = await peek(chunks);
  try {
    const isPdf = find(head.subarray(0, 1024), "%PDF-") >= 0;
    if (!isPdf && !startsAsZip(head) && toText(head, "hex", 0, 8) !== COMPOUND_FILE) return undefined;
    return await (await import("./read.js")).readDocument(file, all, job, snapshot.limits?.bytes ?? Infinity);
  } finally {
    await chunks.return(undefined);
  }
}

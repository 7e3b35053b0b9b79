/** Whether a commit is to be followed by a pack, or by the advice to run one. */

import { HAS_BACKGROUND } from "#runtime";
import { SETTINGS_NAME } from "../format/reserved.js";
import { DEFAULT_SETTINGS } from "../format/settings.js";
import type { Notices } from "../operation/notices.js";
import { damageIn, hasCode } from "../support/errors.js";
import { sum } from "../support/lists.js";
import { inWords } from "../support/text.js";
import type { Connection } from "../write/connection.js";
import type { WriteOptions } from "../write/turn.js";
import type { Draft } from "./draft.js";

/** A pack copies the whole archive. Waiting until this share of it is new history keeps the total work linear. */
const WORTH_PACKING = 1 / 3;
const LEAST_BYTES = { auto: 64 << 10, manual: 8 << 20 };

/** Earlier packs have not happened if this share is history. A program that exits after its commit never lets one end. */
const NEGLECTED = 2 / 3;

/** Only `in any case` waits for another writer, since that one will pack. */
export type Upkeep = "if free" | "overdue" | "in any case";

export async function upkeepAfter({ snapshot, transaction, writer, notices }: Draft): Promise<Upkeep | undefined> {
  const { catalog, layout } = snapshot;
  const bytes = writer.appender.position + layout.directory.bytes.length;
  if (bytes < LEAST_BYTES.manual && !catalog.names.reserved.has(SETTINGS_NAME)) return undefined;
  const { pack } = await snapshot.settings().catch((error: unknown) => {
    if (!hasCode(error, "DAMAGED")) throw error;
    notices.warn({
      code: "NOT_PACKED",
      message: `${snapshot.name} is not packed, since ${damageIn(error)}.`,
      archive: snapshot.name,
    });
    return DEFAULT_SETTINGS;
  });
  if (pack.when === "manual" && transaction.endedBytes === 0) return undefined;
  const loose = transaction.endedBytes + catalog.unpackedHistoryBytes();
  const hasChanges = transaction.centrals.length > 0 || transaction.endedBytes > 0;
  if (pack.when === "always") return loose > 0 || (pack.standalone && hasChanges) ? "in any case" : undefined;
  // Where commits are small, their records outweigh their old versions, and every later commit writes them out again.
  const older = pack.when === "auto" && hasChanges ? catalog.series.revisions.values() : [];
  const records = sum(older, (entry) => catalog.bytesOf(entry));
  if (loose + records < Math.max(LEAST_BYTES[pack.when], WORTH_PACKING * bytes)) return undefined;
  const earlier = loose + records - transaction.endedBytes;
  if (pack.when === "auto") return earlier > Math.max(4 * LEAST_BYTES.auto, NEGLECTED * bytes) ? "overdue" : "if free";
  notices.note({
    code: "WORTH_PACKING",
    message: `old versions take ${inWords(loose)} of ${inWords(bytes)}. A pack keeps only what differs between them.`,
    archive: snapshot.name,
  });
  return undefined;
}

/** The commit stands whatever happens here, so a failure is only a warning. */
export async function packAfterCommit(
  connection: Connection,
  upkeep: Upkeep,
  options: WriteOptions,
  notices: Notices,
): Promise<void> {
  const { signal, onProgress } = options;
  const { packAfterwards, packInBackground } = await import("./auto-pack.js");
  const mayWait = upkeep === "if free" || (upkeep === "overdue" && connection.hasHadChore);
  if (mayWait && HAS_BACKGROUND && !connection.options.packsAtOnce) return packInBackground(connection);
  return packAfterwards(connection, { wait: upkeep === "in any case" ? options.wait : 0, signal, onProgress }, notices);
}

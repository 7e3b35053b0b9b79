import type { Skipped } from "../commit/commit.js";
import { defaultMode } from "../commit/draft.js";
import { MIMETYPE } from "../format/reserved.js";
import type { Ref } from "../history/refs.js";
import type { Place } from "../places/place.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { View } from "../snapshot/view.js";
import { partition, sum } from "../support/lists.js";
import { hasUniversalTime, unixMode } from "../zip/attributes.js";
import { canDecode, whyUndecodable } from "../zip/inflate.js";
import { PlainWriter, plainNameFault } from "../zip/plain-writer.js";
import { STORED } from "../zip/records.js";
import { type OutputOptions, writeOutput } from "./output.js";

export interface ExportOptions extends OutputOptions {
  at?: Ref;
}

export interface ExportResult {
  revision: number;
  entries: number;
  bytes: number;
  skipped: Skipped[];
}

/** Writes one revision as a plain zip. Nothing in it depends on when or where that is done. */
export async function exportRevision(snapshot: Snapshot, to: Place, options: ExportOptions): Promise<ExportResult> {
  const view = await View.open(snapshot, { at: options.at });
  const versions = partition(await view.versions(), ({ name }) => name === MIMETYPE).flat();
  snapshot.expectToRead(versions);
  return writeOutput(
    snapshot.reader,
    to,
    options,
    async (appender, job) => {
      const writer = await PlainWriter.open(appender);
      const skipped: Skipped[] = [];
      job.begin(
        "exporting",
        sum(versions, ({ size }) => size),
      );
      for (const version of versions) {
        const { name, kind, size, record } = version;
        const reason =
          plainNameFault(name) ?? (kind === "directory" || canDecode(record) ? undefined : whyUndecodable(record));
        if (reason) {
          skipped.push({ name, reason });
          continue;
        }
        const { mtime, comment } = version.toEntry();
        const entry = {
          name,
          mode: unixMode(kind, version.mode ?? defaultMode(kind)),
          mtime,
          wallClock: version.foreign && !hasUniversalTime(record) ? record.dosTime : undefined,
          size,
          compress: record.method !== STORED,
          comment,
        };
        await writer.add(entry, job.count(snapshot.contents(version))).catch((error: unknown) => {
          throw snapshot.about(version, error);
        });
      }
      await writer.finish(snapshot.layout.comment);
      return { revision: view.revision, entries: versions.length - skipped.length, bytes: appender.position, skipped };
    },
    snapshot.warn,
  );
}

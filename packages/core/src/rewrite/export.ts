import { defaultMode } from "../format/headers.js";
import { sameSummary } from "../history/record.js";
import type { Ref } from "../history/refs.js";
import type { Place } from "../places/place.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { isTop } from "../snapshot/spellings.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { withTrueSizes } from "../snapshot/true-sizes.js";
import { hiddenTwins, twinsNotice } from "../snapshot/twins.js";
import { unlock } from "../snapshot/unlock.js";
import { View } from "../snapshot/view.js";
import { hasCode } from "../support/errors.js";
import { Job } from "../support/job.js";
import { sum } from "../support/lists.js";
import { Notices } from "../support/notices.js";
import type { Skipped } from "../support/skipped.js";
import { someNames } from "../support/text.js";
import { inTheClear } from "../write/clear.js";
import { Conventions } from "../write/conventions.js";
import { enterable, hasUniversalTime, unixMode } from "../zip/attributes.js";
import { isPlain } from "../zip/methods.js";
import { PlainWriter, plainNameFault } from "../zip/plain-writer.js";
import { MAX_16, STORED } from "../zip/records.js";
import { type Exported, writeEntries } from "./export-entry.js";
import { type OutputOptions, writeOutput } from "./output.js";
import { requireRoom } from "./room.js";

export interface ExportOptions extends OutputOptions {
  at?: Ref;
}

export interface ExportResult {
  revision: number;
  entries: number;
  bytes: number;
  skipped: Skipped[];
  notices: string[];
}

/** Writes one revision as a plain zip. Nothing in it depends on when or where that is done. */
export async function exportRevision(found: Snapshot, to: Place, options: ExportOptions): Promise<ExportResult> {
  const snapshot = await withTrueSizes(found, new Job(options));
  const view = await View.open(snapshot, { at: options.at });
  const conventions = new Conventions(view.catalog, snapshot.name, to.name);
  // An entry for the top folder, as the "/" in a zip from Dropbox, holds nothing that leaving it out would lose.
  const listed = (await view.versions()).filter((version) => !isTopFolder(version));
  const versions = [...new Set([...conventions.leading(listed, (version) => version), ...listed])];
  snapshot.expectToRead(versions);
  await unlock(snapshot, versions);
  await requireRoom(
    to,
    sum(versions, ({ record, size }) => (record.method === STORED ? size : 0.9 * record.compressedSize)),
  );
  const { summary } = (await snapshot.record(view.revision)) ?? {};
  const isRecorded = summary !== undefined && sameSummary(summary, view.catalog.summaryAt(view.revision));
  const decrypted: string[] = [];
  const notices = new Notices();
  const result = await writeOutput(
    snapshot.reader,
    to,
    options,
    async (appender, job) => {
      const writer = new PlainWriter(appender);
      const items: Exported[] = [];
      const skipped: Skipped[] = [];
      job.begin(
        "exporting",
        sum(versions, ({ size }) => size),
      );
      for (const version of versions) {
        const { record } = version;
        const listedName = relativeName(version);
        const [name, kind] = view.isUnmarkedFolder(version)
          ? [`${listedName}/`, "directory" as const]
          : [listedName, version.kind];
        const mode = kind === "directory" ? enterable(version) : version.mode;
        const reason =
          plainNameFault(name) ??
          (Buffer.byteLength(name) > MAX_16 ? "its name is too long for a zip in UTF-8" : undefined) ??
          (kind === "directory" || isPlain(record) ? undefined : await whyLocked(snapshot, version));
        if (reason) {
          skipped.push({ name, reason });
          continue;
        }
        if (version.encrypted && kind !== "directory") decrypted.push(name);
        const { mtime, comment } = version.toEntry();
        const entry = {
          name,
          mode: unixMode(kind, mode ?? defaultMode(kind)),
          mtime,
          wallClock: version.foreign && !hasUniversalTime(record) ? record.dosTime : undefined,
          alignment: conventions.alignmentOf(version.name),
          comment,
        };
        items.push({ version, entry, mustBeStored: conventions.alwaysStored(version.name), isRecorded });
        if (job.overdue) await job.breathe();
      }
      await writeEntries(snapshot, items, writer, job);
      await writer.finish(snapshot.layout.comment);
      return { revision: view.revision, entries: versions.length - skipped.length, bytes: appender.position, skipped };
    },
    notices,
    snapshot.warn,
  );
  const twins = hiddenTwins(view.catalog, listed);
  if (twins.length > 0) notices.warn(twinsNotice(twins));
  if (listed.some((version) => relativeName(version) !== version.listedName))
    notices.note(`names are exported without their leading "/".`);
  if (decrypted.length > 0)
    notices.warn(`zv does not encrypt, so ${to.name} has ${someNames(decrypted)} in the clear.`);
  else
    notices.warn(
      inTheClear(snapshot, to.name, () => versions.flatMap(({ name, kind }) => (kind === "directory" ? [] : name))),
    );
  return { ...result, notices: notices.publish(snapshot.warn) };
}

/** Other tools take `./` as it is, so that spelling stays. */
function isTopFolder({ kind, listedName }: StoredVersion): boolean {
  return kind === "directory" && listedName.startsWith("/") && isTop(listedName);
}

/** `/a` is a spelling of `a`, as it is for `extract`. A name that leads out, or into `.zv/`, has no other spelling. */
function relativeName({ name, listedName }: StoredVersion): string {
  return name.startsWith("/") ? listedName : listedName.replace(/^\/+/, "");
}

/** Why a version cannot be read though it may be sound. That has to be known before its entry is begun. */
async function whyLocked(snapshot: Snapshot, version: StoredVersion): Promise<string | undefined> {
  try {
    for await (const _ of snapshot.contents(version)) break;
    return undefined;
  } catch (error) {
    if (hasCode(error, "UNSUPPORTED", "WRONG_PASSWORD")) return error.message;
    throw snapshot.about(version, error);
  }
}

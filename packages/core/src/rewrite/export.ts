import { TOO_LONG } from "#runtime";
import { appended } from "../bytes/appended.js";
import { Appender } from "../bytes/appender.js";
import { Spool } from "../bytes/spool.js";
import { withoutMask } from "../format/attributes.js";
import { defaultMode } from "../format/headers.js";
import { sameSummary } from "../history/record.js";
import type { Ref } from "../history/refs.js";
import { Job, type JobOptions } from "../operation/job.js";
import { Notices } from "../operation/notices.js";
import type { Skipped } from "../operation/skipped.js";
import type { Place } from "../places/place.js";
import { shadowedNotice, shadowedVersions } from "../snapshot/shadowed.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { isTop } from "../snapshot/spellings.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { withTrueSizes } from "../snapshot/true-sizes.js";
import { unlock } from "../snapshot/unlock.js";
import { View } from "../snapshot/view.js";
import { hasCode, quote, ZvError } from "../support/errors.js";
import { sum } from "../support/lists.js";
import { someNames } from "../support/text.js";
import { inTheClear } from "../write/clear.js";
import { Conventions } from "../write/conventions.js";
import { enterable, hasUniversalTime, unixMode } from "../zip/attributes.js";
import { isPlain } from "../zip/methods.js";
import { PlainWriter, plainName, plainNameFault } from "../zip/plain-writer.js";
import { STORED } from "../zip/records.js";
import { type Exported, writeZip } from "./export-entry.js";
import { type OutputOptions, writeOutput } from "./output.js";
import { requireSpace } from "./space.js";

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

export interface ExportStreamOptions extends JobOptions {
  at?: Ref;
  /** Names, folders or globs. The default is everything. */
  paths?: string[];
  /** With it, a name that other tools would misread is changed, and is no error. It is called before the zip begins. */
  onRenamed?(name: string, to: string): void;
}

const STREAM = "the exported zip";

/** Writes one revision as a plain zip. Nothing in it depends on when or where that is done. */
export async function exportRevision(found: Snapshot, to: Place, options: ExportOptions): Promise<ExportResult> {
  const skipped: Skipped[] = [];
  const skip = (name: string, { message }: ZvError): void => void skipped.push({ name, reason: message });
  const { view, items, notices } = await planExport(found, to.name, options, skip);
  await requireSpace(
    to,
    sum(items, ({ version: { record, size } }) => (record.method === STORED ? size : 0.9 * record.compressedSize)),
  );
  const fill = (appender: Appender, job: Job): Promise<number> =>
    writeZip(view.snapshot, items, new PlainWriter(appender), job);
  const bytes = await writeOutput([found.reader], to, options, fill, notices, found.warn);
  return { revision: view.revision, entries: items.length, bytes, skipped, notices: notices.publish(found.warn) };
}

/** The same zip, as it is written. Nothing in a stream could say that a file is left out, so that is an error. */
export async function exportChunks(
  found: Snapshot,
  options: ExportStreamOptions,
): Promise<{ chunks: AsyncGenerator<Uint8Array> }> {
  const { view, items, notices } = await planExport(found, STREAM, options, refuse);
  const fill = async (appender: Appender): Promise<void> => {
    await writeZip(view.snapshot, items, new PlainWriter(appender, true), new Job(options));
    notices.publish(found.warn);
  };
  return { chunks: appended(STREAM, fill) };
}

/** The very bytes that `exportRevision` writes. */
export async function exportBytes(found: Snapshot, options: ExportStreamOptions): Promise<Uint8Array> {
  const { view, items, notices } = await planExport(found, STREAM, options, refuse);
  const spool = new Spool(STREAM, 0, Number.POSITIVE_INFINITY);
  const size = await writeZip(view.snapshot, items, new PlainWriter(new Appender(spool, 0)), new Job(options));
  if (size >= TOO_LONG) throw new ZvError("LIMIT", `${STREAM} is too large for one buffer. Use exportStream.`);
  notices.publish(found.warn);
  return spool.read(0, size);
}

function refuse(name: string, { code, message }: ZvError): never {
  throw new ZvError(code, `cannot export ${quote(name)}: ${message}.`);
}

async function planExport(
  found: Snapshot,
  target: string,
  options: ExportStreamOptions,
  skip: (name: string, fault: ZvError) => void,
): Promise<{ view: View; items: Exported[]; notices: Notices }> {
  const job = new Job(options);
  const snapshot = await withTrueSizes(found, job);
  const view = await View.open(snapshot, { at: options.at });
  const conventions = new Conventions(view.catalog, snapshot.name, target);
  const listed = await view.versions(options.paths ?? []);
  const versions = [...new Set([...conventions.leading(listed, (version) => version), ...listed])];
  snapshot.expectToRead(versions);
  await unlock(snapshot, versions);
  const { summary } = (await snapshot.record(view.revision)) ?? {};
  const isRecorded = summary !== undefined && sameSummary(summary, view.catalog.summaryAt(view.revision));
  const [items, notices] = [[] as Exported[], new Notices()];
  const shadowed = shadowedVersions(view.catalog, listed);
  if (shadowed.length > 0) notices.warn(shadowedNotice(shadowed));
  const given = new Set<string>();
  const isTaken = (name: string): boolean => given.has(name) || view.has(name);

  for (const version of versions) {
    if (job.overdue) await job.breathe();
    const { record, listedName } = version;
    const isUnmarked = view.isUnmarkedFolder(version);
    const kind = isUnmarked ? "directory" : version.kind;
    // An entry for the top folder, as the "/" in a zip from Dropbox, holds nothing. Other tools take "./" as it is.
    if (listedName.startsWith("/") && isTop(listedName)) continue;
    // "/a" is a spelling of "a", as it is for `extract`. A name that leads out, or into .zv/, has no other spelling.
    const isRooted = listedName.startsWith("/") && !version.name.startsWith("/");
    if (isRooted)
      notices.note({ code: "NAMES_SHORTENED", message: `names are exported without their leading "/".`, path: "/" });
    const own = (isRooted ? listedName.replace(/^\/+/, "") : listedName) + (isUnmarked ? "/" : "");
    const name = options.onRenamed && plainNameFault(own) ? plainName(own, isTaken) : own;
    if (name !== own) {
      given.add(name.replace(/^\.\//, ""));
      options.onRenamed?.(own, name);
    }
    const fault =
      plainNameFault(name) ??
      (kind === "directory" || isPlain(record) ? undefined : await whyLocked(snapshot, version));
    if (fault) {
      skip(name, fault);
      continue;
    }
    const { mtime, comment } = version.toEntry();
    const mode = (kind === "directory" ? enterable(version) : version.mode) ?? defaultMode(kind);
    const entry = {
      name,
      mode: unixMode(kind, withoutMask(mode, version.attributes)),
      mtime,
      wallClock: version.foreign && !hasUniversalTime(record) ? record.dosTime : undefined,
      alignment: conventions.alignmentOf(version.name),
      comment,
    };
    items.push({ version, entry, mustBeStored: conventions.alwaysStored(version.name), isRecorded });
  }
  const decrypted = items.filter(({ version, entry }) => version.encrypted && !entry.name.endsWith("/"));
  notices.warn(
    decrypted.length > 0
      ? {
          code: "IN_THE_CLEAR",
          message: `an export is not encrypted, so ${target} has ${someNames(decrypted.map(({ entry }) => entry.name))} in the clear.`,
          archive: target,
          names: decrypted.map(({ entry }) => entry.name),
        }
      : inTheClear(snapshot, { name: target }, () =>
          versions.flatMap(({ name, kind }) => (kind === "directory" ? [] : name)),
        ),
  );
  return { view, items, notices };
}

/** Why a version cannot be read though it may be sound. That has to be known before its entry is begun. */
async function whyLocked(snapshot: Snapshot, version: StoredVersion): Promise<ZvError | undefined> {
  try {
    for await (const _ of snapshot.contents(version)) break;
    return undefined;
  } catch (error) {
    if (hasCode(error, "UNSUPPORTED", "WRONG_PASSWORD")) return error;
    throw snapshot.about(version, error);
  }
}

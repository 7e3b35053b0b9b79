/** Answers about names and revisions. */

import { ZvError } from "zipver";
import { isIn, type Version } from "./history.js";
import type { Derived, FileInfo, Listing, Mark, Moment, Page, Row, Step, Storage } from "./protocol.js";
import { type Context, numberIn, pageOf, Refusal, revisionIn } from "./request.js";

const TIMELINE_PAGE = 40;
const ROWS = 200;
const LARGEST = 10;
const MOST_NODES = 120;

const asItIs = <T>(item: T): T => item;

/** Newest first. Without an offset, it is the page that has `at`. */
export function timeline(context: Context): Page<Moment> {
  const { revisions } = context.history;
  const place = Math.max(0, revisions.length - 1 - context.history.indexOf(numberIn(context, "at") ?? Infinity));
  const offset = numberIn(context, "offset") ?? place - (place % TIMELINE_PAGE);
  return pageOf(revisions.toReversed(), offset, TIMELINE_PAGE, (each) => context.history.momentOf(each));
}

/** One folder of a revision, with what the revision changed marked. */
export async function folder(context: Context): Promise<Listing> {
  const { history, query } = context;
  const [at, path] = [await revisionIn(context), query.get("path") ?? ""];
  const previous = history.previous(at);
  const changes = new Map(history.changes(previous, at).map((row) => [row.name, row]));
  const rows = new Map<string, Row>();
  const total = { files: 0, bytes: 0 };
  const within = history.under(path);
  if (path !== "" && within.length === 0) throw new Refusal(404, `No revision has the folder "${path}".`);

  for (const version of within) {
    const [isLive, change] = [isIn(version, at), changes.get(version.name)];
    const isShown = isLive || (version.until <= at && (query.has("deleted") || change?.mark === "deleted"));
    if (version.name === path || !isShown) continue;
    if (isLive && version.kind !== "directory")
      [total.files, total.bytes] = [total.files + 1, total.bytes + version.size];
    const name = version.name.slice(0, version.name.indexOf("/", path.length) + 1 || undefined);
    const row: Row = isLive && change ? change : history.rowOf(version, at);
    if (!isLive) [row.mark, row.revision] = ["deleted", history.kept(version.until)];
    if (name.endsWith("/"))
      rows.set(name, withMember(rows.get(name), name, row, isLive ? version : undefined, previous));
    else rows.set(name, row);
  }
  const all = [...rows.values()];
  const sorted = [...all.filter(({ kind }) => kind === "directory"), ...all.filter(({ kind }) => kind !== "directory")];
  return {
    ...pageOf(sorted, numberIn(context, "offset") ?? 0, ROWS, asItIs),
    ...total,
    moment: history.momentOf(history.revisions[history.indexOf(at)]),
    previous: previous || null,
  };
}

/** A folder is added or deleted if all in it is, and changed if anything is. */
function withMember(
  folder: Row | undefined,
  name: string,
  member: Row,
  live: Version | undefined,
  previous: number,
): Row {
  const isNew =
    live !== undefined &&
    (member.kind === "directory" ? live.revision > previous : member.mark !== undefined && member.mark !== "changed");
  const mark: Mark | undefined = isNew ? "added" : member.mark;
  const row = folder ?? { name, kind: "directory", size: 0, files: 0, revision: 0, at: member.at, mark };
  row.revision = Math.max(row.revision, member.revision);
  row.at = Math.max(row.at, member.at);
  if (row.mark !== mark) row.mark = row.revision > previous ? "changed" : undefined;
  if (live && live.kind !== "directory") [row.size, row.files] = [row.size + live.size, (row.files ?? 0) + 1];
  return row;
}

export async function changes(context: Context): Promise<Page<Row> & { from: number; to: number }> {
  const to = await revisionIn(context);
  const from = context.query.has("from") ? await revisionIn(context, "from") : context.history.previous(to);
  const count = Math.min(ROWS, numberIn(context, "count") ?? ROWS);
  return { ...pageOf(context.history.changes(from, to), numberIn(context, "offset") ?? 0, count, asItIs), from, to };
}

export async function find(context: Context): Promise<Page<Row>> {
  const { history, query } = context;
  const fold = (text: string): string => text.normalize().toLowerCase();
  const [at, words] = [await revisionIn(context), fold(query.get("q") ?? "").split(/\s+/)];
  const found = new Map<string, Row>();
  for (const version of history.versions) {
    const isLive = isIn(version, at);
    if (version.kind === "directory" || !(isLive || (query.has("all") && version.until <= at))) continue;
    if (words.every((word) => fold(version.name).includes(word)))
      found.set(version.name, { ...history.rowOf(version, at), mark: isLive ? undefined : "deleted" });
  }
  return pageOf([...found.values()], numberIn(context, "offset") ?? 0, ROWS / 4, asItIs);
}

export async function versionIn(context: Context, atKey = "at"): Promise<{ version: Version; at: number }> {
  const { history, query } = context;
  const name = query.get("path") ?? "";
  // With no revision, a deleted file is shown as it last was.
  const last = query.has(atKey) ? undefined : history.under(name).findLast((each) => each.name === name);
  const at = last ? history.rowOf(last, history.latest).at : await revisionIn(context, atKey);
  const version = history.file(name, at);
  if (!version || version.kind === "directory") throw new Refusal(404, `Revision ${at} has no file "${name}".`);
  return { version, at };
}

export async function file(context: Context): Promise<FileInfo> {
  const { version, at } = await versionIn(context);
  const row = context.history.rowOf(version, at);
  const before = (await stepsOf(context)).find(({ revision, size }) => revision < row.revision && size !== null);
  return { ...row, mtime: version.mtime, before: before && { name: before.name, at: before.revision } };
}

/** One file's history, newest first. */
export async function steps(context: Context): Promise<Page<Step>> {
  const all = await stepsOf(context);
  const at = numberIn(context, "at") ?? Infinity;
  const place = Math.max(
    0,
    all.findIndex(({ revision }) => revision <= at),
  );
  return pageOf(all, numberIn(context, "offset") ?? place - (place % TIMELINE_PAGE), TIMELINE_PAGE, asItIs);
}

async function stepsOf({ archive, history, query, signal }: Context): Promise<Step[]> {
  const path = query.get("path") ?? "";
  const log = await archive.log(path, { follow: true, signal }).catch((error: unknown) => {
    // Following reads contents, which may be damaged, and takes no name that was once a folder.
    if (!(error instanceof ZvError) || error.code === "ABORTED") throw error;
    return archive.log(path);
  });
  return log.flatMap((revision) =>
    (revision.changes ?? []).flatMap(({ name, change, size, renamedFrom, renamedTo, producer }): Step | [] => {
      if (change === "derived" || name.startsWith(`${path}/`)) return [];
      const wasThere =
        change === "modified" || (change === "added" && history.file(name, history.previous(revision.revision)));
      const mark = (renamedFrom ?? renamedTo) ? "renamed" : wasThere ? "changed" : change;
      return { ...history.momentOf(revision), name: renamedTo ?? name, mark, size, madeBy: producer };
    }),
  );
}

export async function storage({ archive, history, signal }: Context): Promise<Storage> {
  const live = history.versions.filter(({ kind, until }) => kind === "file" && until === Infinity);
  const largest = live.sort((a, b) => b.size - a.size).slice(0, LARGEST);
  return {
    ...(await archive.info({ signal })),
    largestFiles: largest.map((each) => history.rowOf(each, history.latest)),
  };
}

/** The stale ones first. */
export async function derived(context: Context): Promise<Page<Derived> & { stale: number }> {
  const files = await context.archive.derived();
  const stale = files.filter(({ reason }) => reason !== null);
  const sorted = [...stale, ...files.filter(({ reason }) => reason === null)];
  const show = (each: Derived): Derived => ({ ...each, from: each.from.slice(0, MOST_NODES) });
  return { ...pageOf(sorted, numberIn(context, "offset") ?? 0, MOST_NODES, show), stale: stale.length };
}

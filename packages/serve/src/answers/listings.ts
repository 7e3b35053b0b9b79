/** Answers about names and revisions. */

import { type ChangedFile, type Entry, type Tree, ZvError } from "zipver";
import { type Context, numberIn, pageOf, Refusal, treeIn } from "./context.js";
import type { History } from "./history.js";
import type { FileInfo, Listing, Moment, Moments, Page, Row, Step } from "./protocol.js";

const TIMELINE_PAGE = 40;
const ROWS = 200;
const MARKS = { added: "added", modified: "changed", removed: "deleted", renamed: "renamed" } as const;

/** The page that has `place`, unless another is asked for. */
function momentsAround<T, Shown>(context: Context, all: T[], place: number, show: (item: T) => Shown): Moments<Shown> {
  const page = pageOf(all, numberIn(context, "offset") ?? place - (place % TIMELINE_PAGE), TIMELINE_PAGE, show);
  const [newer, older] = [all[page.offset - 1], all[page.offset + page.items.length]];
  return { ...page, newer: newer && show(newer), older: older && show(older) };
}

/** Newest first. Without an offset, it is the page that has `at`. */
export function timeline(context: Context): Moments<Moment> {
  const { revisions } = context.history;
  const place = Math.max(0, revisions.length - 1 - context.history.indexOf(numberIn(context, "at") ?? Infinity));
  return momentsAround(context, revisions.toReversed(), place, (each) => context.history.momentOf(each.revision));
}

/** One folder of a revision, with what the revision changed marked. */
export async function folder(context: Context): Promise<Listing> {
  const { archive, history, query } = context;
  const [tree, path] = [await treeIn(context), query.get("path") ?? ""];
  const [at, previous] = [tree.revision, history.previous(tree.revision)];
  const items = await tree.list(path, { deleted: true }).catch(async (error: unknown) => {
    if (!(error instanceof ZvError) || error.code !== "NAME_NOT_FOUND") throw error;
    // A folder that comes later is empty here, so that one can step through the revisions in it.
    if (await (await archive.at()).list(path, { deleted: true }).catch(() => false)) return [];
    throw new Refusal(404, `No revision has the folder "${path}".`);
  });
  // Names are listed in their plain spelling, which `path` may not have.
  const within = items[0]?.name.replace(/[^/]*\/?$/, "") ?? path;
  const changes = new Map<string, ChangedFile>();
  for (const file of await changesOf(history, tree)) {
    const { name } = file;
    if (name.startsWith(within)) changes.set(name.slice(0, name.indexOf("/", within.length) + 1 || undefined), file);
  }
  const shown = items.filter(({ name, deleted }) => !deleted || query.has("deleted") || changes.has(name));
  shown.sort((a, b) => Number(b.kind === "directory") - Number(a.kind === "directory"));
  const page = pageOf(shown, numberIn(context, "offset") ?? 0, ROWS, (item) => {
    const change = item.deleted || item.kind === "directory" ? undefined : changes.get(item.name);
    return change ? changedRow(history, change, previous, at) : history.rowOf(item, at);
  });
  // What a partial revision lacks may well have been there.
  const hasChanged = ({ name, revision }: Row): boolean =>
    previous > 0 && history.momentOf(previous).partial ? changes.has(name) : revision > previous;
  const changed = page.items.filter((row) => row.kind === "directory" && !row.mark && hasChanged(row));
  const before = changed.length > 0 ? await treeBefore(context, at) : undefined;
  for (const row of changed)
    row.mark = previous === 0 || (before && !(await before.stat(row.name))) ? "added" : "changed";
  return {
    ...page,
    files: items.reduce((files, item) => files + item.files, 0),
    bytes: items.reduce((bytes, item) => bytes + (item.deleted ? 0 : item.size), 0),
    moment: history.momentOf(at),
    previous: previous || null,
  };
}

/** Undefined if there is none, or if it is no longer whole. */
function treeBefore({ archive, history }: Context, revision: number): Promise<Tree | undefined> {
  return archive.at(history.previous(revision), { partial: true }).catch(() => undefined);
}

function changesOf(history: History, tree: Tree, from?: number): Promise<ChangedFile[]> {
  return history.keep("changes", `${from} ${tree.revision}`, () => tree.changes(from));
}

function changedRow(history: History, file: ChangedFile, from: number, to: number): Row {
  const row = history.rowOf(file, file.change === "removed" ? from : to);
  return { ...row, mark: MARKS[file.change], renamedFrom: file.renamedFrom };
}

export async function changes(context: Context): Promise<Page<Row> & { from: number; to: number }> {
  const [{ history }, tree, other] = [context, await treeIn(context), numberIn(context, "from")];
  const [from, to] = [other ?? history.previous(tree.revision), tree.revision];
  const count = Math.min(ROWS, numberIn(context, "count") ?? ROWS);
  const show = (file: ChangedFile): Row => changedRow(history, file, from, to);
  return { ...pageOf(await changesOf(history, tree, other), numberIn(context, "offset") ?? 0, count, show), from, to };
}

export async function find(context: Context): Promise<Page<Row>> {
  const { history, query } = context;
  const fold = (text: string): string => text.normalize().toLowerCase();
  const [tree, words] = [await treeIn(context), fold(query.get("q") ?? "").split(/\s+/)];
  const options = { recursive: true, deleted: query.has("all") };
  const all = await history.keep("files", `${options.deleted} ${tree.revision}`, () => tree.list("", options));
  const found = all.filter(({ name }) => words.every((word) => fold(name).includes(word)));
  return pageOf(found, numberIn(context, "offset") ?? 0, ROWS / 4, (item) => history.rowOf(item, tree.revision));
}

export async function fileIn(context: Context, atKey = "at"): Promise<{ entry: Entry; tree: Tree }> {
  const name = context.query.get("path") ?? "";
  let tree = await treeIn(context, atKey);
  // With no revision, a deleted file is shown as it last was.
  if (!context.query.has(atKey) && !(await tree.stat(name))) {
    const [last] = await context.archive.log(name, { limit: 1 }).catch(() => []);
    tree = (last && (await treeBefore(context, last.revision))) ?? tree;
  }
  const entry = await tree.stat(name);
  if (!entry || entry.kind === "directory") throw new Refusal(404, `Revision ${tree.revision} has no file "${name}".`);
  return { entry, tree };
}

/** A link in Markdown does not say whether it leads to a file or to a folder. */
export async function file(context: Context): Promise<FileInfo | { kind: "directory" }> {
  if ((await (await treeIn(context)).stat(context.query.get("path") ?? ""))?.kind === "directory")
    return { kind: "directory" };
  const { entry, tree } = await fileIn(context);
  const row = context.history.rowOf(entry, tree.revision);
  const before = (await stepsOf(context)).find(({ revision, size }) => revision < row.revision && size !== null);
  return { ...row, mtime: entry.mtime.getTime(), before: before && { name: before.name, at: before.revision } };
}

/** One file's history, newest first. */
export async function steps(context: Context): Promise<Moments<Step>> {
  const all = await stepsOf(context);
  const at = numberIn(context, "at") ?? Infinity;
  const place = Math.max(
    0,
    all.findIndex(({ revision }) => revision <= at),
  );
  return momentsAround(context, all, place, (step) => step);
}

async function stepsOf(context: Context): Promise<Step[]> {
  const { archive, history, query, signal } = context;
  const path = query.get("path") ?? "";
  const log = await archive.log(path, { follow: true, signal }).catch((error: unknown) => {
    // Following renames fails on damaged contents, and on a name that was once a folder.
    if (!(error instanceof ZvError) || error.code === "ABORTED") throw error;
    return archive.log(path);
  });
  const all: Step[] = [];
  for (const { revision, changes = [] } of log) {
    for (const { name, change, size, renamedFrom, renamedTo, producer } of changes) {
      if (change === "derived" || name.startsWith(`${path}/`)) continue;
      const before = change === "added" ? await (await treeBefore(context, revision))?.stat(name) : undefined;
      const wasThere = change === "modified" || (before && before.kind !== "directory");
      const mark = (renamedFrom ?? renamedTo) ? "renamed" : wasThere ? "changed" : change;
      all.push({ ...history.momentOf(revision), name: renamedTo ?? name, mark, size, madeBy: producer });
    }
  }
  return all;
}

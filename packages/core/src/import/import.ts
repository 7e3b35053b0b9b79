/** Making a history of the zips and folders in which someone has kept one by hand. */

import { statSync } from "node:fs";
import { basename } from "node:path";
import { type CommitOptions, commit, type Planning } from "../commit/commit.js";
import type { Draft } from "../commit/draft.js";
import { exposure, type Private } from "../disk/privacy.js";
import { hasLosses } from "../history/losses.js";
import { isCount } from "../history/record.js";
import { Job } from "../operation/job.js";
import { Notices } from "../operation/notices.js";
import type { Skipped } from "../operation/skipped.js";
import type { OwnPaths } from "../places/place.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { attempt, invalidArgument, reworded, ZvError } from "../support/errors.js";
import type { Notice } from "../support/notice.js";
import { isUrl } from "../support/paths.js";
import { counted, someNames } from "../support/text.js";
import { resolvePath } from "../system/resolve-path.js";
import { isSameFile, seenAt } from "../system/spelling.js";
import type { Connection } from "../write/connection.js";
import { fromFolder } from "./from-folder.js";
import { fromZip, type OpenZip } from "./from-zip.js";
import { digestOf, hasAnyOf, ReadBack, stillHeld, type Title } from "./repeats.js";
import type { Source } from "./source.js";
import { fillTogether, type Input, lastImport, lookLikeParts } from "./together.js";

export interface ImportOptions extends Omit<CommitOptions, "message" | "date"> {
  /** How many leading folders to take off each name. */
  stripComponents?: number;
  /** Makes one revision of all inputs, as for the parts of one download. */
  together?: boolean;
}

export interface Imported {
  /** As it was given. */
  input: string;
  /** Null if it had been imported before. */
  revision: number | null;
  time: Date;
  counts: { added: number; modified: number; removed: number };
  /** Set if it had been imported before, and the archive no longer has all of it. */
  gone?: boolean;
}

export interface ImportResult {
  /** The numbers of the new revisions. */
  revisions: number[];
  /** Oldest first. */
  inputs: Imported[];
  skipped: Skipped[];
  notices: string[];
}

/** Each input is a commit of its own. `zipAt` is given by the API, which knows the kinds of place. */
export async function importAll(
  connection: Connection,
  inputs: string[],
  zipAt: (path: string) => OpenZip,
  options: ImportOptions,
): Promise<ImportResult> {
  const { stripComponents: strip = 0 } = options;
  if (inputs.length === 0) throw invalidArgument("give at least one zip or folder to import.");
  if (!isCount(strip)) throw invalidArgument(`stripComponents must be a whole number, not ${strip}.`);
  const [job, own] = [new Job(options), await connection.place.paths?.()];
  const notices = new Notices();
  const sources: Source[] = [];
  for (const path of inputs) {
    const kind = await attempt(`cannot read ${path}`, () => kindOf(path, own));
    if (kind === "archive")
      notices.note({ code: "LEFT_OUT", message: `${path} is left out: it is the archive itself.`, path });
    else if (kind === "zip") sources.push(await fromZip(path, strip, zipAt(path), job));
    else sources.push(await attempt(`cannot read ${path}`, () => fromFolder(path, strip, own, job)));
  }
  const modes = sources.flatMap(({ path }) => {
    const stats = isUrl(path) ? undefined : statSync(path);
    return stats ? { name: path, path: resolvePath(path), mode: stats.mode } : [];
  });
  const byName = new Intl.Collator("en", { numeric: true });
  sources.sort((a, b) => a.date.getTime() - b.date.getTime() || byName.compare(a.path, b.path));

  const before = await connection.read(async (snapshot) => (await snapshot.records()).at(-1));
  const groups = options.together && sources.length > 0 ? [sources] : sources.map((source) => [source]);
  const result: ImportResult = { revisions: [], inputs: [], skipped: [], notices: [] };
  const readBack = new ReadBack();
  const plan = async (planning: Planning): Promise<void> => {
    if (result.revisions.length > 0) return;
    const messages = groups.map((parts) => titleOf(parts).message);
    const inOrder = [...(await lastImport(planning.snapshot, messages)), ...sources];
    planning.questions.push(...questionsAbout(planning.snapshot, sources, inOrder, options));
  };
  for (const [index, parts] of groups.entries()) {
    const later = groups.slice(index + 1).map(titleOf);
    await importOne(connection, parts, result, options, { plan, readBack, later, modes, own }).catch(
      (error: unknown) => {
        if (!(error instanceof ZvError) || result.revisions.length === 0) throw error;
        const done = `The archive keeps ${counted(result.revisions.length, "input")} from before ${parts[0].path}, and the same import again goes on from there.`;
        throw reworded(error, `${error.message} ${done}`);
      },
    );
  }
  const latest = result.inputs.findLast(({ revision }) => revision !== null);
  if (before && latest && latest.time < new Date(before.time))
    notices.warn({
      code: "OLDER_IMPORTED",
      message: `the live files are now those of ${latest.input}, which is older than revision ${before.revision}.`,
      archive: connection.place.name,
      revision: before.revision,
    });
  for (const { input } of result.inputs.filter(({ gone }) => gone))
    notices.warn({
      code: "IMPORT_DISCARDED",
      message: `a vacuum has discarded files of ${input} since it was imported. Keep the original, or import it by itself.`,
      archive: connection.place.name,
      other: input,
      value: strip,
    });
  return { ...result, notices: [...new Set([...result.notices, ...notices.publish(connection.warn)])] };
}

function kindOf(path: string, own: OwnPaths | undefined): "archive" | "zip" | "folder" {
  if (isUrl(path)) return "zip";
  const [stats, archive] = [seenAt(path)?.stats, seenAt(own?.archive)];
  if (!stats) throw new ZvError("PATH_NOT_FOUND", `${path} does not exist. Nothing was imported.`);
  if (archive && isSameFile({ path: resolvePath(path), stats }, archive)) return "archive";
  return stats.isDirectory() ? "folder" : "zip";
}

function* questionsAbout(
  snapshot: Snapshot,
  sources: Source[],
  inOrder: Input[],
  { stripComponents = 0, together }: ImportOptions,
): Generator<Notice> {
  const { catalog, head, isWrittenByZv, name } = snapshot;
  if (head > 0 && !isWrittenByZv)
    yield {
      code: "NOT_MEANT_AS_ARCHIVE",
      message: `this adds to ${name}, which is another tool's zip.`,
      archive: name,
    };
  const tops = [...new Set(sources.map(({ top }) => top))];
  const isLive = (each: string): boolean => catalog.current(each) !== undefined;
  const isNew = (top: string): boolean => snapshot.summary().live > 0 && !catalog.under(top).some(isLive);
  const second = inOrder.findIndex((source, index) => index > 0 && lookLikeParts(inOrder[index - 1], source));
  if (tops.every((top) => top !== undefined) && (together ? tops.every(isNew) : tops.length > 1 || isNew(tops[0]))) {
    const code = together || tops.length === 1 ? "TOP_DIFFERS" : "TOPS_DIFFER";
    yield {
      code,
      message: `the top folder differs (${someNames(tops)}), so no file keeps its history.`,
      names: tops,
      value: stripComponents + 1,
    };
  } else if (second > 0 && !together)
    yield {
      code: "LOOK_LIKE_PARTS",
      message: `${inOrder[second - 1].path} and ${inOrder[second].path} have hardly a file in common, so one deletes the files of the other.`,
      other: inOrder[second].path,
    };
}

/** `parts` ascend by date. */
function titleOf(parts: Source[]): Title {
  const names = parts.map(({ path }) => basename(isUrl(path) ? new URL(path).pathname : resolvePath(path))).sort();
  const message = names.length > 3 ? `${names[0]} and ${names.length - 1} more` : names.join(", ");
  return { message, time: parts[parts.length - 1].date };
}

interface Importing {
  plan(planning: Planning): Promise<void>;
  /** The modes of all inputs. With `own`, they show whether the archive exposes a private one. */
  modes: Private[];
  own: OwnPaths | undefined;
  readBack: ReadBack;
  /** The titles of the inputs that are still to come. */
  later: Title[];
}

async function importOne(
  connection: Connection,
  parts: Source[],
  result: ImportResult,
  options: ImportOptions,
  { plan, readBack, later, modes, own }: Importing,
): Promise<void> {
  const title = titleOf(parts);
  let [skipped, gone]: [Skipped[], boolean] = [[], false];
  const apply = async (draft: Draft): Promise<void> => {
    const { snapshot, changes } = draft;
    if (snapshot.head === 0 && !draft.isEncrypted) draft.notices.warn(exposure(own, snapshot.name, modes));
    const filled = await fillTogether(parts, draft);
    for (const version of filled.surplus) changes.retire(version);
    skipped = filled.skipped;
    const digest = digestOf(title, filled);
    if ((await snapshot.lineage()).imports.has(digest)) {
      const held = await stillHeld(snapshot, title, filled);
      await readBack.check(draft, held ?? []);
      // The same import, run again, does not undo a vacuum and put an older input over a newer one.
      gone = !held && !hasLosses(await snapshot.losses()) && (await hasAnyOf(snapshot, later));
      draft.isAbandoned = held !== undefined || gone;
      if (draft.isAbandoned) return;
    }
    const unchanged = [...filled.hashes.keys()].filter((name) => !changes.retired.has(name));
    await readBack.check(
      draft,
      unchanged.flatMap((name) => snapshot.catalog.current(name) ?? []),
    );
    draft.lineage.imports.add(digest);
    draft.evenIfEmpty = true;
  };
  const { message, time } = title;
  const { revision, added, modified, removed, notices } = await commit(
    connection,
    { ...options, message, date: time },
    { plan, apply },
  );
  const counts = { added: added.length, modified: modified.length, removed: removed.length };
  for (const { path } of parts) result.inputs.push({ input: path, revision, time, counts, ...(gone ? { gone } : {}) });
  if (revision !== null) result.revisions.push(revision);
  const where = parts.length === 1 ? parts[0].path : message;
  for (const { name, reason } of skipped) result.skipped.push({ name: `${name} in ${where}`, reason });
  result.notices.push(...notices);
}

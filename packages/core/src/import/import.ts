/** Making a history of the zips and folders in which someone has kept one by hand. */

import { createHash } from "node:crypto";
import { statSync } from "node:fs";
import { basename } from "node:path";
import { type CommitOptions, commit, type Skipped } from "../commit/commit.js";
import type { Connection } from "../commit/connection.js";
import type { Draft } from "../commit/draft.js";
import { isCount } from "../history/record.js";
import type { OwnPaths } from "../places/place.js";
import { hashOf } from "../snapshot/same.js";
import { quotedCommand } from "../support/command-line.js";
import { attempt, invalidArgument, ZvError } from "../support/errors.js";
import { Job } from "../support/job.js";
import { Notices } from "../support/notices.js";
import { resolvePath } from "../support/paths.js";
import { isSameFile } from "../support/spelling.js";
import { counted, someNames } from "../support/text.js";
import { fromFolder } from "./from-folder.js";
import { fromZip, type OpenZip } from "./from-zip.js";
import type { Source } from "./source.js";

export interface ImportOptions extends Omit<CommitOptions, "message" | "date"> {
  /** How many leading folders to take off each name. */
  stripComponents?: number;
}

export interface Imported {
  /** As it was given. */
  input: string;
  /** Null if it had been imported before. */
  revision: number | null;
  time: Date;
  counts: { added: number; modified: number; removed: number };
}

export interface ImportResult {
  /** The numbers of the new revisions. */
  revisions: number[];
  /** Oldest first. */
  inputs: Imported[];
  skipped: Skipped[];
  notices: string[];
}

/** Ends the commit of an input that the archive has already. */
class Repeated extends Error {}

/** Each input is a commit of its own. `zipAt` is given by the room that knows the kinds of place. */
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
    if (kind === "archive") notices.note(`${path} is left out: it is the archive itself.`);
    else if (kind === "zip") sources.push(await fromZip(path, strip, zipAt(path), job));
    else sources.push(await attempt(`cannot read ${path}`, () => fromFolder(path, strip, own, job)));
  }
  const byName = new Intl.Collator("en", { numeric: true });
  sources.sort((a, b) => a.date.getTime() - b.date.getTime() || byName.compare(a.path, b.path));

  const before = await connection.read(async (snapshot) => (await snapshot.records()).at(-1));
  const result: ImportResult = { revisions: [], inputs: [], skipped: [], notices: [] };
  for (const source of sources) {
    const doubt = result.revisions.length === 0 ? (draft: Draft) => doubtTops(draft, sources, strip) : undefined;
    await importOne(connection, source, result, { ...options, date: source.date }, doubt).catch((error: unknown) => {
      if (!(error instanceof ZvError) || result.revisions.length === 0) throw error;
      const done = `The archive keeps ${counted(result.revisions.length, "input")} from before ${source.path}, and the same import again goes on from there.`;
      throw new ZvError(error.code, `${error.message} ${done}`, { cause: error.cause });
    });
  }
  const latest = result.inputs.findLast(({ revision }) => revision !== null);
  if (before && latest && latest.time < new Date(before.time))
    notices.warn(
      `the live files are now those of ${latest.input}, which is older than revision ${before.revision}. ${quotedCommand(`restore --at ${before.revision}`, [connection.place.name])} makes that one the latest again.`,
    );
  return { ...result, notices: [...new Set([...result.notices, ...notices.publish(connection.warn)])] };
}

function kindOf(path: string, own: OwnPaths | undefined): "archive" | "zip" | "folder" {
  if (/^(https?|s3):\/\//i.test(path)) return "zip";
  const [stats, archive] = [path, own?.archive ?? ""].map((each) =>
    statSync(each, { bigint: true, throwIfNoEntry: false }),
  );
  if (!stats) throw new ZvError("PATH_NOT_FOUND", `${path} does not exist. Nothing was imported.`);
  if (own && archive && isSameFile({ path: resolvePath(path), stats }, { path: own.archive, stats: archive }))
    return "archive";
  return stats.isDirectory() ? "folder" : "zip";
}

function doubtTops(draft: Draft, sources: Source[], strip: number): void {
  const { catalog } = draft.snapshot;
  const tops = [...new Set(sources.map(({ top }) => top))];
  if (tops.includes(undefined)) return;
  const isNew =
    draft.snapshot.summary().live > 0 && !catalog.names.under(tops[0] as string).some((name) => catalog.current(name));
  if (tops.length > 1 || isNew)
    draft.doubt(
      `the top folder differs (${someNames(tops as string[])}), so no file keeps its history. --strip-components ${strip + 1} removes it.`,
    );
}

async function importOne(
  connection: Connection,
  source: Source,
  result: ImportResult,
  options: CommitOptions,
  doubt?: (draft: Draft) => void,
): Promise<void> {
  const { path: input, date: time } = source;
  const message = /^\w+:\/\//.test(input) ? basename(new URL(input).pathname) : basename(resolvePath(input));
  let skipped: Skipped[] = [];
  const build = async (draft: Draft): Promise<void> => {
    skipped = [];
    const { snapshot } = draft;
    if (snapshot.head > 0 && !snapshot.isZvs)
      draft.doubt(`this adds to ${snapshot.name}, which is another tool's zip. The new archive's name comes first.`);
    doubt?.(draft);
    const digest = await digestOf(draft, `${message} ${time.getTime()}`, await source.fill(draft, skipped));
    if ((await draft.snapshot.lineage()).imports.has(digest)) throw new Repeated();
    draft.lineage.imports.add(digest);
    draft.evenIfEmpty = true;
  };
  const committed = await commit(connection, { ...options, message }, build).catch((error: unknown) => {
    if (!(error instanceof Repeated)) throw error;
  });
  const { revision = null, added = [], modified = [], removed = [], notices = [] } = committed ?? {};
  result.inputs.push({
    input,
    revision,
    time,
    counts: { added: added.length, modified: modified.length, removed: removed.length },
  });
  if (revision !== null) result.revisions.push(revision);
  for (const { name, reason } of skipped) result.skipped.push({ name: `${name} in ${input}`, reason });
  result.notices.push(...notices);
}

async function digestOf(draft: Draft, title: string, names: Map<string, string | undefined>): Promise<string> {
  const digest = createHash("sha256").update(title);
  for (const name of [...names.keys()].sort()) {
    const contents = name.endsWith("/") ? undefined : draft.contentsOf(name);
    const live = draft.snapshot.catalog.current(name);
    const hash = contents && (names.get(name) ?? contents.sha256 ?? (live && (await hashOf(draft.snapshot, live))));
    digest.update(`\0${name}\0${hash}`);
  }
  return digest.digest("base64url").slice(0, 22);
}

/** Checks a scan for likely mistakes before it is committed, and warns or asks about them. */

import type { Hint } from "../format/field.js";
import type { Notices } from "../operation/notices.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { partition } from "../support/lists.js";
import type { About, Notice } from "../support/notice.js";
import { someNames } from "../support/text.js";
import { warnOfLinks } from "./links.js";
import type { Candidate, Scan } from "./scan.js";
import { secondTrees } from "./second-tree.js";
import { type Deletions, findOutdated, judgeDeletions, neverExtracted } from "./undoing.js";

export interface Reviewing {
  snapshot: Snapshot;
  notices: Notices;
  questions: Notice[];
  sync: boolean | undefined;
  unattended?: Unattended;
}

/** A watch. Nobody is there to notice a mistake, so it leaves the archive alone where it has seen no change on disk. */
export interface Unattended {
  readonly isFirstLook: boolean;
  isAsLastSeen(name: string, file: Hint): boolean;
  wasOnDisk(name: string): boolean;
  /** Forgets that this folder's files were on disk, so that their absence does not count as a deletion. */
  forget(folder: string): void;
}

const namesOf = (items: { name: string }[]): string => someNames(items.map(({ name }) => name));
const aboutUndoing = ({ name: archive, head: revision }: Snapshot, files: { name: string }[]): Omit<About, "code"> => ({
  archive,
  revision,
  names: files.map(({ name }) => name),
});

/** What is to be saved, and what is to be recorded as deleted. */
export async function review(scan: Scan, context: Reviewing): Promise<{ save: Candidate[]; gone: StoredVersion[] }> {
  const { snapshot, notices, sync } = context;
  warnOfLinks(scan, snapshot.catalog, notices);
  context.questions.push(...secondTrees(snapshot, scan));
  const gone = sync ? scan.gone() : [];
  const deletions = await judgeDeletions(snapshot, scan, gone);
  const derived = context.unattended ? [] : await neverExtracted(snapshot, gone);
  if (derived.length > 0) {
    context.questions.push({
      code: "DERIVED_DELETED",
      message: `this records the derived ${namesOf(derived)} as deleted, which zv has never seen on disk.`,
      names: derived.map(({ name }) => name),
    });
    const named = new Set(derived);
    deletions.neverOnDisk = deletions.neverOnDisk.filter((version) => !named.has(version));
  }
  const missing = sync || context.unattended ? [] : scan.missing();
  if (missing.length > 0)
    notices.note({
      code: "DELETION_NOT_RECORDED",
      message: `the disk no longer has ${someNames(missing)}, which the archive keeps.`,
      names: missing,
    });
  const held = new Set([
    ...reviewFiles(
      await findOutdated(snapshot, scan, (file) => context.unattended?.isAsLastSeen(file.name, file) ?? false),
      context,
    ),
    ...reviewDeletions(gone, deletions, context),
  ]);
  const isFree = ({ name }: { name: string }): boolean => !held.has(name);
  return { save: held.size > 0 ? scan.candidates.filter(isFree) : scan.candidates, gone: gone.filter(isFree) };
}

/** Returns the names that are to stay as the archive has them. */
function reviewFiles(outdated: Map<Candidate, number>, { snapshot, notices, unattended }: Reviewing): string[] {
  const fact = (files: Candidate[]): string => {
    const revision = files.reduce((latest, file) => Math.max(latest, outdated.get(file) ?? 0), 0);
    return `revision ${revision} has a newer state of ${namesOf(files)} than the disk, where nothing was touched since`;
  };
  const [held, undone] = partition(outdated.keys(), (file) => unattended?.isAsLastSeen(file.name, file) ?? false);
  if (held.length > 0)
    notices.warn({
      code: "DISK_BEHIND",
      message: `${fact(held)}. The watch does not undo that newer version.`,
      archive: snapshot.name,
      names: held.map(({ name }) => name),
    });
  if (undone.length > 0 && (unattended?.isFirstLook ?? true))
    notices.warn({
      code: "NEWER_UNDONE",
      message: `${fact(undone)}. This add undoes that newer version.`,
      ...aboutUndoing(snapshot, undone),
    });
  return held.map(({ name }) => name);
}

/** Returns the names that are to stay as the archive has them. */
function reviewDeletions(gone: StoredVersion[], { emptied, neverOnDisk }: Deletions, context: Reviewing): Set<string> {
  const { snapshot, notices, questions, unattended } = context;
  for (const [{ name, path }, versions] of emptied) {
    const fact = `${path} has none of its saved files, as if it were a drive that is not mounted`;
    if (unattended)
      notices.warn({ code: "FOLDER_AWAY", message: `${fact}. The watch records no deletion there.`, path });
    else
      questions.push({
        code: "FOLDER_EMPTIED",
        message: `${fact}. This records ${namesOf(versions.filter(({ kind }) => kind !== "directory"))} as deleted.`,
        path,
        names: versions.map(({ name }) => name),
      });
    unattended?.forget(name);
  }
  const held = new Set(unattended ? [...emptied].flat(2).map(({ name }) => name) : []);
  if (unattended && !unattended.isFirstLook) {
    const unseen = gone.filter(({ name }) => !held.has(name) && !unattended.wasOnDisk(name));
    if (unseen.length > 0) {
      notices.warn({
        code: "DELETION_NOT_SEEN",
        message: `the disk lacks ${namesOf(unseen)}, but the watch saw no deletion, and records none. A drive may be away, or the disk behind a restore or another writer.`,
        names: unseen.map(({ name }) => name),
      });
    }
    for (const { name } of unseen) held.add(name);
  } else if (neverOnDisk.length > 0) {
    notices.warn({
      code: "NEWER_UNDONE",
      message: `the archive got ${namesOf(neverOnDisk)} from a restore or another writer, and the disk is behind. This undoes that newer version with a deletion.`,
      ...aboutUndoing(snapshot, neverOnDisk),
    });
  }
  return held;
}

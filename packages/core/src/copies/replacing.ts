/** What a copy would lose if another took its place. */

import { sha256Of } from "../bytes/hash.js";
import { isSettling, keyOf } from "../history/lineage.js";
import { type Summary, sameSummary } from "../history/record.js";
import { contentIds } from "../history/version.js";
import { compareWithRecords } from "../inspect/verify.js";
import type { Job } from "../operation/job.js";
import { requireSound } from "../snapshot/damage.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { isOpaque, isUnreadable, unlock } from "../snapshot/unlock.js";
import { damaged, ZvError } from "../support/errors.js";
import { counted, someNames } from "../support/text.js";
import { readParts, readRange } from "../zip/read-entry.js";
import type { Kin } from "./kinship.js";
import { Lost } from "./lost.js";

/** In words, what the source has discarded on purpose. Any other loss is an error, unless it is forced. */
export async function whatReplacingLoses(
  ours: Kin,
  theirs: Kin,
  job: Job,
  force: boolean,
): Promise<string | undefined> {
  const [from, to] = [ours.snapshot, theirs.snapshot];
  const held = new Set([...ours.catalog.versions()].map(identityOf));
  const going = [...theirs.catalog.versions()].filter((version) => !held.has(identityOf(version)));
  const revisions = theirs.records.map(keyOf).filter((key) => !ours.byKey.has(key) && !isSettling(key));
  const losses = listOf([revisions.length > 0 && counted(revisions.length, "revision"), versionsOf(going)]);
  if (force) return losses;

  const refusal = (what: string, why: string, code: "COPY_IS_AHEAD" | "COPY_HAS_MORE"): ZvError =>
    new ZvError("DIVERGED", `${to.name} has ${what} that ${from.name} ${why}`, {
      about: { code, archive: from.name, other: to.name },
    });
  const lacking = whatIsLacking(ours, theirs);
  if (lacking) throw refusal(lacking, "lacks.", "COPY_IS_AHEAD");
  const lost = whatWasLost(ours, theirs, held);
  if (lost) throw refusal(lost, "has lost to damage.", "COPY_IS_AHEAD");
  if (losses && wasCutInto(ours))
    throw refusal(losses, `lacks. Another tool has removed or replaced files in ${from.name}.`, "COPY_HAS_MORE");
  await requireNoWorse(ours, theirs, job);
  return losses;
}

/** Where the two directories disagree, the source's must be the sound one. */
async function requireNoWorse(ours: Kin, theirs: Kin, job: Job): Promise<void> {
  const faultsOf = ({ snapshot, catalog, records }: Kin): string[] =>
    compareWithRecords(snapshot, catalog, records).map(({ name, reason }) => (name ? `in ${name}, ${reason}` : reason));
  const shared = new Set(faultsOf(theirs));
  const fault = faultsOf(ours).find((each) => !shared.has(each));
  if (fault) throw damaged(ours.snapshot.name, fault);
  const isDisputed = ({ name, revision, crc32, sha256, mtimeNs }: StoredVersion): boolean =>
    theirs.catalog
      .versionsOf(name)
      .some(
        (each) =>
          each.revision === revision && each.crc32 === crc32 && (each.sha256 !== sha256 || each.mtimeNs !== mtimeNs),
      );
  const versions = [...ours.snapshot.catalog.versions()];
  const altered = await alteredAmong(versions, ours, theirs);
  await unlock(ours.snapshot, altered);
  const unreadable = altered.filter((version) => isUnreadable(ours.snapshot, version));
  if (unreadable.length > 0)
    throw new ZvError(
      "DIVERGED",
      `${ours.snapshot.name} and ${theirs.snapshot.name} differ in the data of ${someNames(unreadable.map(({ name }) => name))}, so one is damaged. It takes the password to tell which.`,
      { about: { code: "COPY_UNREADABLE", archive: theirs.snapshot.name } },
    );
  await requireSound(ours.snapshot, [...versions.filter(isDisputed), ...altered], "everything", job);
}

/** zv never rewrites data that it may be unable to check. So where two copies differ in such data, one is damaged. */
async function alteredAmong(versions: StoredVersion[], ours: Kin, theirs: Kin): Promise<StoredVersion[]> {
  const dataOf = async ({ snapshot }: Kin, version: StoredVersion): Promise<string | undefined> => {
    const entry = await snapshot.entryOf(version);
    if (!entry) return undefined;
    const { headerLength } = await readParts(snapshot.reader, entry);
    return sha256Of(readRange(snapshot.reader, entry.start + headerLength, entry.record.compressedSize));
  };
  const altered: StoredVersion[] = [];
  for (const version of versions.filter(isOpaque)) {
    const { name, revision } = version;
    const isCounterpart = (each: StoredVersion): boolean =>
      identityOf(each) === identityOf(version) &&
      theirs.origins.of(name, each.revision) === ours.origins.of(name, revision);
    const counterparts = theirs.catalog.versionsOf(name).filter(isCounterpart);
    const sums = await Promise.all(counterparts.map((each) => dataOf(theirs, each).catch(() => undefined)));
    if (sums.some(Boolean) && !sums.includes(await dataOf(ours, version))) altered.push(version);
  }
  return altered;
}

function identityOf(version: StoredVersion): string {
  return `${contentIds(version)[1]} ${version.name}`;
}

function listOf(parts: (string | false | undefined)[]): string | undefined {
  return parts.filter(Boolean).join(" and ") || undefined;
}

function versionsOf(versions: StoredVersion[]): string | undefined {
  const files = versions.filter(({ kind }) => kind !== "directory");
  const names = someNames([...new Set(files.map(({ name }) => name))]);
  return files.length > 0 ? `${counted(files.length, "version")} of ${names}` : undefined;
}

function whatIsLacking(ours: Kin, theirs: Kin): string | undefined {
  const revisions = [...theirs.known].filter((key) => !ours.known.has(key));
  const tags = [...theirs.tagKeys].filter(([tag, key]) => ours.tagKeys.get(tag) !== key && !ours.lineage.tags.has(key));
  return listOf([
    revisions.length > 0 && counted(revisions.length, "revision"),
    tags.length > 0 && `the tag${tags.length > 1 ? "s" : ""} ${someNames(tags.map(([tag]) => tag))}`,
  ]);
}

/** Contents that were saved again do not make their old revisions whole. */
function whatWasLost(ours: Kin, theirs: Kin, held: Set<string>): string | undefined {
  const strays = new Lost(ours).straysIn(theirs);
  const isWholeThere = (revision: number): boolean =>
    theirs.byKey.get(ours.origins.keys.get(revision) ?? "")?.summary !== undefined;
  const spoils = ours.losses.revisions.some(({ revision }) => isWholeThere(revision));
  const versions = strays
    .filter(({ version, loss }) => spoils || !held.has(identityOf(version)) || (loss.name && loss.ended === undefined))
    .map(({ version }) => version);
  return versions.length === 0 ? undefined : (versionsOf(versions) ?? counted(versions.length, "folder"));
}

/** Whether a revision lacks files that its record counts. A vacuum leaves none so. */
function wasCutInto({ catalog, records }: Kin): boolean {
  const actual = catalog.summaries(records.map(({ revision }) => revision));
  return records.some(({ revision, summary }) => summary && !sameSummary(summary, actual.get(revision) as Summary));
}

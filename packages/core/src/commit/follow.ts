/** Bringing a packed copy level with its original, which has had more commits since it was packed. */

import { equal } from "#runtime";
import { hintOf, withHint, withoutHint } from "../format/field.js";
import { isParity, parseSeriesName } from "../format/reserved.js";
import { sameSummary, withoutArchiveKeys } from "../history/record.js";
import { ownComment } from "../history/tombstone.js";
import type { Job } from "../operation/job.js";
import { Notices } from "../operation/notices.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { addTo } from "../support/lists.js";
import type { Connection } from "../write/connection.js";
import { Conventions } from "../write/conventions.js";
import { EntryWriter } from "../write/entry-writer.js";
import { revive } from "../write/revive.js";
import type { Trailer } from "../zip/layout.js";
import { decodeCentral, withComment } from "../zip/records.js";
import { close } from "./close.js";
import { Draft } from "./draft.js";

/** What plain commits have added to an archive. */
interface Growth {
  /** By revision. */
  versions: Map<number, StoredVersion[]>;
  /** The older versions that are still live, and have been given a fresh hint. */
  hinted: StoredVersion[];
  series: Set<string>;
}

/**
 * Gives `packed`, which equals `before`, all that `now` has gained. It returns how that ends, if anything was written.
 * Undefined if `now` differs by more than zv's own revisions and tags, or the result is not the same.
 */
export async function follow(
  packed: Connection,
  before: Snapshot,
  now: Snapshot,
  job: Job,
): Promise<{ trailer?: Trailer } | undefined> {
  if (now.layout.state.stamp === before.layout.state.stamp) return {};
  const growth = growthOf(before, now);
  if (!growth) return undefined;
  let outcome: { trailer?: Trailer } | undefined;
  const notices = new Notices();
  await packed.write({ job, notices }, ({ snapshot, append }) =>
    append(async (appender) => {
      const writer = new EntryWriter(appender, snapshot.layout.shift, new Conventions(snapshot.catalog, snapshot.name));
      const draft = new Draft(snapshot, job, writer, notices, {});
      if (snapshot.head !== before.head || !(await replay(draft, now, growth))) return undefined;
      outcome = { trailer: await close(draft) };
      return outcome.trailer;
    }),
  );
  return outcome;
}

/** A central record without what a commit may change in it. */
function lasting(central: Uint8Array): Uint8Array {
  return withComment(withoutHint(central), ownComment(decodeCentral(central).comment));
}

function growthOf(before: Snapshot, now: Snapshot): Growth | undefined {
  const [old, { catalog }] = [before.catalog.directory, now];
  const { directory, names } = catalog;
  if (directory.count < old.count || now.layout.home < before.layout.home || now.implicit.length > 0) return undefined;
  if (!equal(now.layout.comment, before.layout.comment) || now.layout.shift !== before.layout.shift) return undefined;
  const growth: Growth = { versions: new Map(), hinted: [], series: new Set() };
  for (let entry = 0; entry < old.count; entry++) {
    if (equal(old.raw(entry), directory.raw(entry))) continue;
    if (names.nameOf[entry] < 0 || !equal(lasting(old.raw(entry)), lasting(directory.raw(entry)))) return undefined;
    if (catalog.timeline.state(entry) === "live") growth.hinted.push(catalog.version(entry));
  }
  for (let entry = old.count; entry < directory.count; entry++) {
    const version = names.nameOf[entry] >= 0 ? catalog.version(entry) : undefined;
    if (version && (version.foreign || version.revision <= before.head)) return undefined;
    if (version) addTo(growth.versions, version.revision, version);
    else if (!isParity(names.name(entry))) growth.series.add(parseSeriesName(names.name(entry))?.series ?? "other");
  }
  return [...growth.series].every((each) => ["revisions", "tags", "lineage"].includes(each)) ? growth : undefined;
}

/** Returns whether each revision has come out as its record says. */
async function replay(draft: Draft, now: Snapshot, { versions, hinted, series }: Growth): Promise<boolean> {
  const { transaction, writer, job, snapshot } = draft;
  for (let { revision } = transaction; revision <= now.head; revision++) {
    if (job.overdue) await job.breathe();
    const record = await now.record(revision);
    if (!record?.summary) return false;
    for (const name of record.removed) {
      const live = transaction.current(now.catalog.names.plain(name));
      if (live) draft.changes.retire(live);
    }
    for (const version of versions.get(revision) ?? []) {
      const [written, hint] = [await revive(now, writer, version, revision, job), hintOf(version.record.extra)];
      if (hint && version.sha256 !== undefined) written.central = withHint(written.central, hint);
      draft.changes.put(version.name, written);
    }
    await draft.seal(withoutArchiveKeys(record));
    const { summary } = transaction.records[transaction.records.length - 1];
    if (!summary || !sameSummary(summary, record.summary)) return false;
  }
  for (const { name, record } of hinted) {
    const [live, hint] = [snapshot.catalog.current(name), hintOf(record.extra)];
    if (live?.sha256 !== undefined && hint) draft.hints.set(live.index, hint);
  }
  if (series.has("tags")) draft.tags = await now.tags();
  if (series.has("lineage")) Object.assign(draft.lineage, structuredClone(await now.lineage()));
  return true;
}

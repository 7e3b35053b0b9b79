import { Job } from "../operation/job.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { BySpelling, inListedOrder } from "../snapshot/spellings.js";
import type { Entry, StoredVersion } from "../snapshot/stored-version.js";
import { View, type ViewOptions } from "../snapshot/view.js";

export interface ListOptions extends ViewOptions {
  /** Names, folders or globs. The default is everything. */
  paths?: string[];
  /** Lists every stored version up to the revision, oldest first within each name. */
  all?: boolean;
  /** Gives each entry its `until`. */
  lifetimes?: boolean;
}

/** Entries sorted by name. Each is made as it is reached, so a long listing is never held whole. */
export async function list(snapshot: Snapshot, options: ListOptions): Promise<Iterable<Entry>> {
  const view = await View.open(snapshot, options);
  const history = options.all ? await snapshot.history() : undefined;
  const { paths = [] } = options;
  const isAll = paths?.length === 0 && view.whole;
  const names = isAll
    ? undefined
    : await (history
        ? (await import("../snapshot/select.js")).selectEver(history, snapshot.name, paths ?? [])
        : view.select(paths));
  function* versions(): Generator<StoredVersion> {
    for (const name of names ?? (history ?? view.catalog).names.inTurn()) {
      for (const version of history ? history.versionsOf(name) : [view.get(name)]) {
        if (version && version.revision <= view.revision) yield version;
      }
    }
  }
  const respelled = (history ?? view.catalog).names.spelled.size > 0;
  return {
    *[Symbol.iterator](): Generator<Entry> {
      for (const version of respelled ? inListedOrder([...versions()]) : versions()) {
        const entry = version.toEntry(view.revision);
        if (options.lifetimes) entry.until = version.until > view.revision ? null : version.until;
        yield entry;
      }
    },
  };
}

export async function entries(snapshot: Snapshot, options: ListOptions): Promise<Map<string, Entry>> {
  const job = new Job();
  const map = snapshot.catalog.names.spelled.size > 0 ? new BySpelling<Entry>() : new Map<string, Entry>();
  for (const entry of await list(snapshot, { ...options, all: false })) {
    if (map.set(entry.name, entry).size % 1024 === 0 && job.overdue) await job.breathe();
  }
  return map;
}

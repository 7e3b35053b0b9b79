import { selectEver } from "../snapshot/select.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { Entry } from "../snapshot/stored-version.js";
import { View, type ViewOptions } from "../snapshot/view.js";

export interface ListOptions extends ViewOptions {
  /** Names, folders or globs. The default is everything. */
  paths?: string[];
  /** Lists every stored version up to the revision, oldest first within each name. */
  all?: boolean;
}

/** Entries sorted by name. Each is made as it is reached, so a long listing is never held whole. */
export async function list(snapshot: Snapshot, options: ListOptions): Promise<Iterable<Entry>> {
  const view = await View.open(snapshot, options);
  const history = options.all ? await snapshot.history() : undefined;
  const names = await (history ? selectEver(history, snapshot.name, options.paths ?? []) : view.select(options.paths));
  return {
    *[Symbol.iterator](): Generator<Entry> {
      for (const name of names) {
        for (const version of history ? history.versionsOf(name) : [view.get(name)]) {
          if (version && version.revision <= view.revision) yield version.toEntry(view.revision);
        }
      }
    },
  };
}

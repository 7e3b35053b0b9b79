/** Commits that need nothing but the archive itself: removing, restoring and tagging. */

import { sameShape } from "../format/headers.js";
import { checkTagName, type Ref, resolveRef } from "../history/refs.js";
import { hashOf, holds, mayBeSame } from "../snapshot/same.js";
import { matchPath } from "../snapshot/select.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { View } from "../snapshot/view.js";
import { invalidArgument, quote, ZvError } from "../support/errors.js";
import { sum } from "../support/lists.js";
import { didYouMean } from "../support/text.js";
import type { Connection } from "../write/connection.js";
import { revive } from "../write/revive.js";
import type { WriteOptions } from "../write/turn.js";
import { type CommitOptions, type CommitResult, commit } from "./commit.js";

export interface RestoreOptions extends Omit<CommitOptions, "level"> {
  at: Ref;
  /** The default is everything. */
  paths?: string[];
}

export interface TagOptions extends WriteOptions {
  /** The default is the latest revision. */
  at?: Ref;
  /** Moves a tag that exists. */
  force?: boolean;
}

export interface Tag {
  name: string;
  revision: number;
}

export async function remove(connection: Connection, paths: string[], options: CommitOptions): Promise<CommitResult> {
  if (paths.length === 0) throw invalidArgument("give at least one path to remove.");
  return commit(connection, options, {
    async apply(draft) {
      for (const version of await (await View.open(draft.snapshot)).versions(paths)) draft.changes.retire(version);
    },
  });
}

export async function restore(connection: Connection, options: RestoreOptions): Promise<CommitResult> {
  const { at, paths = [] } = options ?? {};
  if (at === undefined) throw invalidArgument("say which revision to restore from.");
  return commit(connection, options, {
    async apply(draft) {
      const { snapshot, changes, job } = draft;
      const [then, now] = [await View.open(snapshot, { at }), await View.open(snapshot)];
      const wanted = await then.versions(paths);
      draft.message ||= `Restore from revision ${then.revision}`;

      const present =
        paths.length === 0
          ? now.catalog.names.all()
          : paths.flatMap((path) => matchPath({ catalog: then.catalog, has: (name) => now.has(name) }, path));
      for (const name of then.whole ? present : []) {
        const live = now.get(name);
        if (live && !then.has(name)) changes.retire(live);
      }
      const different: StoredVersion[] = [];
      for (const version of wanted) {
        const live = now.get(version.name);
        if (live?.index === version.index) continue;
        const alike =
          live && sameShape(live, version) && mayBeSame(live, version) && live.encrypted === version.encrypted;
        // The older version may be wanted just because the live copy of the same contents is damaged.
        if (!alike || !(await holds(snapshot, live, await hashOf(snapshot, version)))) different.push(version);
      }
      job.begin(
        "restoring",
        sum(different, ({ size }) => size),
      );
      for (const version of different)
        changes.put(version.name, await revive(snapshot, draft.writer, version, draft.revision, job));
    },
  });
}

/** A tag is not a revision: it changes no file, and takes no number. */
export async function tag(connection: Connection, name: string, options: TagOptions): Promise<Tag> {
  let revision = 0;
  await commit(connection, options, {
    plan: () => checkTagName(name),
    async apply(draft) {
      const { snapshot } = draft;
      revision = await resolveRef(options.at ?? "latest", snapshot);
      if (revision === 0) throw new ZvError("REF_NOT_FOUND", `${snapshot.name} has no revision to tag yet.`);
      await (await View.open(snapshot, { at: revision })).select(); // Fails unless the revision is whole.
      const tags = await snapshot.tags();
      const old = tags.get(name);
      if (old === revision) return;
      if (old !== undefined && !options.force) {
        throw new ZvError("EXISTS", `the tag ${quote(name)} already names revision ${old} of ${snapshot.name}.`, {
          about: { code: "TAG_EXISTS", tag: name, revision: old },
        });
      }
      draft.tags = new Map(tags).set(name, revision);
    },
  });
  return { name, revision };
}

export async function untag(connection: Connection, name: string, options: WriteOptions): Promise<Tag> {
  let revision: number | undefined;
  await commit(connection, options, {
    async apply(draft) {
      const tags = new Map(await draft.snapshot.tags());
      revision = tags.get(name);
      if (!tags.delete(name)) {
        throw new ZvError(
          "REF_NOT_FOUND",
          `${draft.snapshot.name} has no tag ${quote(name)}.${await didYouMean(name, tags.keys())}`,
        );
      }
      draft.tags = tags;
    },
  });
  return { name, revision: revision ?? 0 };
}

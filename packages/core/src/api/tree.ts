import type { Ref } from "../history/refs.js";
import { type ChangedFile, changesBetween } from "../inspect/changes.js";
import { type FolderOptions, type Item, openFolder } from "../inspect/folders.js";
import { openFile, type ReadOptions, readFile } from "../inspect/read.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { Entry } from "../snapshot/stored-version.js";
import { View } from "../snapshot/view.js";
import { quote, ZvError } from "../support/errors.js";
import type { Connection } from "../write/connection.js";
import { checkArgument, checkOptions, REF, TEXT } from "./arguments.js";
import { type Host, streamOf } from "./host.js";

/**
 * The files of one revision. It holds nothing open, and stays on that revision through commits and `refresh`. Its calls
 * fail with `REVISION_DISCARDED` once the archive shows a vacuum that discarded it, and with `CLOSED` after `close`.
 */
export interface Tree<Bytes, Stream> {
  readonly revision: number;
  /** What is directly in a folder, sorted by name. The default is the top. */
  list(folder?: string, options?: FolderOptions): Promise<Item[]>;
  /** A file's or a symlink's entry, a folder's totals, or undefined if the name is none of these. */
  stat(name: string): Promise<(Entry & { kind: "file" | "symlink" }) | (Item & { kind: "directory" }) | undefined>;
  read(name: string, options?: Omit<ReadOptions, "at" | "rule">): Promise<Bytes>;
  readStream(name: string, options?: Omit<ReadOptions, "at" | "rule">): Promise<Stream>;
  /** The files that differ from another revision, by default the one before. Unlike `diff`, it reads no contents. */
  changes(from?: Ref): Promise<ChangedFile[]>;
}

export async function treeAt<Bytes extends Uint8Array, Stream>(
  host: Host<Bytes, Stream, never>,
  connection: Connection,
  ref: Ref,
  allowsPartial?: boolean,
): Promise<Tree<Bytes, Stream>> {
  const first = await connection.read((snapshot) => View.open(snapshot, { at: ref }));
  const { revision } = first;
  // Opening an old revision checks all its entries, so it is done once for each state of the archive.
  const views = new WeakMap([[first.snapshot, first]]);
  const reopen = (snapshot: Snapshot): View | Promise<View> =>
    revision === 0 ? new View(snapshot, snapshot.catalog, 0) : View.open(snapshot, { at: revision });
  const withView = <T>(use: (view: View) => T | Promise<T>): Promise<T> =>
    connection.read(async (snapshot) => {
      const view = views.get(snapshot) ?? (await reopen(snapshot));
      if (!view.whole && !allowsPartial) throw await view.partial();
      views.set(snapshot, view);
      return use(view);
    });
  await withView(() => {}); // A partial revision is refused at once.
  const reading = (name: string, options: ReadOptions = {}): ReadOptions => {
    checkArgument("Tree.read", "the name", name, TEXT);
    checkOptions("Tree.read", options);
    return { ...options, at: revision };
  };
  return {
    revision,
    async list(name = "", options = {}) {
      checkArgument("Tree.list", "the folder", name, TEXT);
      checkOptions("Tree.list", options);
      return withView(async (view) => {
        const folder = await openFolder(view, name, options);
        if (folder) return folder.list();
        throw new ZvError(
          "NAME_NOT_FOUND",
          `${view.snapshot.name} has no folder ${quote(name)} at revision ${revision}.`,
        );
      });
    },
    async stat(name) {
      checkArgument("Tree.stat", "the name", name, TEXT);
      const find = async (view: View) => view.find(name)?.toEntry(revision) ?? (await openFolder(view, name))?.item;
      return withView(find) as ReturnType<Tree<Bytes, Stream>["stat"]>;
    },
    read: (name, options) =>
      connection.read((snapshot) => readFile(snapshot, name, reading(name, options))).then(host.bytes),
    readStream: (name, options) =>
      streamOf(host, connection, (snapshot) => openFile(snapshot, name, reading(name, options))),
    async changes(from) {
      if (from !== undefined) checkArgument("Tree.changes", "the ref", from, REF);
      return withView(async ({ snapshot }) => {
        const other = from === undefined ? undefined : await View.open(snapshot, { at: from });
        return changesBetween(snapshot, other?.revision, revision);
      });
    },
  };
}

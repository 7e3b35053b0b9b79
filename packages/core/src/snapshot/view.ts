import { sameSummary } from "../history/record.js";
import type { Ref } from "../history/refs.js";
import { choose, last, type RuleName, ruleNamed } from "../history/rules.js";
import { damaged, invalidArgument, quote, ZvError } from "../support/errors.js";
import { withSlashes } from "../support/windows.js";
import type { Catalog } from "./catalog.js";
import type { NameSet } from "./select.js";
import type { Snapshot } from "./snapshot.js";
import { asTyped, inListedOrder } from "./spellings.js";
import type { Entry, StoredVersion } from "./stored-version.js";

/** Picks one of two versions of a name, and returns it. It sees the versions oldest first. */
export type Rule = (kept: Entry, next: Entry) => Entry;

export interface ViewOptions {
  /** The default is the latest revision. */
  at?: Ref;
  /** The default is `last`. */
  rule?: RuleName | Rule;
}

export type Chooser = (kept: StoredVersion, next: StoredVersion) => StoredVersion;

export function chooserFor(rule: ViewOptions["rule"] = "last", asOf?: number): Chooser {
  if (typeof rule !== "function") return ruleNamed(rule);
  return (kept, next) => {
    const entries = [kept.toEntry(asOf), next.toEntry(asOf)];
    const picked = entries.indexOf(rule(entries[0], entries[1]));
    if (picked < 0) throw invalidArgument("a rule must return one of the two entries that it is given.");
    return picked === 0 ? kept : next;
  };
}

const pathOf = (name: string): string => withSlashes(name).replace(/^(\.\/)+/, "");

/** The name map of one revision under one rule. */
export class View implements NameSet {
  readonly snapshot: Snapshot;
  readonly catalog: Catalog;
  readonly revision: number;
  /** False if only some files of the revision were kept. They can be read by name, and nothing can be listed. */
  readonly whole: boolean;
  readonly #chooser: Chooser;

  constructor(snapshot: Snapshot, catalog: Catalog, revision: number, chooser: Chooser = last, whole = true) {
    this.snapshot = snapshot;
    this.catalog = catalog;
    this.revision = revision;
    this.#chooser = chooser;
    this.whole = whole;
  }

  static async open(snapshot: Snapshot, options: ViewOptions = {}): Promise<View> {
    const { at } = options;
    const revision =
      at === undefined ? snapshot.head : await (await import("../history/refs.js")).resolveRef(at, snapshot);
    const chooser = chooserFor(options.rule, revision);
    if (revision === snapshot.head) {
      snapshot.requireReadable();
      return new View(snapshot, chooser === last ? snapshot.catalog : await snapshot.history(), revision, chooser);
    }
    const catalog = await snapshot.history();
    const record = await snapshot.record(revision);
    if (record?.summary && !sameSummary(record.summary, catalog.summaryAt(revision))) {
      throw damaged(
        snapshot.name,
        `revision ${revision} is no longer whole, since entries were removed or overwritten`,
      );
    }
    return new View(snapshot, catalog, revision, chooser, !record || record.summary !== undefined);
  }

  get(name: string): StoredVersion | undefined {
    if (this.#chooser === last && this.revision === this.snapshot.head) return this.catalog.current(name);
    return choose(this.catalog.versionsOf(name), this.revision, this.#chooser);
  }

  has(name: string): boolean {
    return this.get(name) !== undefined;
  }

  /** Some writers give a folder an entry that nothing tells from an empty file's, but for the files inside it. */
  isUnmarkedFolder({ name, kind, size, foreign }: StoredVersion): boolean {
    if (kind !== "file" || size > 0 || !foreign) return false;
    return this.catalog.names.under(`${name}/`).some((inside) => this.has(inside));
  }

  /** The sorted names that the paths stand for, or all names. Some of the latter may be absent from this revision. */
  async select(paths: string[] = []): Promise<string[]> {
    if (!this.whole) {
      if (paths.length === 0) throw await this.partial();
      return [...new Set(await Promise.all(paths.map(async (path) => (await this.file(path)).name)))].sort();
    }
    if (Array.isArray(paths) && paths.length === 0) return this.catalog.names.all();
    return (await import("./select.js")).selectPaths(this, paths, (path) => this.missing(path));
  }

  /** Sorted by the names that they are listed under. */
  async versions(paths?: string[]): Promise<StoredVersion[]> {
    const versions = (await this.select(paths)).flatMap((name) => this.get(name) ?? []);
    return this.catalog.names.spelled.size > 0 ? inListedOrder(versions) : versions;
  }

  /** The file or symlink of this name, in whichever Unicode form it is stored. */
  find(name: string): StoredVersion | undefined {
    for (const typed of new Set([name, pathOf(name), asTyped(name)])) {
      const [version, ...others] = this.catalog.names.spellings(typed).flatMap((spelling) => this.get(spelling) ?? []);
      if (!version || version.kind === "directory") continue;
      const newer = others.find(({ revision }) => revision > version.revision);
      if (newer)
        this.snapshot.warn({
          code: "OTHER_SPELLING",
          message: `revision ${newer.revision} has a newer ${quote(name)}, whose name is in another Unicode form.`,
          revision: newer.revision,
          names: [name],
        });
      return version;
    }
    return undefined;
  }

  /** Like `find`, but it says why there is none. */
  async file(name: string): Promise<StoredVersion> {
    if (typeof name !== "string") throw invalidArgument("a name must be a string.");
    const version = this.find(name);
    if (version) return version;
    if (!this.whole) throw await this.partial();
    if (!this.catalog.names.under(pathOf(name).replace(/\/?$/, "/")).some((each) => this.has(each)))
      throw await this.missing(name);
    throw new ZvError("NOT_A_FILE", `${quote(name)} is a folder in ${this.snapshot.name}, not a file.`);
  }

  async missing(path: string): Promise<ZvError> {
    return (await import("./missing.js")).noSuchFile(this, path);
  }

  async partial(): Promise<ZvError> {
    return (await import("./missing.js")).onlySomeFiles(this);
  }
}

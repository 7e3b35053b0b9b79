/** Searching a revision, or every version. Equal contents are read once. */

import { documentKindOf, isProseName } from "../documents/kinds.js";
import type { Ref } from "../history/refs.js";
import { Job, type JobOptions } from "../operation/job.js";
import { type OnSkipped, passOn } from "../operation/skipped.js";
import { selectEver } from "../snapshot/select.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { inPackOrder, type StoredVersion } from "../snapshot/stored-version.js";
import { unlock } from "../snapshot/unlock.js";
import { View } from "../snapshot/view.js";
import { invalidArgument } from "../support/errors.js";
import { type Chunks, collect, drain } from "../support/flow.js";
import { firstAtLeast, partition, sum } from "../support/lists.js";
import { type Fault, faultOf } from "../zip/batches.js";
import { contentsIn, forEachExtent, isSmall, SMALL } from "../zip/read-entry.js";
import { type Hit, LineSearch } from "./line-search.js";
import type { PatternOptions } from "./pattern.js";

export interface GrepOptions extends PatternOptions, JobOptions {
  /** Names, folders or globs. The default is everything. */
  paths?: string[];
  /** The default is the latest revision. */
  at?: Ref;
  /** Searches every version of every file. */
  all?: boolean;
  /** Gives only the first match of each version. */
  first?: boolean;
  onSkipped?: OnSkipped;
}

export interface Match extends Hit {
  name: string;
  /** The first revision that has this version. */
  revision: number;
  /** The first that has it no more, or null if it is live. */
  until: number | null;
}

/** This much is read at a time in the order of the archive, which is quicker than in that of the names. */
const BATCH_BYTES = 32 << 20;
/** Short files are searched side by side up to this size in all, since the matcher then sets fewer timers. */
const GROUP_BYTES = 256 << 10;
/** Hits that are found before their turn may take about this much memory. Past it, a version is searched again. */
const MOST_KEPT = 16 << 20;

/** Sorted by name, revision and line. */
export async function* grep(snapshot: Snapshot, pattern: string | RegExp, options: GrepOptions): AsyncGenerator<Match> {
  const job = new Job(options);
  const search = new LineSearch(pattern, options, snapshot.catalog.codePage, job);
  const versions = (await versionsFor(snapshot, options)).filter(({ kind }) => kind === "file");
  snapshot.expectToRead(versions);
  await unlock(snapshot, versions);
  const revisions = await snapshot.revisions();
  const nextKept = (revision: number): number | undefined => revisions[firstAtLeast(revisions, revision)];
  const reading = new Reading(snapshot, versions, search, job, options.first ?? false);
  const misses: (Fault & { name: string })[] = [];
  try {
    for (let [from, to] = [0, 0]; from < versions.length; from = to) {
      for (let bytes = 0; to < versions.length && bytes < BATCH_BYTES; to++) bytes += versions[to].size;
      await reading.prepare(versions.slice(from, to));
      for (const version of versions.slice(from, to)) {
        const [name, revision] = [version.listedName, nextKept(version.revision) ?? version.revision];
        const until = nextKept(version.until) ?? null;
        try {
          for await (const hits of reading.hitsOf(version))
            for (const hit of hits) yield { name, revision, ...hit, until };
        } catch (error) {
          misses.push({ ...faultOf(error), name: options.all ? `${name} (revision ${revision})` : name });
        }
      }
    }
  } finally {
    await search.close();
  }
  passOn(misses, options.onSkipped);
}

async function versionsFor(snapshot: Snapshot, { all, at, paths = [] }: GrepOptions): Promise<StoredVersion[]> {
  if (!all) return (await View.open(snapshot, { at })).versions(paths);
  if (at !== undefined) throw invalidArgument("a search is of one revision or of all, not both.");
  snapshot.requireReadable();
  const catalog = await snapshot.history();
  return (await selectEver(catalog, snapshot.name, paths)).flatMap((name) => catalog.versionsOf(name));
}

function keyOf(version: StoredVersion): string {
  return `${version.sha256 ?? version.index}${documentKindOf(version.name) ?? isProseName(version.name)}`;
}

function sizeOf({ text }: Hit): number {
  return text.length + 64;
}

class Reading {
  readonly #snapshot: Snapshot;
  readonly #search: LineSearch;
  readonly #job: Job;
  readonly #first: boolean;
  /** How many versions are still to come with each key. What was found is kept until the last. */
  readonly #uses = new Map<string, number>();
  readonly #found = new Map<string, Hit[]>();
  #kept = 0;
  /** The keys that progress has counted. */
  readonly #read = new Set<string>();

  constructor(snapshot: Snapshot, versions: StoredVersion[], search: LineSearch, job: Job, first: boolean) {
    this.#snapshot = snapshot;
    this.#search = search;
    this.#job = job;
    this.#first = first;
    const distinct = versions.filter((version) => this.#count(keyOf(version), 1) === 1);
    this.#job.begin(
      "searching",
      sum(distinct, ({ size }) => size),
    );
  }

  /** Searches the short files ahead of time. One that fails, or has too many hits, is searched again when it is due. */
  async prepare(versions: StoredVersion[]): Promise<void> {
    const snapshot = this.#snapshot;
    const due = new Map(versions.filter(({ size }) => size <= SMALL).map((version) => [keyOf(version), version]));
    const [packed, loose] = partition(
      [...due].flatMap(([key, version]) => (this.#found.has(key) ? [] : version)),
      (version) => version.packed,
    );
    const group: [StoredVersion, Uint8Array][] = [];
    let bytes = 0;
    const searchGroup = async (): Promise<void> => {
      bytes = 0;
      await Promise.all(group.splice(0).map(([version, contents]) => this.#keep(version, contents).catch(faultOf)));
    };
    const keep = async (version: StoredVersion, read: () => Chunks): Promise<void> => {
      try {
        group.push([version, await collect(read())]);
      } catch (error) {
        faultOf(error);
      }
      // A short document may unpack to a long text.
      bytes += documentKindOf(version.name) ? GROUP_BYTES : version.size + 1024;
      if (bytes >= GROUP_BYTES) await searchGroup();
    };
    const located = loose.map((version) => ({ version, ...snapshot.locate(version.index) })).filter(isSmall);
    await forEachExtent(
      snapshot.reader,
      located.sort((a, b) => a.start - b.start),
      ({ version, record }, extent) => keep(version, () => [contentsIn(extent, record)]),
    );
    for (const version of inPackOrder(packed, (each) => each)) await keep(version, () => snapshot.contents(version));
    await searchGroup();
  }

  async #keep(version: StoredVersion, contents: Uint8Array): Promise<void> {
    await drain(
      this.#keeping(
        version,
        this.#hitsIn(version, () => [contents]),
        true,
      ),
    );
  }

  async *hitsOf(version: StoredVersion): AsyncGenerator<Hit[]> {
    const key = keyOf(version);
    const [known, isLast] = [this.#found.get(key), this.#count(key, -1) === 0];
    if (known && isLast) {
      this.#found.delete(key);
      this.#kept -= sum(known, sizeOf);
    }
    if (known) return yield known;
    const hits = this.#hitsIn(version, () => this.#snapshot.contents(version));
    yield* isLast ? hits : this.#keeping(version, hits, false);
  }

  /** Passes hits on, and keeps them if all of them fit. */
  async *#keeping(version: StoredVersion, all: AsyncIterable<Hit[]>, onlyIfKept: boolean): AsyncGenerator<Hit[]> {
    let found: Hit[][] | undefined = [];
    let size = 0;
    for await (const hits of all) {
      size += sum(hits, sizeOf);
      if (this.#kept + size > MOST_KEPT) found = undefined;
      if (!found && onlyIfKept) return;
      found?.push(hits);
      yield hits;
    }
    if (!found) return;
    this.#found.set(keyOf(version), found.flat());
    this.#kept += size;
  }

  async *#hitsIn(version: StoredVersion, contents: () => Chunks): AsyncGenerator<Hit[]> {
    if (this.#read.has(keyOf(version))) this.#job.expect(version.size);
    this.#read.add(keyOf(version));
    for await (const hits of this.#everyHit(version, contents)) {
      if (this.#first) return yield hits.slice(0, 1);
      yield hits;
    }
  }

  async *#everyHit({ name, size }: StoredVersion, read: () => Chunks): AsyncGenerator<Hit[]> {
    const chunks = (): AsyncGenerator<Uint8Array> => this.#job.count(read());
    const documents = documentKindOf(name) && (await import("./in-document.js"));
    // What a document unpacks to is no part of the progress.
    const document = await documents?.openDocument({ name, size, read: chunks }, this.#snapshot, this.#job.quiet());
    // Some words of a file that does not open may still stand in its bytes.
    if (!document || (document.parts.length === 0 && /\.(doc|xls|pp[st]|pdf)$/i.test(name)))
      yield* this.#search.inStream(chunks(), isProseName(name));
    if (documents && document) yield* documents.hitsIn(document, this.#search);
  }

  #count(key: string, step: number): number {
    return this.#uses.set(key, (this.#uses.get(key) ?? 0) + step).get(key) as number;
  }
}

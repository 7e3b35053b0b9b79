/** Writing a new archive from the entries of an old one. */

import { equal, fromText } from "#runtime";
import type { Appender } from "../bytes/appender.js";
import { DEFAULT_PROTECTION, sameProtection } from "../format/protection.js";
import { isPackPart, isParity, parseSeriesName, SETTINGS_NAME } from "../format/reserved.js";
import { isDefault } from "../format/settings.js";
import { hasLosses } from "../history/losses.js";
import type { RevisionRecord } from "../history/record.js";
import { markComment } from "../history/tombstone.js";
import type { Job } from "../operation/job.js";
import { encodeAdoption } from "../snapshot/adoption.js";
import { entryName } from "../snapshot/name-index.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { joined } from "../support/arrays.js";
import { sum } from "../support/lists.js";
import { Conventions } from "../write/conventions.js";
import { EntryWriter, ownEntry } from "../write/entry-writer.js";
import { revive } from "../write/revive.js";
import { writeRecord, writeTrailer } from "../write/trailer.js";
import type { Trailer } from "../zip/layout.js";
import { readRange } from "../zip/read-entry.js";
import { decodeCentral, withComment } from "../zip/records.js";
import { type Checking, Copier, type Copy } from "./copier.js";
import { finalRecords, type Kept, leastToProtect, type Plan } from "./plan.js";

/** With `checking`, a damaged entry among those that are copied is an error. */
export function rewrite(
  snapshot: Snapshot,
  plan: Plan,
  appender: Appender,
  job: Job,
  checking?: Checking,
): Promise<Trailer> {
  const writer = new EntryWriter(appender, snapshot.layout.shift, new Conventions(snapshot.catalog, snapshot.name));
  return new Rewriter(snapshot, writer, job, checking).run(plan);
}

class Rewriter {
  readonly #snapshot: Snapshot;
  readonly #writer: EntryWriter;
  readonly #job: Job;
  readonly #centrals: Uint8Array[] = [];
  readonly #copier: Copier;

  constructor(snapshot: Snapshot, writer: EntryWriter, job: Job, checking: Checking | undefined) {
    this.#copier = new Copier(snapshot, writer, job, this.#centrals, checking);
    this.#snapshot = snapshot;
    this.#writer = writer;
    this.#job = job;
  }

  async run(plan: Plan): Promise<Trailer> {
    const { reader, layout, catalog } = this.#snapshot;
    const [writer, centrals] = [this.#writer, this.#centrals];
    const records = finalRecords(plan);
    const head = records.at(-1);
    const versions = plan.versions.toSorted(
      (a, b) =>
        Number(a.last ?? 0) - Number(b.last ?? 0) || a.revision - b.revision || a.version.index - b.version.index,
    );
    const loose = versions.filter(({ state }) => !plan.pack || state === "live");
    // A zip of one revision is as its writer meant it.
    const leading = this.#snapshot.head > 1 || head ? writer.conventions.leading(loose, ({ version }) => version) : [];
    const inFront = new Set(leading);
    const rest = loose.filter((kept) => !inFront.has(kept));

    const least = leastToProtect(plan, writer.appender.target);
    if (Number.isFinite(least)) writer.appender.expectReads();

    this.#job.begin(
      "copying",
      sum(loose, (kept) => (isCopied(kept) ? layout.directory.compressedSize(kept.version.index) : kept.version.size)),
    );
    for await (const chunk of readRange(reader, 0, plan.prefix)) await writer.appender.write(chunk);
    await this.#writeVersions(leading, head !== undefined);
    // Each record follows its revision's entries, as it does after a commit.
    let next = 0;
    for (const record of plan.pack ? [] : records.slice(0, -1)) {
      const from = next;
      while (next < rest.length && rest[next].revision <= record.revision) next++;
      await this.#writeVersions(rest.slice(from, next), true);
      centrals.push(await writeRecord(writer, record));
    }
    await this.#writeVersions(rest.slice(next), head !== undefined);
    await this.#copier.copy(this.#unknownEntries());
    const asOf = head ?? { revision: 0, time: new Date(0).toISOString() };
    if (!isDefault(plan.settings))
      centrals.push(await writer.writeOwn(ownEntry(SETTINGS_NAME, asOf), fromText(JSON.stringify(plan.settings))));
    const pack = head && plan.pack ? await this.#writePack(plan, versions, records) : [];
    for (const central of pack) centrals.push(central);
    const foreign = (head ? [...leading, ...rest] : []).filter((kept) => isCopied(kept) && kept.version.foreign);
    return writeTrailer(writer, {
      directory: { pieces: [joined(centrals)], count: centrals.length },
      comment: layout.comment,
      own: pack.map((central) => entryName(decodeCentral(central))),
      last: () => 0,
      asOf,
      adoption:
        foreign.length > 0
          ? encodeAdoption(
              catalog,
              foreign.map(({ version }) => version.index),
            )
          : [],
      tags: head && plan.tags.size > 0 ? plan.tags : undefined,
      lineage: head && plan.lineage,
      losses: head && hasLosses(plan.losses) ? plan.losses : undefined,
      protection: sameProtection(plan.protection, DEFAULT_PROTECTION) ? undefined : plan.protection,
      parity: { least, percent: plan.protection.percent, forGood: true, covered: [], job: this.#job },
      records: records.slice(-1),
      adopted: foreign.length > 0 ? [1, 1] : undefined,
      isUnderived: records.every(({ derived }) => !derived),
    });
  }

  /** Returns the central records of its parts. */
  async #writePack(plan: Plan, versions: Kept[], records: RevisionRecord[]): Promise<Uint8Array[]> {
    const [{ PackOutput }, { writePack }] = [await import("./pack-output.js"), await import("./pack-writer.js")];
    const old = plan.afresh ? undefined : await this.#snapshot.pack();
    const head = records[records.length - 1];
    const pack = new PackOutput(this.#snapshot, this.#writer, this.#job, {
      head,
      versions,
      old,
      ...plan.settings.pack,
    });
    await writePack(pack, versions, records.slice(0, -1));
    return pack.centrals;
  }

  /** `marked` says whether old versions get zv's tombstones. A plain zip keeps the comments that it has. */
  async #writeVersions(versions: Kept[], marked: boolean): Promise<void> {
    const copies: Copy[] = [];
    for (const kept of versions) {
      const { version } = kept;
      if (isCopied(kept)) {
        const { record, start, limit } = this.#snapshot.locate(version.index);
        const old = record.comment;
        const comment = marked || kept.state === "live" ? markComment(old, kept) : old;
        const central = comment === old || equal(comment, old) ? version.raw : withComment(version.raw, comment);
        copies.push({ record, start, limit, central, version });
      } else {
        await this.#copier.copy(copies.splice(0));
        const { central } = await revive(kept.from ?? this.#snapshot, this.#writer, version, kept.revision, this.#job);
        this.#centrals.push(marked ? withComment(central, markComment(decodeCentral(central).comment, kept)) : central);
      }
    }
    await this.#copier.copy(copies);
  }

  /** What a later minor version, or another tool, has put under `.zv/`. Old parity could give back what is purged. */
  #unknownEntries(): Copy[] {
    const { catalog } = this.#snapshot;
    return [...catalog.names.reserved]
      .filter(([name]) => !parseSeriesName(name) && !isPackPart(name) && !isParity(name) && name !== SETTINGS_NAME)
      .map(([, entry]) => ({ ...this.#snapshot.locate(entry), central: catalog.directory.raw(entry) }));
  }
}

function isCopied({ version, revision, from }: Kept): boolean {
  return !from && !version.packed && revision === version.revision;
}

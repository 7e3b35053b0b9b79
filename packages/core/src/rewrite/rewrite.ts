/** Writing a new archive from the entries of an old one. */

import type { Appender } from "../bytes/appender.js";
import { Conventions } from "../commit/conventions.js";
import { revive } from "../commit/draft.js";
import { EntryWriter } from "../commit/entry-writer.js";
import { isPackPart, parseSeriesName, SETTINGS_NAME, seriesName } from "../format/reserved.js";
import { isDefault } from "../format/settings.js";
import { encodeLineage, isEmpty } from "../history/lineage.js";
import { encodeLosses, hasLosses } from "../history/losses.js";
import type { RevisionRecord } from "../history/record.js";
import { markComment } from "../history/tombstone.js";
import { encodeAdoption } from "../snapshot/adoption.js";
import { encodeTags } from "../snapshot/entry-table.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { Job } from "../support/job.js";
import { sum } from "../support/lists.js";
import type { Trailer } from "../zip/layout.js";
import { readRange } from "../zip/read-entry.js";
import { NO_BYTES, withComment } from "../zip/records.js";
import { type Checking, Copier, type Copy } from "./copier.js";
import { finalRecords, type Kept, type Plan } from "./plan.js";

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
  readonly #centrals: Buffer[] = [];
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
      centrals.push(await writer.writeRecord(record));
    }
    await this.#writeVersions(rest.slice(next), head !== undefined);
    await this.#copier.copy(this.#unknownEntries());
    if (!isDefault(plan.settings)) {
      const settings = Buffer.from(JSON.stringify(plan.settings));
      centrals.push(await writer.writeOwn(SETTINGS_NAME, settings, head?.revision ?? 0, new Date(head?.time ?? 0)));
    }

    if (head) {
      const writeOwn = async (name: string, contents: Buffer, level?: number): Promise<void> => {
        centrals.push(await writer.writeOwn(name, contents, head.revision, new Date(head.time), level));
      };
      if (plan.pack) {
        const [{ PackOutput }, { writePack }] = [await import("./pack-output.js"), await import("./pack-writer.js")];
        const old = plan.afresh ? undefined : await this.#snapshot.pack();
        const pack = new PackOutput(this.#snapshot, writer, this.#job, { head, versions, old, ...plan.settings.pack });
        await writePack(pack, versions, records.slice(0, -1));
        for (const central of pack.centrals) centrals.push(central);
      }
      const foreign = [...leading, ...rest]
        .filter((kept) => isCopied(kept) && kept.version.foreign)
        .map(({ version }) => version.index);
      for (const [series, rows] of foreign.length > 0 ? encodeAdoption(catalog, foreign) : [])
        await writeOwn(seriesName(series, 1), rows, 0);
      if (plan.tags.size > 0) await writeOwn(seriesName("tags", 1), encodeTags(plan.tags));
      if (!isEmpty(plan.lineage)) await writeOwn(seriesName("lineage", 1), encodeLineage(plan.lineage));
      if (hasLosses(plan.losses)) await writeOwn(seriesName("losses", 1), encodeLosses(plan.losses));
      const adopted: RevisionRecord["adopted"] = foreign.length > 0 ? [1, 1] : undefined;
      const underived = records.every(({ derived }) => !derived) || undefined;
      centrals.push(await writer.writeRecord({ ...head, adopted, packed: plan.pack || undefined, underived }));
    }
    return writer.finish([Buffer.concat(centrals)], centrals.length, layout.comment);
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
        const central = comment === old || comment.equals(old) ? version.raw : withComment(version.raw, comment);
        copies.push({ record, start, limit, central, version });
      } else {
        await this.#copier.copy(copies.splice(0));
        const { central } = await revive(kept.from ?? this.#snapshot, this.#writer, version, kept.revision, this.#job);
        this.#centrals.push(marked ? withComment(central, markComment(NO_BYTES, kept)) : central);
      }
    }
    await this.#copier.copy(copies);
  }

  /** What a later minor version, or another tool, has put under `.zv/`. */
  #unknownEntries(): Copy[] {
    const { catalog } = this.#snapshot;
    return [...catalog.names.reserved]
      .filter(([name]) => !parseSeriesName(name) && !isPackPart(name) && name !== SETTINGS_NAME)
      .map(([, entry]) => ({ ...this.#snapshot.locate(entry), central: catalog.directory.raw(entry) }));
  }
}

function isCopied({ version, revision, from }: Kept): boolean {
  return !from && !version.packed && revision === version.revision;
}

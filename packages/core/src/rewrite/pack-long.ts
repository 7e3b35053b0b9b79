import type { Blocks } from "../bytes/blocks.js";
import { sha256Of } from "../bytes/hash.js";
import { spilled } from "../bytes/spill.js";
import { encodeDelta, NoGain } from "../delta/encode.js";
import { decodeSums } from "../format/field.js";
import { type Blob, deltaName, LONGEST_LONG_CHAIN } from "../format/pack-layout.js";
import type { PackReader } from "../snapshot/pack-reader.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { checkLevel } from "../zip/deflate.js";
import type { Located } from "../zip/read-entry.js";
import { STORED } from "../zip/records.js";
import { Arrivals, histories } from "./pack-order.js";
import type { PackOutput } from "./pack-output.js";
import type { Kept } from "./plan.js";

/** A delta has to be this much smaller than the contents as they are stored. */
const WORTH_IT = 0.9;
const MOST_HEIRS = 2;
/** The next version may be one bad dump, so the one after it is tried too. */
const MOST_TRIES = 2;

/** Some contents, which any number of versions may have. */
interface Node {
  hash: string;
  /** Where they are read from. */
  version: StoredVersion;
  /** The live version whose entry stands for them. */
  live?: Kept;
  base?: Node;
  /** The longest chain of deltas that builds on them. */
  height: number;
  /** What the old pack has for them, if that still stands. */
  standing?: { entry: Located; tried: number[] };
  /** Their blob, but for its base's place. */
  written?: Blob;
  number?: number;
}

/** Packs the versions that are too long to hold. Each is an entry: a delta, or the whole contents. */
export class LongPacker {
  readonly #output: PackOutput;
  readonly #byHash = new Map<string, Node>();
  readonly #nodes = new Map<Kept, Node>();
  #deltas = 0;

  constructor(output: PackOutput) {
    this.#output = output;
  }

  async pack(versions: Kept[]): Promise<void> {
    const output = this.#output;
    const held = versions.filter((kept) => output.holds(kept));
    if (held.length === 0) return;
    const all = histories(versions);
    // Another tool's live entry has no hash, and is read for one only if its name has a history.
    for (const history of all) {
      for (const kept of history)
        if (history.length > 1 || output.holds(kept) || kept.version.sha256) await this.#know(kept);
    }
    if (output.old) await this.#findStanding(output.old);

    const arrivals = new Arrivals();
    for (const history of all) arrivals.add(history[history.length - 1]);
    for (const history of all) {
      for (const [age, kept] of history.entries()) {
        if (!output.holds(kept)) continue;
        // A file may have been copied to its new name just before it was removed, or come back just after.
        const heirs = [0, -1, 1].flatMap((later) => arrivals.heirsOf(kept, kept.until + later));
        const newer = history.slice(Math.max(0, age - 2 * MOST_TRIES), age).reverse();
        const bases = kept.state === "superseded" ? newer : [...heirs.slice(0, MOST_HEIRS), ...newer];
        await this.#write(
          this.#nodes.get(kept) as Node,
          bases.flatMap((base) => this.#nodes.get(base) ?? []),
        );
      }
    }
    for (const kept of all.flat().filter((each) => output.holds(each))) {
      const node = this.#nodes.get(kept) as Node;
      await output.list(kept, this.#numberOf(node), node.hash);
    }
  }

  async #know(kept: Kept): Promise<void> {
    const { version } = kept;
    const snapshot = this.#output.sourceOf(version);
    if (!this.#output.holds(kept) && !this.#output.mayName(kept)) return;
    const hash =
      decodeSums(version.record).sha256 ?? (await this.#about(version, sha256Of(snapshot.contents(version))));
    const node = this.#byHash.get(hash) ?? { hash, version, height: 0 };
    if (!version.packed) node.version = version;
    if (this.#output.mayName(kept)) node.live ??= kept;
    this.#byHash.set(hash, node);
    this.#nodes.set(kept, node);
  }

  /** A delta stands if the contents that it builds on stay, in whatever form. */
  async #findStanding(pack: PackReader): Promise<void> {
    const { parts } = pack;
    const byBlob = new Map<number, Node>();
    const byIndex = new Map([...this.#nodes].map(([kept, node]) => [kept.version.index, node]));
    for (const directory of [pack.directory, await pack.spares()]) {
      for (let at = 0; at < directory.count; at++) {
        const record = directory.record(at);
        const node = this.#byHash.get(decodeSums(record).sha256 ?? "");
        if (node) byBlob.set(record.offset, node);
      }
    }
    for (const [number, blob] of parts.blobs.entries()) {
      const entry = Array.isArray(blob) ? undefined : parts.indexOf(blob);
      const node = "entry" in blob ? byIndex.get(entry ?? -1) : byBlob.get(number);
      if (!node || entry === undefined) continue;
      byBlob.set(number, node);
      if (node.live || node.standing) continue;
      if ("file" in blob)
        node.standing = { entry: parts.locate(blob), tried: Array.isArray(blob.tried) ? blob.tried : [] };
      const base = "delta" in blob ? byBlob.get(number - blob.back) : undefined;
      if (!base || !this.#mayBuildOn(base, node)) continue;
      node.standing = { entry: parts.locate(blob), tried: [] };
      this.#link(node, base);
    }
  }

  async #write(node: Node, bases: Node[]): Promise<void> {
    const output = this.#output;
    const { version, standing } = node;
    if (node.live || node.written) return output.job.advance(version.size);
    if (standing && node.base) {
      await output.copy(deltaName(this.#deltas), standing.entry);
      node.written = { delta: this.#deltas++, back: 0, size: version.size };
      return output.job.advance(version.size);
    }
    const source = output.sourceOf(version);
    const entry = standing?.entry ?? (await this.#about(version, source.entryOf(version)));
    const possible = [...new Set(bases)].filter((base) => this.#mayBuildOn(base, node)).slice(0, MOST_TRIES);
    const untried = possible.filter((base) => !standing?.tried.includes(base.version.crc32));
    for (const base of untried) if (await this.#writeDelta(node, base, entry)) return;
    const { file, name } = output.nextFile();
    const level = version.record.method === STORED ? 0 : checkLevel();
    await this.#about(
      version,
      entry ? output.copy(name, entry, source, node.hash) : output.stream(name, source.contents(version), level),
    );
    node.written = { file, tried: possible.length > 0 ? possible.map((base) => base.version.crc32) : undefined };
    if (untried.length === 0) output.job.advance(version.size);
  }

  async #writeDelta(node: Node, base: Node, whole: Located | undefined): Promise<boolean> {
    const [snapshot, { job }] = [this.#output.sourceOf(base.version), this.#output];
    const { version } = node;
    const mostBytes = WORTH_IT * (whole?.record.compressedSize ?? version.size);
    const target = { size: version.size, contents: () => this.#contents(version), mostBytes };
    const from =
      (await this.#about(base.version, snapshot.blocksOf(base.version))) ??
      spilled(snapshot.contents(base.version), base.version.size);
    const blamed: Blocks = { ...from, read: (block) => this.#about(base.version, from.read(block)) };
    try {
      await this.#output.stream(deltaName(this.#deltas), encodeDelta(blamed, target, job), 0);
    } catch (error) {
      if (error instanceof NoGain) return false;
      throw error;
    }
    node.written = { delta: this.#deltas++, back: 0, size: version.size };
    this.#link(node, base);
    return true;
  }

  #mayBuildOn(base: Node, node: Node): boolean {
    let length = node.height;
    for (let link: Node | undefined = base; link; link = link.base) {
      if (link === node || ++length > LONGEST_LONG_CHAIN) return false;
    }
    return true;
  }

  #link(node: Node, base: Node): void {
    node.base = base;
    for (let link = node; link.base && link.base.height <= link.height; link = link.base)
      link.base.height = link.height + 1;
  }

  /** A base gets its number before its delta. */
  #numberOf(node: Node): number {
    const output = this.#output;
    const base = node.base && this.#numberOf(node.base);
    const back = base === undefined ? {} : { back: output.blobs.length - base };
    node.number ??= node.live ? output.addEntryBlob(node.live) : output.add({ ...node.written, ...back } as Blob);
    return node.number;
  }

  async *#contents(version: StoredVersion): AsyncGenerator<Uint8Array> {
    try {
      yield* this.#output.sourceOf(version).contents(version);
    } catch (error) {
      throw this.#output.sourceOf(version).about(version, error);
    }
  }

  #about<T>(version: StoredVersion, reading: Promise<T>): Promise<T> {
    return reading.catch((error: unknown) => {
      throw this.#output.sourceOf(version).about(version, error);
    });
  }
}

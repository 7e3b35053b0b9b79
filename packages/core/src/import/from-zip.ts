import { crc32 } from "#runtime";
import type { Draft, Wanted } from "../commit/draft.js";
import { newMetadata, sameShape, shapeOf } from "../format/headers.js";
import { checkName } from "../format/reserved.js";
import type { Job } from "../operation/job.js";
import { Pool } from "../operation/pool.js";
import type { Skipped } from "../operation/skipped.js";
import { likelyEncoding } from "../snapshot/old-names.js";
import { hashOf, mayBeSame } from "../snapshot/same.js";
import { shadowedNotice, shadowedVersions } from "../snapshot/shadowed.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { withTrueSizes } from "../snapshot/true-sizes.js";
import { unlock } from "../snapshot/unlock.js";
import { View } from "../snapshot/view.js";
import { badEntry, hasCode, quote, ZvError } from "../support/errors.js";
import { inOrder } from "../support/flow.js";
import { partition, sum } from "../support/lists.js";
import { someNames } from "../support/text.js";
import { enterable, toDate } from "../zip/attributes.js";
import { encodeWhole } from "../zip/deflate.js";
import { inflateWhole } from "../zip/inflate.js";
import { extentIn, isSmall, type Located, readSpans, type Span, splitEntry } from "../zip/read-entry.js";
import { DEFLATED, NO_BYTES } from "../zip/records.js";
import { hashSmallTask, type Piece } from "./hash-small.js";
import { type Filled, isLitter, type Source, tooShallow, topOf } from "./source.js";
import { nameHashesOf } from "./together.js";

type Item = Located & { version: StoredVersion; wanted: Wanted };

/** `open` gives the zip afresh. Only one of many is held at a time. */
export type OpenZip = <T>(use: (zip: Snapshot) => Promise<T>) => Promise<T>;

export function fromZip(path: string, strip: number, open: OpenZip, job: Job): Promise<Source> {
  return open(async (found) => {
    if (found.isEmptyFile) throw new ZvError("NOT_A_ZIP", `${path} is a file of 0 bytes, and not a zip.`);
    const named = await namesIn(found, path, strip);
    let newest: bigint | undefined;
    const files = [...named.values()].filter(({ kind }) => kind !== "directory");
    for (const { mtimeNs } of files.length > 0 ? files : named.values())
      if (mtimeNs >= (newest ?? mtimeNs)) newest = mtimeNs;
    return {
      path,
      date: newest === undefined ? new Date() : toDate(newest),
      top: topOf([...named.keys()]),
      nameHashes: nameHashesOf([...named.keys()]),
      fill: (draft) =>
        open(async (again) => {
          const zip = await withTrueSizes(again, job);
          const guess = zip.catalog.codePage ? undefined : await likelyEncoding(zip.catalog);
          if (guess)
            draft.notices.warn({
              code: "OLD_CODE_PAGE",
              message: `some names in ${path} look like an old code page, such as ${guess}.`,
              other: path,
              value: guess,
            });
          return new ZipImport(zip, draft).run(await namesIn(zip, path, strip));
        }),
    };
  });
}

/** The zip's live versions, by the names that they are to get. */
async function namesIn(zip: Snapshot, path: string, strip: number): Promise<Map<string, StoredVersion>> {
  const view = await View.open(zip);
  const named = new Map<string, StoredVersion>();
  const shallow: string[] = [];
  for (const version of await view.versions()) {
    if (view.isUnmarkedFolder(version) || (strip > 0 && isLitter(version.name))) continue;
    const whole = version.name.replace(/^\/+/, "");
    const name = strip > 0 ? whole.split("/").slice(strip).join("/") : whole;
    const rival = named.get(name);
    if (rival && version.kind !== "directory")
      throw new ZvError(
        "NAME_CLASH",
        `${quote(rival.name)} and ${quote(version.name)} in ${path} would both be ${quote(name)}.`,
      );
    if (name !== "" && name !== "./") named.set(name, version);
    else if (version.kind !== "directory") shallow.push(version.name);
  }
  if (shallow.length > 0) throw tooShallow(path, shallow, strip);
  return named;
}

class ZipImport {
  readonly #zip: Snapshot;
  readonly #draft: Draft;
  readonly #hashes = new Map<string, string | undefined>();

  constructor(zip: Snapshot, draft: Draft) {
    this.#zip = zip;
    this.#draft = draft;
  }

  async run(named: Map<string, StoredVersion>): Promise<Filled> {
    const skipped: Skipped[] = [];
    const [zip, draft] = [this.#zip, this.#draft];
    const { catalog } = draft.snapshot;
    const versions = [...named.values()];
    await unlock(zip, versions);
    this.#warn(versions);
    const items = [...named].flatMap(([name, version]) => this.#admit(name, version, skipped));
    const surplus = catalog.names.all().flatMap((name) => (named.has(name) ? [] : (catalog.current(name) ?? [])));

    draft.job.begin(
      "importing",
      sum(versions, ({ size }) => size),
    );
    const [folders, files] = partition(items, ({ wanted }) => wanted.metadata.kind === "directory");
    for (const { wanted } of folders) await draft.put(wanted, encodeWhole(NO_BYTES, 0));
    const [small, large] = partition(
      files.sort((a, b) => a.start - b.start),
      isSmall,
    );
    await Pool.with(
      draft.job,
      sum(small, ({ record }) => record.size / 4),
      (pool) => this.#putSmall(small, pool),
    );
    for (const item of large) await this.#putLarge(item);

    for (const {
      wanted: { name },
    } of items) {
      if (!draft.contentsOf(name)) skipped.push({ name, reason: "the zip has it as a file and as a folder" });
      else if (!this.#hashes.has(name)) this.#hashes.set(name, undefined);
    }
    return { hashes: this.#hashes, surplus, skipped };
  }

  #warn(versions: StoredVersion[]): void {
    const [{ name, catalog, head }, { notices }] = [this.#zip, this.#draft];
    const isExposed = (version: StoredVersion): boolean =>
      !this.#draft.isEncrypted && (version.encrypted || this.#zip.reader.isEncrypted === true);
    const encrypted = versions.filter(isExposed).map((version) => version.name);
    const shadowed = shadowedVersions(catalog, versions);
    this.#draft.decrypts ||= encrypted.length > 0;
    if (encrypted.length > 0)
      notices.warn({
        code: "IN_THE_CLEAR",
        message: `the archive is not encrypted, so this saves ${someNames(encrypted)} of ${name} in the clear.`,
        other: name,
        names: encrypted,
      });
    if (shadowed.length > 0) notices.warn(shadowedNotice(shadowed, name));
    if (head > 1)
      notices.warn({
        code: "HISTORY_NOT_IMPORTED",
        message: `${name} has older versions too, and only its latest are imported.`,
        archive: this.#draft.snapshot.name,
        other: name,
      });
  }

  #admit(name: string, version: StoredVersion, skipped: Skipped[]): Item[] {
    try {
      checkName(name);
    } catch (error) {
      if (!hasCode(error, "INVALID_NAME")) throw error;
      skipped.push({ name, reason: "it is not a name that zv can store" });
      return [];
    }
    const shape = { ...shapeOf(version), mode: enterable(version) };
    const metadata = newMetadata(shape, version.mtimeNs, this.#draft.snapshot.catalog.current(name));
    return [{ ...this.#zip.locate(version.index), version, wanted: { name, metadata } }];
  }

  async #putSmall(items: Item[], pool: Pool): Promise<void> {
    const draft = this.#draft;
    const hash = async ({ span, bytes }: { span: Span<Item>; bytes: Uint8Array }) => {
      const pieces = span.entries.map((item) => this.#pieceOf(item, span, bytes));
      return { span, pieces, ...(await pool.run(hashSmallTask, { bytes, pieces })) };
    };
    for await (const { span, pieces, bytes, hashes } of inOrder(readSpans(this.#zip.reader, items), pool.width, hash)) {
      for (const [index, { wanted, version, record }] of span.entries.entries()) {
        const hashed = hashes[index];
        if ("reason" in hashed) throw this.#zip.about(version, badEntry(hashed.reason));
        const { sha256, isExact } = hashed;
        draft.job.advance(record.size);
        if (this.#isUnchanged(wanted, sha256)) continue;
        const data = bytes.subarray(pieces[index].from, pieces[index].to);
        const level = draft.writer.levelFor(wanted.name, wanted.metadata.kind, draft.level);
        const { method, size, compressedSize } = record;
        const encoding = { method, crc32: record.crc32, size, compressedSize, sha256, dataCrc32: crc32(data) };
        const canCopy = isExact && method === DEFLATED && level > 0 && compressedSize < size;
        await draft.put(wanted, canCopy ? { encoding, data } : encodeWhole(inflateWhole(data, record), level, sha256));
      }
    }
  }

  #pieceOf(item: Item, span: Span<Item>, bytes: Uint8Array): Piece {
    const { method, crc32, size, compressedSize } = item.record;
    try {
      const from = item.start - span.start + splitEntry(extentIn(bytes, span, item), item.record).headerLength;
      return { method, crc32, size, from, to: from + compressedSize };
    } catch (error) {
      throw this.#zip.about(item.version, error);
    }
  }

  async #putLarge({ wanted, version }: Item): Promise<void> {
    const [zip, draft] = [this.#zip, this.#draft];
    const live = draft.snapshot.catalog.current(wanted.name);
    const hash = live && mayBeSame(live, version) ? await hashOf(zip, version) : undefined;
    if (hash !== undefined && this.#isUnchanged(wanted, hash)) return draft.job.advance(version.size);
    async function* contents(): AsyncGenerator<Uint8Array> {
      try {
        yield* draft.job.count(zip.contents(version));
      } catch (error) {
        throw zip.about(version, error);
      }
    }
    await draft.putStream(wanted, contents());
    const saved = draft.changes.staged.get(wanted.name)?.sha256 ?? (live && (await hashOf(draft.snapshot, live)));
    this.#hashes.set(wanted.name, saved);
  }

  #isUnchanged(wanted: Wanted, hash: string): boolean {
    const live = this.#draft.snapshot.catalog.current(wanted.name);
    this.#hashes.set(wanted.name, hash);
    return live?.sha256 === hash && sameShape(live, wanted.metadata);
  }
}

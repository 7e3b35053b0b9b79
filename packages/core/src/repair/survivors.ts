/** The first step of a repair: finding the entries that are still sound, and giving each a central record. */

import type { ByteReader } from "../bytes/bytes.js";
import { windowed } from "../bytes/window.js";
import { centralField, decodeMark, type Mark, ZV_FIELD } from "../format/field.js";
import type { Problem } from "../inspect/verify.js";
import { asItIs, markPartial } from "../rewrite/plan.js";
import { measure } from "../snapshot/damage.js";
import { entryName } from "../snapshot/name-index.js";
import { Snapshot } from "../snapshot/snapshot.js";
import { badEntry, hasCode } from "../support/errors.js";
import type { Job } from "../support/job.js";
import { addTo, sum } from "../support/lists.js";
import { attributesFor } from "../zip/attributes.js";
import { faultOf } from "../zip/batches.js";
import type { Layout } from "../zip/layout.js";
import { readLayout } from "../zip/locate.js";
import { isPlain } from "../zip/methods.js";
import { locate, readParts, readRange } from "../zip/read-entry.js";
import { type CentralRecord, type Header, LOCAL_SIZE, NO_BYTES, withoutField } from "../zip/records.js";
import { otherFormat, SNIFF_SIZE, startsLikeSplit } from "../zip/sniff.js";
import { type Found, Scanner } from "./salvage.js";

export interface Survivors {
  /** With positions in the file for offsets. */
  records: CentralRecord[];
  lost: Problem[];
  /** Whether the directory was lost, so that entries may be missing without a trace. */
  scanned: boolean;
  /** How many bytes before the first entry are a prefix, and not what is left of an entry. */
  prefix: number;
  comment: Buffer;
}

/** The ways to see one entry, the likeliest first. */
interface Candidate {
  start: number;
  limit: number;
  views: (() => Promise<CentralRecord | undefined>)[];
  known: Header;
}

export async function findSurvivors(reader: ByteReader, job: Job): Promise<Survivors> {
  const { size } = await reader.stat();
  if (size === 0) throw badEntry(`nothing in ${reader.name} can be saved: the file is empty.`);
  const scanner = new Scanner(reader, size, job);
  const head = await reader.read(0, SNIFF_SIZE);
  const layout = await readLayout(reader).catch((error: unknown) => {
    // An archive of one part may start with the marker of a split one, and without its end nothing tells them apart.
    if (hasCode(error, "UNSUPPORTED") && startsLikeSplit(head)) return error;
    if (hasCode(error, "DAMAGED", "NOT_A_ZIP") && !otherFormat(head)) return error;
    throw error;
  });
  if (!(layout instanceof Error)) {
    const prefix = layout.extents.first + layout.shift;
    const checked = await checkCandidates(reader, await listed(reader, layout, scanner), job);
    return { ...checked, scanned: false, prefix, comment: layout.comment };
  }

  const { entries, centrals, comment, unreadable, endsEarly } = await scanner.scan();
  if (entries.length === 0)
    throw layout.code === "DAMAGED"
      ? badEntry(`nothing in ${reader.name} can be saved: it has no whole entry.`)
      : layout;
  const remains = new Map<string, CentralRecord[]>();
  const key = (header: Header): string => `${header.crc32} ${header.size} ${entryName(header)}`;
  for (const { record } of centrals.toReversed()) addTo(remains, key(record), record);
  const candidates = entries.map((found, index): Candidate => {
    const central = remains.get(key(found.header))?.pop();
    const limit = Math.min(entries[index + 1]?.start ?? size, found.end ?? size);
    return { start: found.start, limit, known: found.header, views: [async () => fromLocal(found, central)] };
  });
  const checked = await checkCandidates(reader, candidates, job);
  const reported = new Set(checked.lost.map(({ name }) => name));
  const untraced = [...remains.values()].flat().filter((record) => !reported.has(entryName(record)));
  checked.lost.push(...untraced.map((record) => lossOf(record, "only its directory record is left")));
  // Only a script or a program is known to be a prefix. Anything else may be what is left of the first entry.
  const prefix = /^(#!|MZ|.ELF)/s.test(head.toString("latin1")) ? entries[0].start : 0;
  // A few stray bytes are common, but more than a header's worth may have been an entry.
  if (unreadable - prefix > LOCAL_SIZE && checked.lost.length === 0) {
    checked.lost.push({
      name: null,
      revision: null,
      reason: `${unreadable - prefix} bytes belong to no readable entry`,
    });
  }
  if (endsEarly && checked.lost.length === 0)
    checked.lost.push({ name: null, revision: null, reason: "the file ends in an entry that cannot be read" });
  return { ...checked, scanned: true, prefix, comment };
}

async function listed(reader: ByteReader, layout: Layout, scanner: Scanner): Promise<Candidate[]> {
  const { directory, extents, shift } = layout;
  const trusted = await agreesWithRecords(reader, layout);
  return Array.from({ length: directory.count }, (_, index) => {
    const record = directory.record(index);
    const start = record.offset + shift;
    const asListed = async (): Promise<CentralRecord> => ({ ...record, offset: start });
    const asFound = async (): Promise<CentralRecord | undefined> => {
      const found = await scanner.entryAt(start);
      return found?.end === undefined ? undefined : fromLocal(found, record);
    };
    const views = trusted ? [asListed, asFound] : [asFound, asListed];
    return { start, limit: extents.limitOf(record.offset) + shift, known: record, views };
  });
}

/** Where the two headers of an entry differ, the directory is believed if the revision records bear it out. */
async function agreesWithRecords(reader: ByteReader, layout: Layout): Promise<boolean> {
  try {
    const snapshot = await Snapshot.load(reader, layout);
    snapshot.requireConsistent();
    const records = await snapshot.records();
    const versions = [...(await snapshot.history()).versions()].map(asItIs);
    return markPartial(records, versions).every((record, index) => record === records[index]);
  } catch (error) {
    if (hasCode(error, "DAMAGED", "LIMIT")) return false;
    throw error;
  }
}

/** A central record from a local header, and from the old central record where that adds something. */
function fromLocal({ start, header, end }: Found, central: CentralRecord | undefined): CentralRecord {
  if (end === undefined) throw badEntry("it runs past the end of the file");
  const mark = decodeMark(header.extra);
  const attributes = mark
    ? attributesFor(mark.mode, central)
    : { madeBy: central?.madeBy ?? 20, externalAttributes: central?.externalAttributes ?? 0 };
  const extra = mark || !central ? header.extra : central.extra;
  return {
    ...header,
    ...attributes,
    extra,
    internalAttributes: central?.internalAttributes ?? 0,
    offset: start,
    comment: central?.comment ?? NO_BYTES,
  };
}

function lossOf(header: Header, reason: string): Problem {
  return { name: entryName(header), revision: decodeMark(header.extra)?.revision ?? null, reason };
}

async function checkCandidates(
  reader: ByteReader,
  candidates: Candidate[],
  job: Job,
): Promise<Pick<Survivors, "records" | "lost">> {
  const records: CentralRecord[] = [];
  const lost: Problem[] = [];
  const nearby = windowed(reader);
  job.begin(
    "checking",
    sum(candidates, ({ known }) => known.size),
  );
  for (const { start, limit, views, known } of candidates) {
    let reason: string | undefined;
    let sound: CentralRecord | undefined;
    for (const view of views) {
      try {
        const record = await view();
        sound = record && (await confirmed(nearby, record, start, limit, job));
      } catch (error) {
        reason ??= faultOf(error).reason;
      }
      if (sound) break;
    }
    if (sound) records.push(sound);
    else lost.push(lossOf(known, reason ?? "its local header is missing"));
  }
  return { records, lost };
}

/** Reads an entry through, and returns its record with zv's sums computed afresh. */
async function confirmed(
  reader: ByteReader,
  record: CentralRecord,
  start: number,
  limit: number,
  job: Job,
): Promise<CentralRecord> {
  const { headerLength } = await readParts(reader, locate(record, start, limit));
  const data = readRange(reader, start + headerLength, record.compressedSize);
  const sums = await measure(data, record, job).catch((error: unknown) => {
    if (!hasCode(error, "UNSUPPORTED")) throw error;
  });
  const mark = decodeMark(record.extra);
  return mark && sums && isPlain(record) ? withMark(record, mark, sums) : record;
}

export function withMark(
  record: CentralRecord,
  mark: Mark,
  sums?: { sha256: string; dataCrc32: number },
): CentralRecord {
  const field = centralField(mark, sums && { ...sums, compressedSize: record.compressedSize });
  return { ...record, extra: Buffer.concat([field, withoutField(record.extra, ZV_FIELD)]) };
}

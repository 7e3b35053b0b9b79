/** The first step of a repair: finding where the entries were, and which of them are still sound. */

import { toText } from "#runtime";
import { Overlay } from "../bytes/overlay.js";
import { windowed } from "../bytes/window.js";
import { decodeMark } from "../format/field.js";
import { isParity } from "../format/reserved.js";
import type { Problem } from "../inspect/verify.js";
import type { Job } from "../operation/job.js";
import { entryName } from "../snapshot/name-index.js";
import { joined } from "../support/arrays.js";
import { badEntry, hasCode, type ZvError } from "../support/errors.js";
import { lazy } from "../support/flow.js";
import { addTo, bisect, sum } from "../support/lists.js";
import { faultOf } from "../zip/batches.js";
import { isZeros, type Layout } from "../zip/layout.js";
import { readLayout } from "../zip/locate.js";
import { type CentralRecord, type Header, LOCAL_SIZE, NO_BYTES } from "../zip/records.js";
import { otherFormat, SNIFF_SIZE, startsLikeSplit, startsLikeZip } from "../zip/sniff.js";
import { type Examined, examine, type Site } from "./examine.js";
import { candidatesFor, type Donor, type Spot } from "./rescue.js";
import { type Found, type Salvage, Scanner } from "./salvage.js";

export interface Survivors {
  /** In the order of the directory, or else of the file. */
  entries: Examined[];
  /** What is known of the entries that are not sound. */
  casualties: Header[];
  lost: Problem[];
  /** The names of other tools' entries that have lost their directory records, and with them their modes. */
  unlisted: string[];
  /** Whether the directory was lost, so that entries may be missing without a trace. */
  scanned: boolean;
  /** How many bytes before the first entry are a prefix, and not what is left of an entry. */
  prefix: number;
  comment: Uint8Array;
  /** How many bytes at the end are blank, and are not known to have been the directory. */
  blank: number;
  /** Where each entry was. */
  spots: Spot[];
  hadParity: boolean;
  hints: Hints;
}

export interface Hints {
  hasParity?: boolean;
  /** As in `Mended`. */
  entriesEnd?: number;
  donor?: () => Promise<Donor>;
}

export const ENDS_EARLY = "the file ends in an entry that cannot be read";

type Sighting = Omit<Site, "limit"> & { known: Header };

/** The entries that it rescues are laid over `reader`. */
export async function findSurvivors(reader: Overlay, job: Job, hints: Hints = {}): Promise<Survivors> {
  const { size } = reader;
  if (size === 0) throw badEntry(`nothing in ${reader.name} can be saved: the file is empty.`);
  const scanner = new Scanner(reader, size, job, hints.entriesEnd);
  const head = await reader.read(0, SNIFF_SIZE);
  const layout = await readLayout(reader).catch((error: unknown) => {
    // An archive of one part may look like a part of a split one, by its first bytes or by one bit of its end record.
    if (hasCode(error, "UNSUPPORTED") && (startsLikeSplit(head) || startsLikeZip(head))) return error;
    if (hasCode(error, "DAMAGED", "NOT_A_ZIP") && !otherFormat(head)) return error;
    throw error;
  });
  if (layout instanceof Error) return fromScan(reader, await scanner.scan(), layout, job, hints);
  const sightings = await listed(layout, scanner);
  const prefix = sightings.reduce((first, { start }) => Math.min(first, start), layout.home);
  const examined = await examineAll(reader, sightings, layout.home, job, hints);
  return { ...examined, unlisted: [], scanned: false, blank: 0, prefix, comment: wholeComment(layout) };
}

const keyOf = (header: Header): string => `${header.crc32} ${header.size} ${entryName(header)}`;

/** Where a record's offset leads to no entry, a scan may find the entry elsewhere. */
async function listed({ directory, shift }: Layout, scanner: Scanner): Promise<Sighting[]> {
  const sightings: Sighting[] = [];
  const astray = new Map<string, Sighting[]>();
  for (let index = 0; index < directory.count; index++) {
    const central = directory.record(index);
    const sighting: Sighting = {
      start: central.offset + shift,
      central,
      known: central,
      found: () => scanner.entryAt(sighting.start),
    };
    sightings.push(sighting);
    if (!(await scanner.startsEntry(sighting.start))) addTo(astray, keyOf(central), sighting);
  }
  const claimed = new Set(sightings.map(({ start }) => start));
  for (const { start, header } of astray.size > 0 ? (await scanner.scan()).entries : []) {
    const sighting = claimed.has(start) ? undefined : astray.get(keyOf(header))?.shift();
    if (sighting) sighting.start = start;
  }
  return sightings;
}

/** A bit that has flipped in the comment's length leaves the rest of the comment as padding. */
function wholeComment({ comment, padding }: Layout): Uint8Array {
  const missing = comment.length ^ (comment.length + padding.length);
  return missing === padding.length && (missing & (missing - 1)) === 0 && !isZeros(padding)
    ? joined([comment, padding])
    : comment;
}

async function fromScan(reader: Overlay, salvage: Salvage, fault: ZvError, job: Job, hints: Hints): Promise<Survivors> {
  const { entries, centrals, comment, unreadable, endsEarly } = salvage;
  if (entries.length === 0)
    throw fault.code === "DAMAGED" ? badEntry(`nothing in ${reader.name} can be saved: it has no whole entry.`) : fault;
  const { sightings, untraced } = paired(salvage);
  const head = await reader.read(0, SNIFF_SIZE);
  if (fault.code === "UNSUPPORTED" && !startsLikeSplit(head) && (untraced.length > 0 || centrals.length === 0))
    throw fault;
  const examined = await examineAll(reader, sightings, reader.size, job, hints);
  const { lost, casualties } = examined;
  const reported = new Set(lost.map(({ name }) => name));
  for (const record of untraced.filter((each) => !reported.has(entryName(each)) && !isParity(entryName(each)))) {
    casualties.push(record);
    lost.push(lossOf(record, "only its directory record is left"));
  }
  // Only a script or a program is known to be a prefix. Anything else may be what is left of the first entry.
  const prefix = /^(#!|MZ|.ELF)/s.test(toText(head, "latin1")) ? sightings[0].start : 0;
  // A few stray bytes are common, but more than a header's worth may have been an entry.
  if (unreadable - prefix > LOCAL_SIZE && lost.length === 0)
    lost.push({ name: null, revision: null, reason: `${unreadable - prefix} bytes belong to no readable entry` });
  if (endsEarly && lost.length === 0) lost.push({ name: null, revision: null, reason: ENDS_EARLY });
  const unlisted = sightings.flatMap(({ central, known }) =>
    central || decodeMark(known.extra) || isParity(entryName(known)) ? [] : entryName(known),
  );
  return { ...examined, unlisted, scanned: true, blank: salvage.blank, prefix, comment };
}

/** Gives each entry what is left of its directory record: one that describes it, or else one that points at it. */
function paired({ entries, centrals }: Salvage): { sightings: Sighting[]; untraced: CentralRecord[] } {
  const remains = new Map<string, Salvage["centrals"]>();
  for (const central of centrals.toReversed()) addTo(remains, keyOf(central.record), central);
  const pairs = new Map<Found, Salvage["centrals"][number] | undefined>();
  for (const found of entries) pairs.set(found, remains.get(keyOf(found.header))?.pop());
  const [first, its] = [...pairs].find(([, central]) => central) ?? [];
  const shift = first && its ? first.start - its.record.offset : 0;
  const untraced: CentralRecord[] = [];
  for (const central of [...remains.values()].flat()) {
    const start = central.record.offset + shift;
    const found = entries[bisect(entries.length, (index) => entries[index].start >= start)];
    if (found?.start === start && !pairs.get(found)) pairs.set(found, central);
    else untraced.push(central.record);
  }
  const sightings = [...pairs].map(([found, pair]): Sighting => {
    const { name, extra } = found.header;
    const central = pair?.isWhole === false ? { ...pair.record, name, extra, comment: NO_BYTES } : pair?.record;
    return { start: found.start, central, known: found.header, found: async () => found };
  });
  return { sightings, untraced };
}

function lossOf(header: Header, reason: string): Problem {
  return { name: entryName(header), revision: decodeMark(header.extra)?.revision ?? null, reason };
}

type Findings = Pick<Survivors, "entries" | "casualties" | "lost" | "spots" | "hadParity" | "hints">;

/** Parity is left out, sound or not. The new archive gets its own. */
async function examineAll(
  reader: Overlay,
  sightings: Sighting[],
  end: number,
  job: Job,
  hints: Hints,
): Promise<Findings> {
  const result: Findings = {
    entries: [],
    casualties: [],
    lost: [],
    spots: [],
    hadParity: hints.hasParity ?? false,
    hints,
  };
  const starts = Float64Array.from(sightings, ({ start }) => start).sort();
  const nearby = windowed(reader);
  job.begin(
    "checking",
    sum(sightings, ({ known }) => known.size),
  );
  for (const { start, central, known, found } of sightings) {
    if (isParity(entryName(known))) {
      result.hadParity = true;
      continue;
    }
    const limit = starts[bisect(starts.length, (index) => starts[index] > start)] ?? end;
    const site = { start, limit, central, found: lazy(found) };
    result.spots.push({ known, start, limit });
    try {
      result.entries.push(await examine(nearby, site, job));
    } catch (error) {
      const { reason } = faultOf(error);
      const rescued = await rescue(reader, site, central ?? known, job, hints);
      if (rescued) result.entries.push(rescued);
      else {
        result.casualties.push(known);
        result.lost.push(lossOf(known, reason));
      }
    }
  }
  return result;
}

async function rescue(
  reader: Overlay,
  site: Site,
  known: Header,
  job: Job,
  { donor }: Hints,
): Promise<Examined | undefined> {
  for await (const layers of candidatesFor(reader, { ...site, known }, donor)) {
    const trial = new Overlay(reader, reader.size);
    for (const layer of layers) trial.lay(layer);
    const examined = await examine(trial, site, job).catch((error: unknown) => void faultOf(error));
    if (!examined) continue;
    for (const layer of layers) reader.lay(layer);
    return examined;
  }
  return undefined;
}

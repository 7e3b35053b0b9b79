/** Finding the central directory: past padding and torn writes, and never in a zip that is stored inside the archive. */

import { find, findLast, toText } from "#runtime";
import type { ByteReader, ByteStat } from "../bytes/bytes.js";
import { Job } from "../operation/job.js";
import { contains } from "../support/arrays.js";
import { badEntry, damaged, hasCode, ZvError } from "../support/errors.js";
import { ignore, lazy } from "../support/flow.js";
import { Directory, Extents, MAX_DIRECTORY_BYTES } from "./directory.js";
import { decodeEnd, END_SIGNATURE, END_SIZE, type EndRecord, ZIP64_REACH } from "./end-record.js";
import { corrected, isZeros, type Layout, layoutOf, NO_TRAILER, tailAt } from "./layout.js";
import {
  checksum,
  decodeMarker,
  isTornParking,
  LONGEST_STEP,
  MARKER_SIZE,
  type Marker,
  mayFollowMarker,
} from "./park-marker.js";
import {
  CENTRAL_SIGNATURE,
  CENTRAL_SIZE,
  hasSignature,
  LOCAL_SIGNATURE,
  LOCAL_SIZE,
  localLength,
  MAX_16,
  NO_BYTES,
  signatureBytes,
} from "./records.js";
import { otherFormat, SNIFF_SIZE, startsLikeSplit, startsLikeZip } from "./sniff.js";
import { NO_TAIL_ENTRIES, tailEntriesIn } from "./tail-entries.js";
import { startsAt, unwrapped, WRAP } from "./wrapped.js";

const FIRST_WINDOW = 64 << 10;
/** Longer than any central record, so each window of a torn parking write shows one of the signs below. */
const WINDOW = 1 << 20;
const LONGEST_SEARCH = LONGEST_STEP + MAX_DIRECTORY_BYTES;
/** Bounds the work that a file full of false end records can cause. */
const MOST_CANDIDATES = 64;
const LONGEST_LOCAL_HEADER = LOCAL_SIZE + 2 * MAX_16;
/** A directory larger than this is read only after a sample of it has proved to be one. */
const SAMPLED_ABOVE = 32 << 20;
/** Longer tail entries may be forged, and are read only once their user has looked at their sizes. */
const USUAL_TAIL = 64 << 20;
const RETRY_SECONDS = 30;
/** A hole, a central record, or a packet of parity in a tail entry. */
const SIGNS_OF_DEBRIS = [new Uint8Array(512), signatureBytes(CENTRAL_SIGNATURE), "PAR2\0PKT"];

/**
 * Reads the layout without a lock. If a writer changes the file meanwhile, it reads again. The tail entries are read when
 * they are needed, unless a commit could overwrite them by then.
 */
export async function readLayout(reader: ByteReader, mayBeOverwritten = false): Promise<Layout> {
  // The first use of `performance` costs Node 2 ms, so only a second round looks at it.
  let deadline: number | undefined;
  for (let round = 0; deadline === undefined || performance.now() < deadline; round++) {
    const state = await reader.stat();
    const unchanged = async (): Promise<boolean> => (await reader.stat()).stamp === state.stamp;
    try {
      const layout = await findLayout(reader, state);
      const isUsual = layout.tailEntries.length <= USUAL_TAIL + 2 * layout.directory.bytes.length;
      if (mayBeOverwritten && isUsual) await layout.tailEntries.read().catch(ignore); // Only their users need them.
      // A parked directory carries a checksum, so it can be trusted while the writer goes on.
      if (layout.debris === "parked" || (await unchanged())) return layout;
    } catch (error) {
      if (!hasCode(error, "DAMAGED", "NOT_A_ZIP", "UNSUPPORTED", "LIMIT") || (await unchanged())) throw error;
    }
    deadline ??= performance.now() + RETRY_SECONDS * 1000;
    if (round > 2) await new Job().sleep(Math.random() * 10);
  }
  throw new ZvError("CHANGED", `${reader.name} kept changing while it was being read. Try again.`);
}

interface Candidate extends EndRecord {
  /** Where the classic end record starts. */
  at: number;
}

async function findLayout(reader: ByteReader, state: ByteStat): Promise<Layout> {
  if (state.size === 0) return layoutOf(NO_TRAILER, state);
  let firstFault: ZvError | undefined;
  let tries = 0;
  for await (const candidate of endRecords(reader, state.size)) {
    try {
      return await layoutFrom(reader, state, candidate);
    } catch (error) {
      if (!hasCode(error, "DAMAGED", "UNSUPPORTED", "LIMIT")) throw error;
      firstFault ??= error;
    }
    if (++tries === MOST_CANDIDATES) break;
  }
  throw await explain(reader, state.size, firstFault);
}

/** Yields what looks like an end record, last first, for as long as the bytes passed could be padding or debris. */
async function* endRecords(reader: ByteReader, size: number): AsyncGenerator<Candidate> {
  const signature = signatureBytes(END_SIGNATURE);
  for (let end = size; end > 0 && size - end < LONGEST_SEARCH; ) {
    const start = Math.max(0, end - (end === size ? FIRST_WINDOW : WINDOW));
    const from = Math.max(0, start - ZIP64_REACH);
    const bytes = await reader.read(from, Math.min(end + END_SIZE, size) - from);
    // Searching forwards is many times faster than backwards, and holes are long.
    for (let at = contains(bytes, signature) ? end - from : 0; at > 0; ) {
      at = findLast(bytes, signature, at - 1);
      if (at < start - from) break;
      const record = decodeEnd(bytes, at);
      if (record) yield { ...record, at: from + at };
    }
    if (end < size && !SIGNS_OF_DEBRIS.some((sign) => contains(bytes, sign))) return;
    end = start;
  }
}

async function layoutFrom(reader: ByteReader, state: ByteStat, end: Candidate): Promise<Layout> {
  const tailEnd = end.at + END_SIZE + end.commentLength;
  if (tailEnd > state.size) throw badEntry("its end record is cut short");
  if (end.split && tailEnd === state.size && end.count <= (end.directorySize + 1) / CENTRAL_SIZE) {
    const isHere = end.directoryOffset + end.directorySize + end.zip64Length === end.at;
    throw isHere && !end.isInLastPart ? badEntry("its end record has a wrong disk number") : splitError(reader.name);
  }
  const { start, shift: gap } = await placeDirectory(reader, end);
  const from = Math.max(0, start - MARKER_SIZE);
  const bytes = await reader.read(from, Math.min(state.size, tailEnd + MAX_16) - from);
  if (bytes.length < tailEnd - from) throw badEntry("it is cut short");
  const whole = new Directory(bytes.subarray(start - from, start - from + end.directorySize));
  // Some writers let the count wrap around at 65,536, and some leave it 0 in a zip64 record.
  const countAgrees = end.zip64Length > 0 ? [0, whole.count] : [whole.count % 65536, Math.min(whole.count, MAX_16)];
  if (!countAgrees.includes(end.count)) throw badEntry(`its directory has ${whole.count} entries, not ${end.count}`);
  const wrapped = gap > 0 && gap % WRAP === 0 && (await startsUnshifted(reader, whole));
  const shift = wrapped ? 0 : gap;
  if (shift > 0) await refuseIfStoredInside(reader, shift);

  const comment = bytes.subarray(end.at + END_SIZE - from, tailEnd - from);
  const { centrals, length } = tailEntriesIn(whole, start - shift);
  const first = start - length;
  const tailEntries = length > 0 ? { centrals, length, read: lazy(() => reader.read(first, length)) } : NO_TAIL_ENTRIES;
  const directory = whole.withoutLast(centrals.length);
  const tail = bytes.subarray(start + directory.bytes.length - from, tailEnd - from);
  const after = bytes.subarray(tailEnd - from);
  const marker = length === 0 ? decodeMarker(bytes.subarray(0, start - from)) : await markerBefore(reader, first);
  const home = marker?.home ?? first;
  const found = { directory, shift, home, tailEntries, comment, state, tail, padding: NO_BYTES, debris: undefined };
  const common = wrapped
    ? corrected(found, await unwrapped(reader, directory, home))
    : { ...found, extents: new Extents(directory, home - shift) };
  if (marker) {
    const fits = home >= shift && home + length + end.directorySize + END_SIZE + comment.length <= first - MARKER_SIZE;
    if (!fits || marker.crc32 !== checksum([await tailEntries.read(), directory.bytes, tail]))
      throw badEntry("its parked directory is torn");
    return { ...common, debris: "parked", tail: tailAt(found, home) };
  }
  const more = tailEnd + after.length < state.size;
  if (isTornParking(after, tailEnd, more)) return { ...common, debris: "torn" };
  // The 22 bytes of an empty zip can turn up inside any file.
  const accidental = directory.count === 0 && shift > 0 && after.length > 0;
  if (more || accidental) throw badEntry("other data follows its end record");
  return { ...common, padding: after };
}

/** A power cut can lose the marker before tail entries and keep their directory. No entry of zv's ends in such zeros. */
async function markerBefore(reader: ByteReader, position: number): Promise<Marker | undefined> {
  if (!mayFollowMarker(position)) return undefined;
  const bytes = await reader.read(position - MARKER_SIZE, MARKER_SIZE);
  if (isZeros(bytes)) throw badEntry("its parked directory is torn");
  return decodeMarker(bytes);
}

/** Tells offsets that have wrapped around from those that do not count a prefix. */
async function startsUnshifted(reader: ByteReader, directory: Directory): Promise<boolean> {
  return directory.count > 0 && startsAt(reader, directory.record(0), directory.offset(0));
}

/** Where the directory really starts. Everything declared is checked before the directory is read into memory. */
async function placeDirectory(reader: ByteReader, end: Candidate): Promise<{ start: number; shift: number }> {
  const start = end.at - end.zip64Length - end.directorySize;
  const shift = start - end.directoryOffset;
  if (shift < 0 || end.count > end.directorySize / CENTRAL_SIZE) throw badEntry("its end record does not fit the file");
  if (end.directorySize > MAX_DIRECTORY_BYTES) {
    throw new ZvError("LIMIT", `${reader.name} has a directory of more than 1 GiB, which is past zv's limit.`);
  }
  if (end.directorySize === 0 || (shift === 0 && end.directorySize <= SAMPLED_ABOVE)) return { start, shift };
  if (await startsDirectory(reader, start, end.directorySize)) return { start, shift };
  // A digital signature (APPNOTE 4.3.13) may lie between the directory and the end record.
  if (shift <= MAX_16 + 6 && (await startsDirectory(reader, end.directoryOffset, end.directorySize))) {
    return { start: end.directoryOffset, shift: 0 };
  }
  throw badEntry("its directory is not where the end record says");
}

async function startsDirectory(reader: ByteReader, start: number, size: number): Promise<boolean> {
  if (!hasSignature(await reader.read(start, 4), 0, CENTRAL_SIGNATURE)) return false;
  if (size <= SAMPLED_ABOVE) return true;
  return contains(await reader.read(start + Math.floor(size / 2), 256 << 10), signatureBytes(CENTRAL_SIGNATURE));
}

/** A zip behind a prefix and a zip stored in a larger, cut-short one end alike. What comes before them differs. */
async function refuseIfStoredInside(reader: ByteReader, shift: number): Promise<void> {
  const head = await reader.read(0, Math.min(shift, SNIFF_SIZE));
  const fault = badEntry("its directory is missing, and the one near its end belongs to a zip stored inside it");
  if (startsLikeZip(head) || otherFormat(head)) throw fault;
  const from = Math.max(0, shift - LONGEST_LOCAL_HEADER);
  const before = await reader.read(from, shift - from);
  const signature = signatureBytes(LOCAL_SIGNATURE);
  for (
    let at = find(before, signature);
    at >= 0 && at + LOCAL_SIZE <= before.length;
    at = find(before, signature, at + 1)
  ) {
    // Deflate puts a five-byte header before data that it cannot shrink.
    if ([0, 5].includes(before.length - at - localLength(before.subarray(at)))) throw fault;
  }
}

function splitError(name: string): ZvError {
  const advice = `Join the parts first, as with "zip -s 0 first.zip --out whole.zip".`;
  return new ZvError("UNSUPPORTED", `${name} is one part of a split archive, which zv does not read. ${advice}`);
}

async function explain(reader: ByteReader, size: number, fault: ZvError | undefined): Promise<ZvError> {
  const head = await reader.read(0, Math.min(size, FIRST_WINDOW));
  const format = otherFormat(head);
  if (format) return new ZvError("NOT_A_ZIP", `${reader.name} is a ${format} file, not a zip.`);
  if (fault && fault.code !== "DAMAGED") return fault;
  if (fault) return damaged(reader.name, fault.message);
  if (startsLikeSplit(head)) return splitError(reader.name);
  const start = toText(head, "latin1", 0, 4);
  if (contains(head, signatureBytes(LOCAL_SIGNATURE)) || "PK\x03\x04".startsWith(start) || start === "PK\x05\x06") {
    return damaged(reader.name, "it is cut short, or its directory is missing");
  }
  return new ZvError("NOT_A_ZIP", `${reader.name} is not a zip file.`);
}

/** What an envelope says of itself: its state in the clear, and its manifest under the key. */

import { fromBase64, fromText, hmacSha256, toBase64 } from "#runtime";
import { isProtection, type Protection } from "../format/protection.js";
import { isCount, isListOf, isObject, isText, parseJson } from "../history/record.js";
import { joined } from "../support/arrays.js";
import { badEntry, ZvError } from "../support/errors.js";
import { isSameSecret } from "./age.js";
import type { Identity } from "./identity.js";

const VERSION = 1;
const MAC_SIZE = 32;

/** What a copy or a check needs without the key. */
export interface State {
  /** The same in all copies that were made byte for byte. */
  id: string;
  /** A random id for each change, oldest first. It starts with `!` if the archive inside was written anew. */
  writes: string[];
  segments: number;
  /** The numbers of the slots. The spare is a copy of the first. */
  slots: number[];
  protection: Protection;
}

/** One age file that holds a stretch of the archive. */
export interface Segment {
  length: number;
  /** Of its chunks. No other file has it, so whatever it opens is this segment. */
  key: Uint8Array;
}

export interface Manifest {
  segments: Segment[];
  ending: Segment;
  /** The public key of each slot that has one, by its number. */
  recipients: Record<number, string | undefined>;
  /** No number is given twice. */
  lastSlot: number;
  /** The SHA-256 of each other entry of the envelope, by its name. */
  hashes: Record<string, string | undefined>;
}

export function encodeState(state: State): Uint8Array {
  return fromText(JSON.stringify({ version: VERSION, ...state }));
}

export function parseState(bytes: Uint8Array, archive: string): State {
  const value = parseJson(bytes);
  if (isObject(value) && isCount(value.version) && value.version > VERSION)
    throw new ZvError("NEWER_FORMAT", `${archive} is encrypted in a way that this zv lacks. Upgrade zipver.`);
  const isState =
    isObject(value) &&
    isText(value.id) &&
    isListOf(value.writes, isText) &&
    isCount(value.segments) &&
    isListOf(value.slots, isCount) &&
    isProtection(value.protection);
  if (!isState) throw badEntry("it is not the state of an encrypted archive");
  const { id, writes, segments, slots, protection } = value as unknown as State;
  return { id, writes, segments, slots, protection };
}

/** Anyone who learns the archive's public key can make an age file for it, but not this MAC. */
const macOf = (json: Uint8Array, identity: Identity): Uint8Array =>
  hmacSha256(identity.derive("zipver manifest"), json);

export function encodeManifest({ segments, ending, ...rest }: Manifest, identity: Identity): Uint8Array {
  const row = ({ length, key }: Segment): [number, string] => [length, toBase64(key)];
  const json = fromText(JSON.stringify({ segments: segments.map(row), ending: row(ending), ...rest }));
  return joined([json, macOf(json, identity)]);
}

export function parseManifest(bytes: Uint8Array, identity: Identity): Manifest {
  const json = bytes.subarray(0, -MAC_SIZE);
  if (!isSameSecret(macOf(json, identity), bytes.subarray(-MAC_SIZE))) throw badEntry("it is not authentic");
  const isRow = (row: unknown): boolean =>
    Array.isArray(row) && isCount(row[0]) && isText(row[1]) && row[1].length === 43;
  const value = parseJson(json);
  const isManifest =
    isObject(value) &&
    isListOf(value.segments, isRow) &&
    isRow(value.ending) &&
    isObject(value.recipients) &&
    Object.values(value.recipients).every(isText) &&
    isCount(value.lastSlot) &&
    isObject(value.hashes);
  if (!isManifest) throw badEntry("it is not a manifest");
  const segmentOf = ([length, key]: [number, string]): Segment => ({ length, key: fromBase64(key) });
  const rows = value as unknown as { segments: [number, string][]; ending: [number, string] };
  return { ...(value as unknown as Manifest), segments: rows.segments.map(segmentOf), ending: segmentOf(rows.ending) };
}

/** Times, modes and kinds, as zip writers record them. */

import { get16, get32, getSigned64, put32 } from "../bytes/fields.js";
import { type CentralRecord, findField, type Header, NO_BYTES, newField } from "./records.js";

export type Kind = "file" | "directory" | "symlink";

/** 1980-01-01 00:00, for entries that are to be the same whenever they are made. */
export const FIRST_DOS_TIME = 0x21 << 16;
export const TIMESTAMP_FIELD = 0x5455;
const NTFS_FIELD = 0x000a;
const OLD_UNIX_FIELD = 0x5855;
const NTFS_EPOCH_NS = -11_644_473_600_000_000_000n;
export const SECOND_NS = 1_000_000_000n;

/** Unix, and version 3.0 of the specification, as Info-ZIP writes it. */
const MADE_BY_UNIX = 0x031e;
const UNIX_HOSTS = [3, 19];
const DOS_READ_ONLY = 0x01;
const DOS_DIRECTORY = 0x10;
/** 7-Zip's flag, for a mode in an entry that claims another system. */
const UNIX_MODE_FOLLOWS = 0x8000;
const TYPE_MASK = 0o170000;
const TYPE_BITS: Record<Kind, number> = { file: 0o100000, directory: 0o040000, symlink: 0o120000 };

export function floorDivide(value: bigint, unit: bigint): bigint {
  return value / unit - (value % unit < 0n ? 1n : 0n);
}

export function toDate(nanoseconds: bigint): Date {
  return new Date(Math.max(-8.64e15, Math.min(8.64e15, Number(floorDivide(nanoseconds, 1_000_000n)))));
}

export function toNanoseconds(date: Date): bigint {
  return BigInt(date.getTime()) * 1_000_000n;
}

/** Local time, held to the years 1980 to 2107 that the field can express. */
export function encodeDosTime(mtime: bigint): number {
  const date = toDate(mtime);
  const year = date.getFullYear() - 1980;
  if (year < 0) return 0x00210000;
  if (year > 127) return 0xff9fbf7d;
  const day = (year << 9) | ((date.getMonth() + 1) << 5) | date.getDate();
  return day * 0x10000 + ((date.getHours() << 11) | (date.getMinutes() << 5) | (date.getSeconds() >> 1));
}

/** Info-ZIP's extended timestamp, for the times that its signed 32 bits can hold. */
export function timestampField(mtime: bigint): Uint8Array {
  const seconds = Number(floorDivide(mtime, SECOND_NS));
  if (seconds !== (seconds | 0)) return NO_BYTES;
  const field = newField(TIMESTAMP_FIELD, 5);
  field[4] = 1; // Only the mtime follows.
  put32(field, seconds >>> 0, 5);
  return field;
}

/** The most precise mtime that the standard fields hold, in nanoseconds. */
export function standardMtime(header: Header): bigint {
  return universalMtime(header) ?? toNanoseconds(localDateOf(header.dosTime));
}

function localDateOf(dosTime: number): Date {
  const [date, time] = [dosTime >>> 16 || 0x21, dosTime & 0xffff];
  return new Date(1980 + (date >> 9), ((date >> 5) & 15) - 1, date & 31, time >> 11, (time >> 5) & 63, 2 * (time & 31));
}

/** False if there is only the DOS time, which is local time in an unknown zone. */
export function hasUniversalTime(header: Header): boolean {
  return universalMtime(header) !== undefined;
}

/** The moment at which a clock in UTC shows a DOS time. */
export function dosTimeInUtc(dosTime: number): Date {
  const [day, time] = [dosTime >>> 16 || 0x21, dosTime & 0xffff];
  return new Date(
    Date.UTC(1980 + (day >> 9), ((day >> 5) & 15) - 1, day & 31, time >> 11, (time >> 5) & 63, 2 * (time & 31)),
  );
}

export function universalMtime({ extra, dosTime }: Header): bigint | undefined {
  const ntfs = findField(extra, NTFS_FIELD);
  if (ntfs && ntfs.length >= 32 && get16(ntfs, 4) === 1 && getSigned64(ntfs, 8) > 0n) {
    return NTFS_EPOCH_NS + getSigned64(ntfs, 8) * 100n;
  }
  const stamp = findField(extra, TIMESTAMP_FIELD);
  if (stamp && stamp.length >= 5 && stamp[0] & 1) {
    // Some writers take the field for unsigned. The DOS year tells 2040 from 1904.
    const after2037 = dosTime >>> 25 >= 2038 - 1980;
    return BigInt(after2037 ? get32(stamp, 1) : get32(stamp, 1) | 0) * SECOND_NS;
  }
  const old = findField(extra, OLD_UNIX_FIELD);
  return old && old.length >= 8 ? BigInt(get32(old, 4) | 0) * SECOND_NS : undefined;
}

/** The type and permission bits of stat(2). */
export function unixMode(kind: Kind, permissions: number): number {
  return TYPE_BITS[kind] | (permissions & 0o7777);
}

function externalAttributes(mode: number): number {
  const dos = (mode & 0o200 ? 0 : DOS_READ_ONLY) | ((mode & TYPE_MASK) === TYPE_BITS.directory ? DOS_DIRECTORY : 0);
  return mode * 0x10000 + dos;
}

export type Attributed = Pick<CentralRecord, "madeBy" | "externalAttributes">;

/**
 * The attributes of an entry with this mode. unzip reads backslashes and bytes past ASCII by the system that an entry
 * claims, so one that reuses such a name from another system claims that system too, and does without its mode.
 */
export function attributesFor(mode: number, spelledLike?: Pick<CentralRecord, "madeBy" | "name">): Attributed {
  const dependsOnSystem =
    spelledLike &&
    !UNIX_HOSTS.includes(spelledLike.madeBy >> 8) &&
    (mode & TYPE_MASK) !== TYPE_BITS.symlink &&
    spelledLike.name.some((byte) => byte >= 0x80 || byte === 0x5c);
  return dependsOnSystem
    ? { madeBy: spelledLike.madeBy, externalAttributes: externalAttributes(mode) & 0xffff }
    : { madeBy: MADE_BY_UNIX, externalAttributes: externalAttributes(mode) };
}

export function hasUnixMode(record: Attributed): boolean {
  return recordedMode(record) !== 0;
}

function recordedMode(record: Attributed): number {
  const mode = record.externalAttributes >>> 16;
  const hasMode = UNIX_HOSTS.includes(record.madeBy >> 8) || record.externalAttributes & UNIX_MODE_FOLLOWS;
  return hasMode && mode !== 0xffff ? mode : 0;
}

/**
 * An entry's mode, with the right to enter added for a folder that lacks it. Tools on Windows record 0666 or 0644 for
 * folders, and Python 0600. A private mode that zv recorded stays, since the folder really had it.
 */
export function enterable(entry: { kind: Kind; mode: number | undefined; foreign: boolean }): number | undefined {
  const { kind, mode, foreign } = entry;
  if (kind !== "directory" || mode === undefined || mode & 0o111) return mode;
  if ((mode & 0o444) === 0o444) return (mode & ~0o022) | 0o111;
  return foreign ? mode | 0o700 | ((mode & 0o044) >> 2) : mode;
}

/** Some writers mark a folder by its attributes alone, and give its name no final slash. */
export function isMarkedAsFolder(record: Attributed): boolean {
  const type = recordedMode(record) & TYPE_MASK;
  return type === 0 ? (record.externalAttributes & DOS_DIRECTORY) !== 0 : type === TYPE_BITS.directory;
}

export function kindOf(record: Attributed, name: string): Kind {
  if (name.endsWith("/")) return "directory";
  return (recordedMode(record) & TYPE_MASK) === TYPE_BITS.symlink ? "symlink" : "file";
}

/** Undefined where the writer recorded none. */
export function permissionsOf(record: Attributed, kind: Kind): number | undefined {
  const mode = recordedMode(record);
  if (mode !== 0) return mode & 0o7777;
  return kind === "file" && record.externalAttributes & DOS_READ_ONLY ? 0o444 : undefined;
}

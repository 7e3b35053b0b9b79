import { Readable } from "node:stream";
import type { Steps } from "../../derive/steps.js";
import { Job, type JobOptions } from "../../operation/job.js";
import type { Place } from "../../places/place.js";
import type { RepairResult } from "../../repair/repair.js";
import type { OutputOptions } from "../../rewrite/output.js";
import { asBuffer } from "../../runtime/node/bytes.js";
import { ZvError } from "../../support/errors.js";
import type { OutputOfOptions } from "../../system/output.js";
import { checkArgument, checkOptions, TEXT, TEXTS } from "../arguments.js";
import type { Host } from "../host.js";
import { type OpenOptions as CommonOptions, connect, readingFor } from "../open.js";
import { Archive } from "./archive.js";
import { type Location, outputName, type PlaceOptions, placeOf } from "./places.js";

const NODE: Host<Buffer, Readable, Location> = {
  bytes: asBuffer,
  stream: (chunks, release) => Readable.from(chunks, { objectMode: false }).once("close", release),
  placeOf,
};

export interface OpenOptions extends CommonOptions, PlaceOptions {}

export interface RepairOptions
  extends OutputOptions,
    Pick<OpenOptions, "encoding" | "password" | "identity" | "fingerprint" | "soleWriter" | "wording"> {
  /** Another copy of the archive, from which to take what is still missing. It may be damaged too. */
  from?: Location;
}

export interface HealOptions extends JobOptions, Pick<OpenOptions, "encoding" | "password"> {
  /** A larger archive is not read. It is refused with `LIMIT`. */
  mostBytes?: number;
}

/** Opens any zip. No bytes at all are a new archive in memory. */
export async function openArchive(location: Location, options: OpenOptions = {}): Promise<Archive> {
  checkOptions("openArchive", options);
  return openAt(await placeOf(location, options), options);
}

/** @internal */
export async function openAt(place: Place, options: OpenOptions): Promise<Archive> {
  const [connection, settings] = await connect(place, options);
  return new Archive(NODE, connection, { ...settings, soleWriter: options.soleWriter, private: options.private });
}

/** Writes a new archive from what can be saved of a damaged one, which is left as it is. */
export async function repairArchive(
  location: Location,
  output: string,
  options: RepairOptions = {},
): Promise<RepairResult> {
  checkOptions("repairArchive", options);
  const damaged = await placeOf(location, options);
  const copy = options.from === undefined || options.from === null ? undefined : await placeOf(options.from, options);
  const to = await placeOf(outputName(output, damaged), options, damaged);
  return (await import("../../repair/repair.js")).repair(damaged, to, await readingFor(options), options, copy);
}

/** Whether parity heals all of an archive's damage, even if that keeps it from opening. Undefined if it has no parity, or no damage. */
export async function canHeal(location: Location, options: HealOptions = {}): Promise<boolean | undefined> {
  checkOptions("canHeal", options);
  const place = await placeOf(location, options);
  const reader = await place.open();
  if (!reader) throw new ZvError("ARCHIVE_NOT_FOUND", `${place.name} does not exist.`);
  try {
    const { size } = await reader.stat();
    if (size > (options.mostBytes ?? size)) throw new ZvError("LIMIT", `${place.name} is too large to be checked now.`);
    reader.keepReads?.();
    const [inspect, { forgiving }] = [
      await import("../../inspect/verify.js"),
      await import("../../repair/bad-sectors.js"),
    ];
    return await inspect.canHeal(forgiving(reader, size), await readingFor(options), new Job(options));
  } finally {
    await reader.close();
  }
}

/** Reads an identity file of age, for the option `identity`. */
export async function readIdentity(path: string): Promise<string> {
  checkArgument("readIdentity", "the path", path, TEXT);
  return (await import("../../disk/password-file.js")).readIdentity(path);
}

/** Reads a password from the first line of a file. It is bytes if the file is in a legacy code page. */
export async function readPassword(path: string): Promise<string | Uint8Array> {
  checkArgument("readPassword", "the path", path, TEXT);
  return (await import("../../disk/password-file.js")).readPassword(path);
}

/** What a program prints, as contents for `put`. If it fails, so does the commit, with `PROGRAM_FAILED`. */
export async function* outputOf(command: string[], options: OutputOfOptions = {}): AsyncGenerator<Uint8Array> {
  checkArgument("outputOf", "the command", command, TEXTS);
  checkOptions("outputOf", options);
  yield* (await import("../../system/output.js")).outputOf(command, options);
}

/** Reads a steps file, for `derive` and `stale`. */
export async function readSteps(path: string): Promise<Steps> {
  checkArgument("readSteps", "the path", path, TEXT);
  return (await import("../../derive/steps-file.js")).readSteps(path);
}

/** All that follows the versions, after a commit and after a rewrite alike: zv's own lists, parity, the directory and the end. */

import { fromText } from "#runtime";
import type { Appender } from "../bytes/appender.js";
import { featuresOf } from "../format/features.js";
import { encodeProtection, type Protection } from "../format/protection.js";
import { isPackPart, type Series, seriesName } from "../format/reserved.js";
import { encodeLineage, isEmpty, type Lineage } from "../history/lineage.js";
import type { Losses } from "../history/losses.js";
import type { RevisionRecord, Tags } from "../history/record.js";
import type { Covering } from "../parity/cover.js";
import { encodeTags } from "../snapshot/entry-table.js";
import { joined } from "../support/arrays.js";
import { ZvError } from "../support/errors.js";
import { sum } from "../support/lists.js";
import { MAX_DIRECTORY_BYTES } from "../zip/directory.js";
import { END_SIZE } from "../zip/end-record.js";
import type { Trailer } from "../zip/layout.js";
import { encodeTail, inMemory, NO_OWN_TAIL, type OwnTail } from "../zip/tail-entries.js";
import { type EntryWriter, ownEntry } from "./entry-writer.js";

export interface Closing {
  /** The directory so far: `count` records, in any number of pieces. */
  directory: { pieces: Uint8Array[]; count: number };
  comment: Uint8Array;
  /** The names of the entries of zv's own that it has, and the highest number in each series of them. */
  own: string[];
  last(series: Series): number;
  /** The revision that zv's new entries count as part of. */
  asOf: { revision: number; time: string };
  /** Lists to write. Each that is left out stays as it is. */
  adoption?: ["adopted" | "seals", Uint8Array][];
  tags?: Tags;
  lineage?: Lineage;
  losses?: Losses;
  protection?: Protection;
  /** How to cover it with parity, if it is at least this long. */
  parity?: Covering & { least: number };
  /** Records to write, and what they are to say of the whole archive. */
  records: RevisionRecord[];
  adopted?: RevisionRecord["adopted"];
  isUnderived: boolean;
}

type Listing = Closing["directory"] & Pick<Trailer, "shift" | "comment">;

export async function writeTrailer(writer: EntryWriter, closing: Closing): Promise<Trailer> {
  const { directory, comment, asOf, adoption = [], tags, lineage, losses, records, adopted, parity } = closing;
  const own = [...closing.own];
  const centrals: Uint8Array[] = [];
  const writeNext = async (series: Series, contents: Uint8Array, level?: number): Promise<void> => {
    const name = seriesName(series, closing.last(series) + 1);
    own.push(name);
    centrals.push(await writer.writeOwn(ownEntry(name, asOf), contents, level));
  };
  for (const [series, rows] of adoption) await writeNext(series, rows, 0);
  if (tags) await writeNext("tags", encodeTags(tags));
  if (lineage && !isEmpty(lineage)) await writeNext("lineage", encodeLineage(lineage));
  if (losses) await writeNext("losses", (await import("../history/losses.js")).encodeLosses(losses));
  if (closing.protection) await writeNext("protection", encodeProtection(closing.protection));
  const whole = {
    adopted,
    packed: own.some(isPackPart) || undefined,
    features: featuresOf(own),
    underived: closing.isUnderived || undefined,
  };
  for (const record of records) centrals.push(await writeRecord(writer, { ...record, ...whole }));

  const { appender, shift } = writer;
  const listing = {
    pieces: [...directory.pieces, joined(centrals)],
    count: directory.count + centrals.length,
    shift,
    comment,
  };
  const length = appender.position + sum(listing.pieces, (piece) => piece.length) + END_SIZE + comment.length;
  return writeEnding(appender, listing, parity && length >= parity.least ? parity : undefined);
}

/** Writes any parity, the tail entries, the directory and the end. */
export async function writeEnding(
  appender: Appender,
  listing: Listing,
  parity: Covering | undefined,
  own: OwnTail = NO_OWN_TAIL,
): Promise<Trailer> {
  const { pieces, count, shift, comment } = listing;
  const [home, size] = [appender.position, sum(pieces, ({ length }) => length)];
  if (size > MAX_DIRECTORY_BYTES)
    throw new ZvError("LIMIT", "the archive's directory would pass the limit of 1 GiB. A pack or a vacuum shrinks it.");
  const directory = { count, size };
  const trailer = parity
    ? await (await import("../parity/cover.js")).writeParity(
        appender,
        pieces,
        { position: home, directory, own, shift, comment },
        parity,
      )
    : {
        pieces,
        home,
        shift,
        comment,
        tailEntries: inMemory(own),
        tail: encodeTail(directory, own.centrals, home - shift, comment),
      };
  await appender.finish([await trailer.tailEntries.read(), ...trailer.pieces, trailer.tail]);
  appender.home = trailer.home;
  return { ...trailer, end: appender.position };
}

/** Returns its central record. */
export function writeRecord(writer: EntryWriter, record: RevisionRecord): Promise<Uint8Array> {
  return writer.writeOwn(ownEntry(seriesName("revisions", record.revision), record), fromText(JSON.stringify(record)));
}

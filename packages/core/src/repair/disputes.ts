/** Where an entry's two headers give it different names or revisions, the rest of the archive says which is right. */

import { decodeMark } from "../format/field.js";
import { isPackPart, parseSeriesName, RESERVED, SETTINGS_NAME } from "../format/reserved.js";
import { sameSummary } from "../history/record.js";
import type { Problem } from "../inspect/verify.js";
import { entryName } from "../snapshot/name-index.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { hasCode, quote } from "../support/errors.js";
import { sum } from "../support/lists.js";
import { encodeLocal, NO_BYTES } from "../zip/records.js";
import type { Examined, Survivor } from "./examine.js";
import type { Survivors } from "./survivors.js";

/** Up to this many, every combination is tried. Each try reads the archive's records anew. */
const MOST_COMBINED = 4;

type Assemble = (chosen: Survivor[], lost: Problem[]) => Promise<Snapshot>;

/** One reading of each entry. A choice that nothing bears out is added to what is lost. */
export async function chooseReadings(
  { entries, casualties, lost }: Survivors,
  assemble: Assemble,
): Promise<Survivor[]> {
  const disputed = entries.filter(({ survivors }) => survivors.length > 1);
  const choose = (local: Set<Examined>): Survivor[] =>
    entries.map((entry) => entry.survivors[Number(local.has(entry))]);
  if (disputed.length === 0) return choose(new Set());

  const choices =
    disputed.length > MOST_COMBINED
      ? [[], disputed]
      : Array.from({ length: 2 ** disputed.length }, (_, bits) => disputed.filter((_, nth) => (bits >> nth) & 1));
  // The summaries count the lost versions too.
  const ghosts = casualties.filter((header) => !entryName(header).startsWith(RESERVED)).map(ghostOf);
  const scored: { local: Set<Examined>; score: number }[] = [];
  for (const local of choices.map((choice) => new Set(choice))) {
    const problems: Problem[] = [];
    const coherence = await assemble([...choose(local), ...ghosts], problems)
      .then(coherenceOf)
      .catch((error: unknown) => {
        if (!hasCode(error, "NEWER_FORMAT", "DAMAGED")) throw error;
        return Number.MIN_SAFE_INTEGER;
      });
    scored.push({ local, score: coherence - problems.length });
  }
  const [best, ...others] = scored.sort((a, b) => b.score - a.score);
  for (const entry of disputed) {
    const isTied = others.some(
      ({ local, score }) => score === best.score && local.has(entry) !== best.local.has(entry),
    );
    if (isTied) lost.push(undecided(best.local.has(entry) ? entry.survivors.toReversed() : entry.survivors));
  }
  return choose(best.local);
}

function ghostOf(header: Survivors["casualties"][number]): Survivor {
  const blank = { madeBy: 0, internalAttributes: 0, externalAttributes: 0, offset: 0, comment: NO_BYTES };
  const record = { ...blank, ...header, compressedSize: 0 };
  return { record, pieces: [encodeLocal(record)] };
}

/** It rises with each revision that is whole, and falls with each of zv's own entries that is out of place. */
async function coherenceOf(snapshot: Snapshot): Promise<number> {
  const { catalog, recorded } = snapshot;
  const records = (await snapshot.records()).filter(({ revision }) => revision <= recorded);
  const history = await snapshot.history();
  const actual = history.summaries(records.map(({ revision }) => revision));
  const whole = records.filter(({ revision, summary }) => {
    const found = actual.get(revision);
    return !summary || (found && sameSummary(summary, found));
  });
  const own = [...catalog.names.reserved.keys()];
  const unknown = own.filter((name) => !parseSeriesName(name) && !isPackPart(name) && name !== SETTINGS_NAME);
  const hidden = catalog.names.nameOf.filter((name) => name < 0).length - own.length;
  const gaps = (["tags", "adopted", "seals", "lineage", "losses"] as const).filter(
    (series) => catalog.last(series) > catalog.series[series].size,
  );
  const parts = (await snapshot.pack())?.parts;
  const missing = sum(parts?.blobs ?? [], (blob) => Number(parts?.indexOf(blob) === undefined));
  const unrecorded = Number(history.timeline.numbered > recorded);
  return whole.length - unknown.length - hidden - gaps.length - missing - unrecorded;
}

function undecided([chosen, other]: Survivor[]): Problem {
  const [name, otherName] = [chosen, other].map(({ record }) => entryName(record));
  const [revision = null, otherRevision] = [chosen, other].map(({ record }) => decodeMark(record.extra)?.revision);
  const reason =
    name === otherName
      ? `it is saved, but may be from revision ${otherRevision}, as one of its headers says`
      : `it is saved, but its name may be ${quote(otherName)}, as one of its headers says`;
  return { name, revision, reason };
}

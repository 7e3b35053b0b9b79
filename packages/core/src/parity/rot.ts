/** Finding rot in an archive that still opens, so that it is reported, and is never copied or covered anew. */

import { toText } from "#runtime";
import type { ByteReader } from "../bytes/bytes.js";
import { Overlay, type Patch } from "../bytes/overlay.js";
import type { Job } from "../operation/job.js";
import { damagedEntries, isUnchecked } from "../snapshot/damage.js";
import { entryName } from "../snapshot/name-index.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { damaged, quote } from "../support/errors.js";
import { bisect, sum } from "../support/lists.js";
import { faultOf } from "../zip/batches.js";
import { endingOf, type Layout } from "../zip/layout.js";
import { contentsIn } from "../zip/read-entry.js";
import { decodeCentral } from "../zip/records.js";
import { placed } from "../zip/tail-entries.js";
import { healSet } from "./heal.js";
import { undoesEdit } from "./other-tools.js";
import { endOf, listedSets, type ParitySet, type Range } from "./set.js";

export function setsOf({ layout, catalog }: Snapshot): ParitySet[] {
  const { reserved } = catalog.names;
  return listedSets(
    layout,
    [...catalog.unnumberedOwn].map((name) => reserved.get(name) as number),
  );
}

/** The file as its layout has it: without debris or padding, and whatever a later commit has done to its end. */
export async function tidyView(reader: ByteReader, layout: Layout): Promise<Overlay> {
  const view = new Overlay(reader, layout.home);
  for (const bytes of await endingOf(layout)) view.put({ start: view.size, bytes });
  return view;
}

interface Findings {
  /** The sets whose bytes are as they were. */
  sound: ParitySet[];
  /** For each set that could heal something, the first of it. Damage past that is for the checks of the entries to find. */
  rot: { reason: string; isInParity: boolean }[];
}

async function checkSets({ reader, layout }: Snapshot, sets: ParitySet[], job: Job): Promise<Findings> {
  const findings: Findings = { sound: [], rot: [] };
  const view = await tidyView(reader, layout);
  job.begin(
    "checking parity",
    sum(sets, ({ length }) => length),
  );
  for (const set of sets) {
    const { isWhole, patches } = await healSet(set, view.read, job);
    if (!isWhole || (patches.length > 0 && (await undoesEdit(view, layout, patches)))) continue;
    const isInParity = patches.every(({ start }) => start === set.at);
    if (isInParity) findings.sound.push(set);
    if (patches.length > 0) findings.rot.push({ isInParity, reason: reasonFor(set, patches[0]) });
  }
  return findings;
}

function reasonFor({ kind, at }: ParitySet, { start, bytes }: Patch): string {
  if (start === at) return `its parity at byte ${at} has been altered`;
  return `${kind === "end" ? "its directory differs" : `bytes ${start} to ${start + bytes.length} differ`} from the parity`;
}

/** What the sets from a position on find. That includes rot which no entry's own sums show, as in the directory. */
export async function rotIn(snapshot: Snapshot, start: number, job: Job): Promise<string[]> {
  const sets = setsOf(snapshot).filter(({ at }) => at >= start);
  const reasons = (await checkSets(snapshot, sets, job)).rot.map(({ reason }) => reason);
  const fault = reasons.length === 0 ? await faultOfTailEntries(snapshot) : undefined;
  return fault ? [fault] : reasons;
}

async function faultOfTailEntries({ layout: { tailEntries } }: Snapshot): Promise<string | undefined> {
  const bytes = await tailEntries.read();
  for (const { central, position } of placed(tailEntries, 0)) {
    const record = decodeCentral(central);
    try {
      contentsIn(bytes.subarray(position), record);
    } catch (error) {
      return `${toText(record.name)} cannot be read, as ${faultOf(error).reason}`;
    }
  }
  return undefined;
}

/** For sets that are about to be dropped, after which their rot would be there for good. Returns the sound ones. */
export async function requireNoRot(snapshot: Snapshot, sets: ParitySet[], job: Job): Promise<ParitySet[]> {
  const { sound, rot } = await checkSets(snapshot, sets, job);
  const fault = rot.find(({ isInParity }) => !isInParity);
  if (fault) throw damaged(snapshot.name, fault.reason);
  return sound;
}

/** Checks the entries that reach into these ascending ranges by their own sums, for want of parity. */
export async function requireSoundIn(snapshot: Snapshot, ranges: Range[], job: Job): Promise<void> {
  if (ranges.length === 0) return;
  const { directory, extents, shift } = snapshot.layout;
  const entries = [];
  for (let entry = 0; entry < directory.count; entry++) {
    const offset = directory.offset(entry);
    const next = ranges[bisect(ranges.length, (index) => endOf(ranges[index]) > offset + shift)];
    if (next && next.start < extents.limitOf(offset) + shift) entries.push(snapshot.locate(entry));
  }
  job.begin(
    "checking",
    sum(entries, ({ record }) => record.size),
  );
  for (const [{ record }, fault] of await damagedEntries(snapshot, entries, "headers", job)) {
    if (!isUnchecked(fault))
      throw damaged(snapshot.name, `${quote(entryName(record))} cannot be read, as ${fault.reason}`);
  }
}

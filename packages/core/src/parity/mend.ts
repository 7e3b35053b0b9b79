/** Healing a file from the sets that are in it. That needs no directory. */

import { find } from "#runtime";
import type { ByteReader } from "../bytes/bytes.js";
import { Overlay } from "../bytes/overlay.js";
import type { Job } from "../operation/job.js";
import { hasCode } from "../support/errors.js";
import { sum } from "../support/lists.js";
import type { Layout } from "../zip/layout.js";
import { readLayout } from "../zip/locate.js";
import { hasSignature, LOCAL_SIGNATURE } from "../zip/records.js";
import { healSet } from "./heal.js";
import { undoesEdit } from "./other-tools.js";
import { DESCRIPTION, decodeDescription, indexLayout } from "./packets.js";
import { tidyView } from "./rot.js";
import { disjoint, nameOf, type ParitySet, placesIn, setNamed, slicesIn, tidyLength } from "./set.js";

const WINDOW = 4 << 20;

export interface Mended {
  /** The file with all that could be healed. Whoever has it closes it. */
  view: Overlay;
  hasParity: boolean;
  /** Whether no set has found more than it can heal. */
  isWhole: boolean;
  /** How many bytes were wrong or missing. */
  healedBytes: number;
  /** Where parity shows that nothing but parity and the directory follow, if it does. */
  entriesEnd: number | undefined;
}

/** `spare` is another copy of the archive, whose slices are taken where they fit. */
export async function mend(reader: ByteReader, job: Job, spare?: ByteReader): Promise<Mended> {
  const layout = await readLayout(reader).catch((error: unknown) => {
    if (!hasCode(error, "DAMAGED", "NOT_A_ZIP", "UNSUPPORTED", "LIMIT")) throw error;
    return undefined;
  });
  const view = layout?.debris ? await tidyView(reader, layout) : new Overlay(reader, (await reader.stat()).size);
  try {
    const { size } = view;
    const found = await findSets(view, job);
    const current: ParitySet[] = [];
    for (const set of found) if (set.kind !== "end" || (await isOfThisEnd(set, view, layout))) current.push(set);
    const sets = disjoint(current);
    const mended: Mended = { view, hasParity: found.length > 0, isWhole: true, healedBytes: 0, entriesEnd: undefined };
    job.begin(
      "healing",
      sum(sets, ({ length }) => length),
    );
    let wasEdited = false;
    for (const set of sets) {
      if (wasEdited && set.kind === "end") continue;
      const { isWhole, patches } = await healSet(
        set,
        view.read,
        job,
        spare && ((at, length) => spare.read(at, length)),
      );
      if (layout && patches.length > 0 && (await undoesEdit(view, layout, patches))) {
        wasEdited = true;
        continue;
      }
      mended.isWhole &&= isWhole;
      if (set.kind === "end" || set.fileLength === size) mended.entriesEnd ??= set.at;
      for (const patch of patches) {
        mended.healedBytes += differences(await view.read(patch.start, patch.bytes.length), patch.bytes);
        await view.keep(patch);
      }
    }
    return mended;
  } catch (error) {
    await view.close();
    throw error;
  }
}

/** The parity of a directory must not bring that back once another tool has written a new one. */
async function isOfThisEnd(set: ParitySet, view: Overlay, layout: Layout | undefined): Promise<boolean> {
  if (layout) return set.fileLength === view.size || set.fileLength === tidyLength(layout);
  return set.fileLength >= view.size && !hasSignature(await view.read(set.start, 4), 0, LOCAL_SIGNATURE);
}

/** Each set of which one description is sound, and in the place that its name gives. */
async function findSets(view: Overlay, job: Job): Promise<ParitySet[]> {
  const { sign, signAt, longest } = DESCRIPTION;
  const sets = new Map<number, ParitySet>();
  job.begin("scanning", view.size);
  for (let from = 0; from < view.size; from += WINDOW) {
    const bytes = await view.read(from, WINDOW + longest);
    for (let hit = find(bytes, sign, signAt); hit >= 0 && hit < WINDOW + signAt; hit = find(bytes, sign, hit + 1)) {
      const at = hit - signAt;
      const set = setNamed(decodeDescription(bytes.subarray(at, at + longest))?.name ?? "");
      if (!set) continue;
      const inEntry = from + at - set.at - indexLayout(nameOf(set), slicesIn(set)).description;
      if (placesIn(set).some(({ part, start }) => part === "index" && start === inEntry)) sets.set(set.at, set);
    }
    job.advance(Math.min(WINDOW, bytes.length));
    if (job.overdue) await job.breathe();
  }
  return [...sets.values()];
}

function differences(found: Uint8Array, wanted: Uint8Array): number {
  let count = 0;
  for (let at = 0; at < wanted.length; at++) if (found[at] !== wanted[at]) count++;
  return count;
}

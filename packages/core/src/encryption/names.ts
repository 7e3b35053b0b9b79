/** The entries of an envelope: the zip around an encrypted archive. docs/internals/encryption.md specifies them. */

import { find, fromText } from "#runtime";
import { GUARD } from "../format/reserved.js";
import { bisect } from "../support/lists.js";
import type { Layout } from "../zip/layout.js";
import { LOCAL_SIZE } from "../zip/records.js";

export const NAMES = {
  readme: "README.txt",
  marker: `${GUARD}encrypted`,
  spare: "keys/spare.age",
  ending: "data/z.age",
  manifest: "manifest.age",
  state: `${GUARD}state.json`,
};

export const segmentName = (index: number): string => `data/${`${index + 1}`.padStart(9, "0")}.age`;
export const slotName = (number: number): string => `keys/${number}.age`;

export function segmentIndexOf(name: string): number | undefined {
  return /^data\/\d{9}\.age$/.test(name) ? Number(name.slice(5, 14)) - 1 : undefined;
}

export function slotNumberOf(name: string): number | undefined {
  return /^keys\/[1-9]\d{0,8}\.age$/.test(name) ? Number(name.slice(5, -4)) : undefined;
}

/** Every archive that is opened is asked, so this decodes no record. */
export function isEnvelope({ directory, tailEntries }: Layout): boolean {
  const marker = fromText(NAMES.marker);
  for (let at = find(directory.bytes, marker); at >= 0; at = find(directory.bytes, marker, at + 1)) {
    const entry = bisect(directory.count, (index) => directory.nameStart(index) >= at);
    if (entry < directory.count && directory.nameStart(entry) === at && directory.nameEnd(entry) === at + marker.length)
      return true;
  }
  return tailEntries.centrals.some((central) => find(central, NAMES.state) >= 0);
}

/** For a file whose directory is lost. */
export function startsLikeEnvelope(head: Uint8Array): boolean {
  return find(head, NAMES.readme) === LOCAL_SIZE && find(head, NAMES.marker) > 0;
}

/** An archive in a `Blob`. A change makes a new one, of a slice of the old and what follows, so none is ever read whole. */

import { Queue } from "../../support/flow.js";
import type { PublicPlace } from "./contract.js";

export async function readBlob(blob: Blob, position: number, length: number): Promise<Uint8Array> {
  return new Uint8Array(await blob.slice(position, position + length).arrayBuffer());
}

export function blobPlace(given: Blob & { name?: string }): PublicPlace {
  const turns = new Queue();
  let [blob, changes]: [Blob, number] = [given, 0];
  return {
    name: given.name || "the archive",
    async open() {
      const now = blob;
      if (now.size === 0) return undefined;
      return { size: now.size, stamp: `${changes}`, read: (position, length) => readBlob(now, position, length) };
    },
    async replace({ keep, chunks }) {
      const parts = [blob.slice(0, keep)];
      for await (const chunk of chunks) parts.push(new Blob([chunk]));
      [blob, changes] = [new Blob(parts), changes + 1];
      return true;
    },
    lock: (work) => turns.run(work),
  };
}

import type { Directory } from "./directory.js";

/** Sorts entries by the bytes of their names, in place: a quicksort that splits three ways, on one byte at a time. */
export function sortByName(directory: Directory, entries: Uint32Array): Uint32Array {
  const byteAt = (entry: number, depth: number): number => {
    const at = directory.nameStart(entry) + depth;
    return at < directory.nameEnd(entry) ? directory.bytes[at] : -1;
  };
  const waiting = [0, entries.length, 0];
  while (waiting.length > 0) {
    const [depth, to, from] = [waiting.pop(), waiting.pop(), waiting.pop()] as number[];
    if (to - from < 2) continue;
    const pivot = byteAt(entries[(from + to) >>> 1], depth);
    let [less, more] = [from, to];
    for (let at = from; at < more; ) {
      const entry = entries[at];
      const byte = byteAt(entry, depth);
      const place = byte < pivot ? less++ : byte > pivot ? --more : at;
      entries[at] = entries[place];
      entries[place] = entry;
      if (byte <= pivot) at++;
    }
    waiting.push(from, less, depth, more, to, depth);
    if (pivot >= 0) waiting.push(less, more, depth + 1);
  }
  return entries;
}

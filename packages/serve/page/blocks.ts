/** The differences between two texts, as runs of lines that are the same or changed. */

import { diffArrays } from "diff";

export interface Block {
  /** The numbers of its first lines. */
  oldLine: number;
  newLine: number;
  same: string[];
  removed: string[];
  added: string[];
}

const CONTEXT = 3;
const TIMEOUT_MS = 2000;

class Builder {
  readonly blocks: Block[] = [];
  oldLine = 1;
  newLine = 1;

  add(kind: "same" | "removed" | "added", lines: string[]): void {
    const [last, { oldLine, newLine }] = [this.blocks.at(-1), this];
    const goesOn =
      last &&
      last.same.length > 0 === (kind === "same") &&
      last.newLine + last.same.length + last.added.length === newLine;
    const block = goesOn ? last : { oldLine, newLine, same: [], removed: [], added: [] };
    if (!goesOn) this.blocks.push(block);
    for (const line of lines) block[kind].push(line);
    this.skip(kind === "added" ? 0 : lines.length, kind === "removed" ? 0 : lines.length);
  }

  skip(old: number, next: number): void {
    this.oldLine += old;
    this.newLine += next;
  }
}

/** Long runs of equal lines are left out. If it takes too long, all counts as changed. */
export function blocksBetween(before: string[], after: string[]): Block[] {
  const builder = new Builder();
  const parts = diffArrays(before, after, { timeout: TIMEOUT_MS }) ?? [
    { removed: true, added: false, value: before },
    { removed: false, added: true, value: after },
  ];
  for (const [index, { added, removed, value }] of parts.entries()) {
    const [head, tail] = [index === 0 ? 0 : CONTEXT, index === parts.length - 1 ? 0 : CONTEXT];
    const hidden = value.length - head - tail;
    if (added || removed || (hidden < 2 && parts.length > 1))
      builder.add(added ? "added" : removed ? "removed" : "same", value);
    else {
      if (head > 0) builder.add("same", value.slice(0, head));
      builder.skip(hidden, hidden);
      if (tail > 0) builder.add("same", value.slice(-tail));
    }
  }
  return builder.blocks;
}

/** From what `zv diff` prints. */
export function blocksIn(patch: string): Block[] {
  const builder = new Builder();
  let inHunk = false;
  for (const line of patch.split(/\r?\n/)) {
    const [header, old, next, only] = /^@@ (?:-(\d+)\S* \+(\d+)|\w+ (\d+))/.exec(line) ?? [];
    const shift = builder.oldLine - builder.newLine;
    if (header)
      [inHunk, builder.oldLine, builder.newLine] = [
        true,
        old ? Number(old) : Number(only) + shift,
        Number(next ?? only),
      ];
    const kind = ({ " ": "same", "-": "removed", "+": "added" } as const)[line[0]];
    if (inHunk && kind) builder.add(kind, [line.slice(1)]);
  }
  return builder.blocks;
}

/** How many lines are left out before a block. */
export function gapBefore(blocks: Block[], index: number): number {
  const last = blocks[index - 1];
  return blocks[index].newLine - (last ? last.newLine + last.same.length + last.added.length : 1);
}

/** The lines that differ between two texts. */

import type { Job } from "../../operation/job.js";
import type { Line } from "../document.js";
import { hashOf } from "../hash.js";
import { align, inTurn } from "./align.js";
import { type Findings, type LineChange, Nearby } from "./comparison.js";
import { marked } from "./words.js";

/** Words are marked in a change of up to this many characters. */
const MOST_MARKED = 2 << 20;

export async function compareLines(old: Line[], next: Line[], findings: Findings, job: Job): Promise<LineChange[]> {
  const [a, b] = [old, next].map((lines) => ({
    keys: Uint32Array.from(lines, ({ text, where }) => hashOf(where === "notes" ? `${text}\n` : text)),
  }));
  const partners = await align(a, b, (i, j) => Number(a.keys[i] === b.keys[j]), job);
  const writer = new LineWriter(findings, job);
  for (const [i, j] of inTurn(partners, next.length)) {
    const isSame = i >= 0 && j >= 0 && old[i].text === next[j].text;
    if (isSame && (old[i].look !== next[j].look || old[i].placed !== next[j].placed))
      findings.alsoChanged("formatting");
    if (isSame && old[i].column !== next[j].column) findings.alsoChanged("the column in which a text stands");
    if (isSame) await writer.same(next[j]);
    if (!isSame && i >= 0) writer.change("removed", old[i]);
    if (!isSame && j >= 0) writer.change("added", next[j]);
  }
  return writer.finish();
}

/** It is given both sides from start to end, and keeps what is to be shown. */
export class LineWriter {
  /** The numbers of the next lines. */
  at = { was: 1, number: 1 };
  readonly #lines: LineChange[] = [];
  readonly #open: Record<"removed" | "added", Line[]> = { removed: [], added: [] };
  readonly #findings: Findings;
  readonly #nearby: Nearby;
  readonly #job: Job;

  constructor(findings: Findings, job: Job) {
    [this.#findings, this.#job] = [findings, job];
    this.#nearby = new Nearby(findings.settings.context);
  }

  change(kind: "removed" | "added", line: Line): void {
    this.#open[kind].push(line);
  }

  async same(line: Line): Promise<void> {
    await this.finish();
    const { was, number } = this.at;
    this.at = { was: was + 1, number: number + 1 };
    this.#nearby.same(() => this.#add(lineOf("same", was, number, line)));
  }

  /** Ends the change that is open. More lines may follow. */
  async finish(): Promise<LineChange[]> {
    const [gone, come] = [this.#open.removed.splice(0), this.#open.added.splice(0)];
    if (gone.length + come.length === 0) return this.#lines;
    const [{ was, number }, { lines: counts, settings, more }] = [this.at, this.#findings];
    this.at = { was: was + gone.length, number: number + come.length };
    counts.deletions += gone.length;
    counts.insertions += come.length;
    // Lines that are reworded should keep their looks.
    const [oldLooks, newLooks] = [gone, come].map((lines) => new Set(lines.map(({ look }) => look)));
    const [fewer, others] = gone.length <= come.length ? [oldLooks, newLooks] : [newLooks, oldLooks];
    if ([...fewer].some((look) => !others.has(look))) this.#findings.alsoChanged("formatting");
    if (more) return this.#lines;
    const removed = gone.map((line, nth) => lineOf("removed", was + nth, number, line));
    const added = come.map((line, nth) => lineOf("added", was + gone.length, number + nth, line));
    const shown = settings.words ? await this.#marked(removed, added) : removed.concat(added);
    for (const line of shown) this.#nearby.changed(() => this.#add(line));
    return this.#lines;
  }

  /** Of a change that is too long to show, both sides are shown from their start. */
  async #marked(removed: LineChange[], added: LineChange[]): Promise<LineChange[]> {
    const [old, next] = [removed, added].map((lines) => {
      let [end, left] = [0, MOST_MARKED / 2];
      for (; end < lines.length && left > lines[end].text.length; end++) left -= lines[end].text.length + 8;
      return end;
    });
    const first = await marked(removed.slice(0, old), added.slice(0, next), this.#job);
    return first.concat(removed.slice(old), added.slice(next));
  }

  #add(line: LineChange): void {
    if (this.#findings.admits(line.text.length)) this.#lines.push(line);
  }
}

function lineOf(change: LineChange["change"], was: number, number: number, { text, where }: Line): LineChange {
  return where ? { change, was, number, text, where } : { change, was, number, text };
}

/** The lines that have some words. A line that stays through many versions is one result. */

import type { Match } from "zipver";
import { type Context, numberIn, Refusal, treeIn } from "./context.js";
import type { Found, Search } from "./protocol.js";

const PAGE = 200;
const SNIPPET = 240;

export async function search(context: Context): Promise<Search> {
  const { archive, query, signal } = context;
  const [words, all, offset] = [query.get("q") ?? "", query.has("all"), numberIn(context, "offset") ?? 0];
  if (words === "") throw new Refusal(400, "Type something to search for.");
  const at = all ? undefined : (await treeIn(context)).revision;
  const skipped: string[] = [];
  const onSkipped = ({ name, reason }: { name: string; reason: string }): void =>
    void (skipped.length < PAGE && skipped.push(`${name}: ${reason}`));

  let [items, count, file] = [[] as Match[], 0, undefined as Lineage | undefined];
  const endFile = (): void => {
    for (const match of file?.results() ?? []) {
      // Past the end, the last page is shown.
      if (count === offset || (count < offset && count % PAGE === 0)) items = [];
      if (count++ < offset + PAGE) items.push(match);
    }
  };
  for await (const match of archive.grep(words, { at, all, fixed: true, ignoreCase: true, signal, onSkipped })) {
    if (match.name !== file?.name) {
      endFile();
      file = undefined;
      if (count > offset + PAGE) break;
    }
    file ??= new Lineage(match.name, offset + PAGE + 1 - count);
    file.add(match);
    if (!all && file.isFull) break;
  }
  endFile();
  const shown = ({ name, revision, until, line, where, part, text }: Match): Found => ({
    ...{ name, at: at ?? revision, until: all ? until : null, line, where, part },
    text: snippet(text, words),
  });
  const first = Math.min(count, offset + PAGE) - items.length;
  return { items: items.map(shown), offset: first, total: count, isOpenEnded: count > offset + PAGE, skipped };
}

function snippet(text: string, words: string): string {
  const start = Math.max(0, text.toLowerCase().indexOf(words.toLowerCase()) - SNIPPET / 3);
  return `${start > 0 ? "…" : ""}${text.slice(start, start + SNIPPET)}${text.length > start + SNIPPET ? "…" : ""}`;
}

/** The matches of one file, version by version. The nth line with some text goes on as the nth with that text. */
class Lineage {
  readonly name: string;
  readonly #most: number;
  /** Each as it last was. */
  readonly #runs = new Set<{ match: Match }>();
  #before = new Map<string, { match: Match }[]>();
  #now = new Map<string, { match: Match }[]>();
  #last: Match | undefined;

  /** It keeps only the first so many. */
  constructor(name: string, most: number) {
    [this.name, this.#most] = [name, most];
  }

  get isFull(): boolean {
    return this.#runs.size >= this.#most;
  }

  add(match: Match): void {
    if (match.revision !== this.#last?.revision) this.#endVersion(this.#last?.until === match.revision);
    this.#last = match;
    const same = this.#now.get(match.text) ?? [];
    const run = this.#before.get(match.text)?.[same.length] ?? (this.isFull ? undefined : { match });
    if (!run) return;
    run.match = match;
    this.#runs.add(run);
    this.#now.set(match.text, same);
    same.push(run);
  }

  results(): Match[] {
    this.#endVersion(false);
    return Array.from(this.#runs, ({ match }) => match);
  }

  /** A line is not gone while the file has another like it. */
  #endVersion(goesOn: boolean): void {
    for (const [text, runs] of this.#now)
      for (const surplus of this.#before.get(text)?.slice(runs.length) ?? []) this.#runs.delete(surplus);
    [this.#before, this.#now] = [goesOn ? this.#now : new Map(), new Map()];
  }
}

/** Answers that read what files hold. */

import { fileIn } from "./listings.js";
import type { Found, Patch, Search, Text } from "./protocol.js";
import { type Context, Refusal, shortened, treeIn } from "./request.js";

const MOST_TEXT = 1 << 20;
const MOST_LINES = 20_000;
const MOST_MATCHES = 200;
const SNIPPET = 240;

/** The first lines. A search for nothing finds every line, in whatever encoding or kind of document. */
export async function text(context: Context): Promise<Text> {
  const { archive, signal } = context;
  const { entry, tree } = await fileIn(context);
  const id = `${entry.size} ${entry.crc32}`;
  const head = await tree.read(entry.name, { end: MOST_TEXT, checked: true, signal });
  if (entry.kind === "symlink") return { lines: [`→ ${head}`], partial: false, binary: false, id };
  const lines: string[] = [];
  const search = { at: tree.revision, paths: [entry.name], signal };
  let length = 0;
  for await (const { name, text: line, binary } of archive.grep("", search)) {
    if (name !== entry.name) continue;
    if (binary) return { lines: [], partial: false, binary, id };
    if (lines.length === MOST_LINES || length + line.length > MOST_TEXT)
      return { lines: lines.length > 0 ? lines : [line.slice(0, MOST_TEXT)], partial: true, binary: false, id };
    lines.push(line);
    length += line.length + 1;
  }
  return { lines, partial: false, binary: false, id };
}

/** For two versions that are too long for the page to compare. */
export async function patch(context: Context): Promise<Patch> {
  const [{ entry, tree }, { tree: older }] = [await fileIn(context), await fileIn(context, "from")];
  const options = { from: older.revision, to: tree.revision, paths: [entry.name], utf8: true, signal: context.signal };
  for await (const each of context.archive.diff(options)) {
    const partial = each.patch.length > MOST_TEXT / 4;
    const end = partial ? each.patch.lastIndexOf("\n", MOST_TEXT / 4) + 1 : undefined;
    if (each.name === entry.name) return { text: each.patch.toString("utf8", 0, end), partial };
  }
  return { text: "", partial: false };
}

export async function search(context: Context): Promise<Search> {
  const { archive, query, signal } = context;
  const [words, all] = [query.get("q") ?? "", query.has("all")];
  if (words === "") throw new Refusal(400, "Type something to search for.");
  const at = all ? undefined : (await treeIn(context)).revision;
  const result: Search = { matches: [], more: false, skipped: [] };
  const onSkipped = ({ name, reason }: { name: string; reason: string }): void =>
    void (result.skipped.length < MOST_MATCHES && result.skipped.push(`${name}: ${reason}`));
  /** A line that stays through many versions is one match. */
  const runs = new Map<string, Found>();
  for await (const match of archive.grep(words, { at, all, fixed: true, ignoreCase: true, signal, onSkipped })) {
    const { name, revision, until, line, text: whole, binary } = match;
    const start = Math.max(0, whole.toLowerCase().indexOf(words.toLowerCase()) - SNIPPET / 3);
    const shown = binary ? "" : (start > 0 ? "…" : "") + shortened(whole.slice(start), SNIPPET);
    const run = runs.get(`${revision} ${name} ${shown}`);
    runs.delete(`${revision} ${name} ${shown}`);
    if (!run && result.matches.length === MOST_MATCHES) return { ...result, more: true };
    const found = { name, at: at ?? revision, until: all ? until : null, line, text: shown };
    if (!run) result.matches.push(found);
    runs.set(`${until} ${name} ${shown}`, run ? Object.assign(run, found) : found);
  }
  return result;
}

/** All that the page asks of an archive. The server and the viewer's worker both answer with this, so it uses no Node. */

import type { Archive } from "zipver";
import { type Context, numberIn, type Query, Refusal, type Setting, treeIn } from "./context.js";
import { Follower } from "./follower.js";
import { History } from "./history.js";
import * as listings from "./listings.js";
import { mediaTypeOf, nameOf, type State } from "./protocol.js";
import { search } from "./search.js";
import { derived, storage } from "./storage.js";

/** How much of a file one view shows, in characters. Some Markdown takes time as the square of its length. */
const [MOST_TEXT, MOST_MARKDOWN, MOST_CHANGES] = [1e6, 300_000, 400_000];
const MOST_RENAMED = 10;

const ANSWERS: Record<string, (context: Context) => unknown> = {
  resolve: (context) => ({ at: numberIn(context, "at"), from: numberIn(context, "from") }),
  timeline: listings.timeline,
  tags: async ({ archive }) => (await archive.tags()).reverse(),
  chart: ({ history }) => history.chart(),
  folder: listings.folder,
  changes: listings.changes,
  find: listings.find,
  file: listings.file,
  steps: listings.steps,
  storage,
  derived,
  search,
  async preview(context) {
    const [{ archive, query, signal }, { entry, tree }] = [context, await listings.fileIn(context)];
    const [cells, limit] = [query.has("cells"), query.has("markdown") ? MOST_MARKDOWN : MOST_TEXT];
    const from = { part: query.get("part"), line: numberIn(context, "line") };
    return archive.preview(entry.name, { at: tree.revision, ...from, cells, limit, signal });
  },
  async compare(context) {
    const [{ archive, query, signal }, { entry, tree }] = [context, await listings.fileIn(context)];
    const before = { name: query.get("was") ?? entry.name, at: numberIn(context, "from") };
    const options = { cells: query.has("cells"), limit: MOST_CHANGES, signal };
    return archive.compare(before, { name: entry.name, at: tree.revision }, options);
  },
};

export interface Contents {
  /** What to save it as. */
  name: string;
  /** For an image, a sound or a film. */
  type?: string;
  /** Unknown for a zip. */
  size?: number;
  /** The first of the names that a zip cannot hold as they are, with what they have become. */
  renamed: [string, string][];
  open(range?: { start: number; end: number }): ReturnType<Archive["readStream"]>;
}

export class Answers {
  readonly #archive: Archive;
  readonly #setting: Setting;
  readonly #follower: Follower;

  private constructor(archive: Archive, setting: Setting, history: History) {
    [this.#archive, this.#setting, this.#follower] = [archive, setting, new Follower(archive, history)];
  }

  static async of(archive: Archive, setting: Setting): Promise<Answers> {
    return new Answers(archive, setting, await History.read(archive));
  }

  /** With `follow`, it first looks for what other writers have committed. */
  async state(follow: boolean): Promise<State> {
    if (follow) await this.#follower.look();
    const { latest, revisions } = await this.#follower.history();
    const [{ location, windows }, { generation, problem }] = [this.#setting, this.#follower];
    return { stamp: `${generation}`, location, windows, latest, revisions: revisions.length, problem };
  }

  async ask(route: string, query: Query, signal: AbortSignal): Promise<unknown> {
    if (!Object.hasOwn(ANSWERS, route)) throw new Refusal(404, "There is no such page.");
    return ANSWERS[route](await this.#context(query, signal));
  }

  /** One file, or with `zip` a folder or a whole revision. */
  async contents(route: "raw" | "zip", query: Query, signal: AbortSignal): Promise<Contents> {
    const context = await this.#context(query, signal);
    const renamed: Contents["renamed"] = [];
    if (route === "raw") {
      const { entry, tree } = await listings.fileIn(context);
      const type = query.has("download") || entry.kind !== "file" ? undefined : mediaTypeOf(entry.name);
      const open: Contents["open"] = (range) => tree.readStream(entry.name, { ...range, checked: true, signal });
      return { name: fileName(entry.name), type, size: entry.size, renamed, open };
    }
    const [{ revision: at }, path] = [await treeIn(context), query.get("path") ?? ""];
    const title = fileName(path) || nameOf(this.#setting.location).replace(/\.[^.]*$/, "");
    const onRenamed = (name: string, to: string): void =>
      void (to !== `./${name}` && renamed.length < MOST_RENAMED && renamed.push([name, to]));
    const open: Contents["open"] = () =>
      this.#archive.exportStream({ at, paths: path ? [path] : [], onRenamed, signal });
    return { name: fileName(`${title}-r${at}.zip`), renamed, open };
  }

  /** A revision may be named by a tag or a date, as on the command line. */
  async #context(given: Query, signal: AbortSignal): Promise<Context> {
    const query = new Map(given);
    for (const [key, value] of given)
      if (/^(at|from)$/.test(key) && !/^\d+$/.test(value)) query.set(key, `${await this.#archive.resolve(value)}`);
    return { archive: this.#archive, setting: this.#setting, history: await this.#follower.history(), query, signal };
  }
}

function fileName(path: string): string {
  const last = path.replace(/\/$/, "").replace(/^.*\//s, "");
  return last
    .replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}\\]/gu, "_")
    .slice(-200)
    .replace(/\p{Cs}/gu, "");
}

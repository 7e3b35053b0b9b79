/** What a handler is given, and how it refuses. */

import type { Archive, DerivedFile, Tree } from "zipver";
import type { History } from "./history.js";
import type { Page } from "./protocol.js";

export class Refusal extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export type Query = Map<string, string>;

/** What only the server, or the viewer, knows of an archive. */
export interface Setting {
  /** What a command line calls it. */
  location: string;
  windows: boolean;
  /** `unchecked` says why the steps file was not taken into account. */
  derived(): Promise<{ files: DerivedFile[]; unchecked?: string }>;
}

export interface Context {
  archive: Archive;
  history: History;
  setting: Setting;
  query: Query;
  /** Aborted when the browser has gone. */
  signal: AbortSignal;
}

export function numberIn({ query }: Context, key: string): number | undefined {
  const text = query.get(key);
  if (text === undefined) return undefined;
  if (!/^\d{1,15}$/.test(text)) throw new Refusal(400, `${key} must be a whole number.`);
  return Number(text);
}

/** It fails for a revision that is gone, or is no longer whole. */
export async function treeIn(context: Context, key = "at"): Promise<Tree> {
  const revision = numberIn(context, key) ?? context.history.latest;
  if (revision === 0)
    throw new Refusal(404, context.history.latest === 0 ? "There are no revisions yet." : "Revisions count from 1.");
  return context.archive.at(revision, { partial: true });
}

/** Past the end, it is the last page. */
export function pageOf<T, Shown>(all: T[], asked: number, count: number, show: (item: T) => Shown): Page<Shown> {
  const offset = asked < all.length ? asked : Math.max(0, all.length - 1 - ((all.length - 1) % (count || 1)));
  const items = all.slice(offset, offset + count).map(show);
  return { items, offset, total: all.length };
}

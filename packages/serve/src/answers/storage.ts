/** Where the bytes are, and what is derived from what. */

import type { DerivedFile } from "zipver";
import { type Context, numberIn, pageOf } from "./context.js";
import type { Derived, Storage } from "./protocol.js";

const LARGEST = 10;
const MOST_NODES = 120;

export async function storage({ archive, history, signal }: Context): Promise<Storage> {
  const live = (await (await archive.at()).list("", { recursive: true })).filter(({ kind }) => kind === "file");
  const largest = live.sort((a, b) => b.size - a.size).slice(0, LARGEST);
  const largestFiles = largest.map((each) => history.rowOf(each, history.latest));
  return { ...(await archive.info({ signal })), largestFiles };
}

/** The stale ones first. */
export async function derived(context: Context): Promise<Derived> {
  const { files, unchecked } = await context.setting.derived();
  const stale = files.filter(({ reason }) => reason !== null);
  const sorted = [...stale, ...files.filter(({ reason }) => reason === null)];
  const show = (each: DerivedFile): DerivedFile => ({ ...each, from: each.from.slice(0, MOST_NODES) });
  return { ...pageOf(sorted, numberIn(context, "offset") ?? 0, MOST_NODES, show), stale: stale.length, unchecked };
}

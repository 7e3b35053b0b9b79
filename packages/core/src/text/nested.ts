/** Zips that are stored in the archive. They may come from anyone, so there are limits to what is unpacked. */

import { toText } from "#runtime";
import { readerOf } from "../bytes/stand-ins.js";
import type { Job } from "../operation/job.js";
import { mayBeSame } from "../snapshot/same.js";
import { Snapshot } from "../snapshot/snapshot.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { View } from "../snapshot/view.js";
import { hasCode, ZvError } from "../support/errors.js";
import { collect } from "../support/flow.js";
import type { CodePage } from "../zip/code-pages.js";
import { readLayout } from "../zip/locate.js";
import { headOf } from "./encodings.js";

/** For a zip itself, and for all that is unpacked from it. */
export const MOST_NESTED_BYTES = 64 << 20;
const DEEPEST = 3;

export function startsAsZip(head: Uint8Array): boolean {
  return ["504b0304", "504b0506"].includes(toText(head, "hex", 0, 4));
}

/** Whether a failure is the fault of a nested zip, which then counts as any other binary file. */
export function isUnfit(error: unknown): error is ZvError {
  return hasCode(error, "DAMAGED", "NOT_A_ZIP", "UNSUPPORTED", "LIMIT", "NEWER_FORMAT");
}

/** How many bytes may still be unpacked, and how many that was at first. */
export interface Budget {
  bytes: number;
  most: number;
}

export class NestedZip {
  /** Its live files, by name. */
  readonly members: Map<string, StoredVersion>;
  readonly job: Job;
  readonly #snapshot: Snapshot;
  readonly #budget: Budget;

  private constructor(snapshot: Snapshot, versions: StoredVersion[], job: Job, budget: Budget) {
    this.members = new Map(versions.flatMap((each) => (each.kind === "directory" ? [] : [[each.name, each]])));
    this.job = job;
    this.#snapshot = snapshot;
    this.#budget = budget;
  }

  static async open(
    bytes: Uint8Array,
    job: Job,
    codePage?: CodePage,
    budget: Budget = { bytes: MOST_NESTED_BYTES, most: MOST_NESTED_BYTES },
  ): Promise<NestedZip> {
    const reader = readerOf("it", bytes);
    const snapshot = await Snapshot.load(reader, await readLayout(reader), { codePage });
    return new NestedZip(snapshot, await (await View.open(snapshot)).versions(), job, budget);
  }

  /** A member cannot give more bytes than it declares. */
  read(member: StoredVersion): AsyncGenerator<Uint8Array> {
    if (member.size > this.#budget.bytes)
      throw new ZvError("LIMIT", `it unpacks to more than ${Math.round(this.#budget.most / 2 ** 20)} MiB`);
    this.#budget.bytes -= member.size;
    return this.job.count(this.#snapshot.contents(member));
  }

  /** Its first 64 KiB at most. */
  async head(member: StoredVersion): Promise<Uint8Array> {
    return (await headOf(this.#snapshot.contents(member))).subarray(0, 1 << 16);
  }

  async inner(member: StoredVersion): Promise<NestedZip | undefined> {
    if (!/\.(zip|[jwe]ar)$/i.test(member.name)) return undefined;
    try {
      return await NestedZip.open(
        await collect(this.read(member)),
        this.job,
        this.#snapshot.catalog.codePage,
        this.#budget,
      );
    } catch (error) {
      if (isUnfit(error)) return undefined;
      throw error;
    }
  }
}

export interface MemberChange {
  name: string;
  change: "added" | "modified" | "removed";
}

/** By size and CRC-32, so that only zips within are unpacked. */
export async function changedMembers(
  before: NestedZip | undefined,
  after: NestedZip | undefined,
  depth = 1,
): Promise<MemberChange[]> {
  const changes: MemberChange[][] = [];
  for (const name of [...new Set([...(before?.members.keys() ?? []), ...(after?.members.keys() ?? [])])].sort()) {
    const [old, next] = [before?.members.get(name), after?.members.get(name)];
    if (old && next && mayBeSame(old, next) && !old.encrypted && !next.encrypted) continue;
    changes.push([{ name, change: old ? (next ? "modified" : "removed") : "added" }]);
    const [a, b] = old && next && depth < DEEPEST ? [await before?.inner(old), await after?.inner(next)] : [];
    const within = a && b ? await changedMembers(a, b, depth + 1) : [];
    changes.push(within.map((each) => ({ ...each, name: `${name}/${each.name}` })));
  }
  return changes.flat();
}

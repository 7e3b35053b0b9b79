/** Makes a whole place of a public one. A change is spooled until it is complete, and is then handed over in one call. */

import { Appender } from "../../bytes/appender.js";
import type { ByteReader, ByteWriter } from "../../bytes/bytes.js";
import { NO_ARCHIVE } from "../../bytes/stand-ins.js";
import type { Job } from "../../operation/job.js";
import { copyOf, joined } from "../../support/arrays.js";
import { attempt, invalidArgument, ZvError } from "../../support/errors.js";
import { ignore, timerDelay } from "../../support/flow.js";
import type { Layout } from "../../zip/layout.js";
import { readRange } from "../../zip/read-entry.js";
import { findDirectory } from "../loaded.js";
import { type Fill, type Place, runFill, type Turn, type TurnOptions } from "../place.js";
import { untilWon } from "../race.js";
import { despiteChanges, Resting } from "../resting.js";
import type { PublicPlace, Replacement, Stored } from "./contract.js";

/** Even a free lock takes a moment to get. */
const LEAST_WAIT_MS = 1000;

/** A quicker way to a commit, under the place's lock. False if it is not to be had. */
export type InPlace = (layout: Layout, replacement: Replacement, job: Job) => Promise<boolean>;

export function adapted(store: PublicPlace, inPlace?: InPlace): Place {
  const { name } = store;
  if (typeof name !== "string") throw invalidArgument("a place needs a name, for messages.");
  const open = async (): Promise<ByteReader | undefined> => {
    const stored = await attempt(`cannot open ${name}`, () => store.open());
    return stored ? readerOf(name, stored) : undefined;
  };
  return {
    name,
    races: !store.lock,
    open,
    async load(written) {
      return despiteChanges(async () => {
        const reader = await open();
        if (!reader) return undefined;
        // Without a lock, what is there now may be a later writer's.
        const loading = findDirectory(reader, store.lock && written, true).then((found) => Resting.of(found, open));
        const loaded = await loading.catch(ignore);
        // A commit in place may have overwritten what was read. A parked directory has a checksum.
        if (!inPlace || written || loaded?.found.layout().debris === "parked") return loading;
        if ((await (await open())?.stat())?.stamp === (await reader.stat()).stamp) return loading;
        throw changed(name);
      });
    },
    async takeTurn(options, use) {
      if (!store.replace) throw new ZvError("READ_ONLY", `${name} can only be read.`);
      const inTurn = async (): Promise<Awaited<ReturnType<typeof use>>> => {
        const old = await open();
        try {
          return await use(await turnAt(store, old, options.job, inPlace));
        } finally {
          await old?.close();
        }
      };
      return store.lock ? locked(store, options, inTurn) : untilWon(name, options, inTurn);
    },
  };
}

function changed(name: string): ZvError {
  return new ZvError("CHANGED", `${name} was changed while it was being read. Try again.`);
}

function readerOf(name: string, stored: Stored): ByteReader {
  const { size, stamp } = stored;
  if (!Number.isSafeInteger(size) || typeof stamp !== "string" || stamp === "")
    throw invalidArgument(`the place ${name} gave no size, or no stamp.`);
  return {
    name,
    readSize: 4 << 20,
    stat: async () => ({ size, stamp }),
    async read(position, most) {
      const length = Math.min(most, size - position);
      if (length <= 0) return new Uint8Array(0);
      const bytes = await attempt(`cannot read ${name}`, () => stored.read(position, length));
      if (!bytes) throw changed(name);
      if (bytes.length !== length) throw new ZvError("IO", `${name} gave ${bytes.length} bytes for ${length}.`);
      return copyOf(bytes); // They may be the store's own.
    },
    close: async () => stored.close?.(),
  };
}

async function locked<T>(store: PublicPlace, { wait, job }: TurnOptions, work: () => Promise<T>): Promise<T> {
  const waiting = new AbortController();
  const timer = setTimeout(() => waiting.abort(), timerDelay(Math.max(wait * 1000, LEAST_WAIT_MS)));
  let isHeld = false;
  const held = (store as Required<PublicPlace>).lock(() => {
    if (waiting.signal.aborted) return Promise.reject(waiting.signal.reason);
    isHeld = true;
    clearTimeout(timer);
    return work();
  }, waiting.signal);
  try {
    return await job.race(held);
  } catch (error) {
    if (isHeld) return await held; // Work that has begun sees an abort itself, and may have landed.
    if (!waiting.signal.aborted) throw error;
    const about = { code: "BUSY", archive: store.name } as const;
    throw new ZvError("LOCKED", `another writer is changing ${store.name}. Try again.`, { about });
  } finally {
    clearTimeout(timer);
    if (!isHeld) waiting.abort();
  }
}

async function turnAt(store: PublicPlace, old: ByteReader | undefined, job: Job, inPlace?: InPlace): Promise<Turn> {
  const stat = (await old?.stat()) ?? NO_ARCHIVE;
  const replaceFrom = async (layout: Layout | undefined, fill: Fill): Promise<void> => {
    const keep = layout?.home ?? 0;
    const spool = new (await import("../../bytes/spool.js")).Spool(store.name, keep);
    const target: ByteWriter = {
      name: store.name,
      readSize: spool.readSize,
      stat: () => spool.stat(),
      write: (position, bytes) => spool.write(position, bytes),
      async read(position, length) {
        if (position >= keep || !old) return spool.read(position, length);
        const kept = await old.read(position, Math.min(length, keep - position));
        return kept.length === length ? kept : joined([kept, await spool.read(keep, length - kept.length)]);
      },
      close: async () => {},
    };
    try {
      const size = await runFill(fill, new Appender(target, keep));
      job.check();
      if (size === undefined) return;
      const chunks = readRange(spool, keep, size - keep) as AsyncIterable<Uint8Array<ArrayBuffer>>;
      const replacement = { stamp: old && stat.stamp, keep, chunks, size };
      if (layout && (await inPlace?.(layout, replacement, job))) return;
      const landed = await attempt(`cannot write ${store.name}`, () => store.replace?.(replacement)); // The commit point.
      if (landed === false)
        throw new ZvError("CHANGED", `another writer changed ${store.name} first. Nothing was committed. Try again.`);
      if (landed !== true)
        throw new ZvError("UNCONFIRMED", `the place ${store.name} did not say whether it has stored the change.`);
    } finally {
      await spool.discard();
    }
  };
  return {
    stat,
    replaceTail: replaceFrom,
    replaceWhole: (fill) => replaceFrom(undefined, fill),
  };
}

/**
 * The pack that follows a commit. In the background, it holds no lock while it works: it packs a snapshot into scratch
 * space, adds the revisions that have come meanwhile, and takes a turn only to copy the result into place.
 */

import { nextTurn } from "#runtime";
import { Job } from "../operation/job.js";
import { Notices } from "../operation/notices.js";
import { replaceBy } from "../rewrite/replace.js";
import { otherLinks, packAsSet } from "../rewrite/vacuum.js";
import { planVacuum } from "../rewrite/vacuum-plan.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { hasCode, reasonOf } from "../support/errors.js";
import { ignore } from "../support/flow.js";
import type { Notice } from "../support/notice.js";
import { type Chore, Connection, type Writing } from "../write/connection.js";
import { ScratchPlace } from "../write/scratch-place.js";
import type { WriteOptions } from "../write/turn.js";
import type { Trailer } from "../zip/layout.js";
import { readRange } from "../zip/read-entry.js";
import { follow } from "./follow.js";

/** So many revisions are added within the turn. More are added before it, in up to so many rounds. */
const [FEW_REVISIONS, MOST_ROUNDS] = [4, 8];
/** A save waits for a copy of up to this size. A longer copy gives way. */
const SHORT_COPY = 16 << 20;
/** How long it waits each time that it has given way. After the last, a later commit starts it anew. */
const PAUSES_MS = [50, 250, 1000, 2000, 4000, 8000, 16_000, 0];

export async function packAfterwards(connection: Connection, options: WriteOptions, notices: Notices): Promise<void> {
  await packAsSet(connection, options, notices).catch((error: unknown) => {
    if (options.wait !== 0 || !hasCode(error, "LOCKED")) notices.warn(notPacked(connection, error));
  });
}

function notPacked({ place: { name } }: Connection, error: unknown): Notice {
  const message = `the revision is saved, but ${name} was not packed: ${reasonOf(error)}`;
  return { code: "NOT_PACKED", message, archive: name };
}

/** It returns at once. Commits in memory never wait for anything, so each has to let the pack have a turn. */
export function packInBackground(connection: Connection): Promise<void> {
  connection.chore ??= new BackgroundPack(connection);
  connection.hasHadChore = true;
  return nextTurn();
}

class BackgroundPack implements Chore {
  landing: Promise<unknown> | undefined;
  readonly #connection: Connection;
  readonly #notices = new Notices();
  readonly #cancel = new AbortController();
  readonly #hurry = new AbortController();
  readonly #job: Job;
  readonly #done: Promise<void>;
  /** What it does outside its turn, for which it holds the archive open. */
  #reading: Promise<unknown> = Promise.resolve();
  #place: ScratchPlace | undefined;
  /** The packed archive, how it ends, and the state of the original that it equals. */
  #packed!: { connection: Connection; trailer: Trailer; of: Snapshot };

  constructor(connection: Connection) {
    this.#connection = connection;
    this.#job = new Job({ signal: this.#cancel.signal }, () => connection.idle());
    this.#done = this.#run();
  }

  finish(): Promise<void> {
    this.#hurry.abort();
    return this.#done;
  }

  async yieldToRewrite(): Promise<void> {
    this.#cancel.abort();
    await this.#reading.catch(ignore);
  }

  async #run(): Promise<void> {
    const connection = this.#connection;
    try {
      await this.#read((snapshot) => this.#pack(snapshot));
      for (const pause of PAUSES_MS) {
        if (!(await this.#catchUp()) || (await this.#land())) break;
        await new Job({ signal: this.#hurry.signal }).sleep(pause).catch(nextTurn);
      }
    } catch (error) {
      // After another writer's rewrite, or while it has the lock, a later commit decides again.
      if (hasCode(error, "IO", "NO_SPACE") && !this.#packed)
        await packAfterwards(connection, { wait: 0 }, this.#notices);
      else if (!hasCode(error, "ABORTED", "LOCKED", "CHANGED")) this.#notices.warn(notPacked(connection, error));
    }
    await this.#place?.discard();
    connection.chore = undefined;
    try {
      connection.untold.push(...this.#notices.publish(connection.warn));
    } catch {
      // A listener that throws has no caller to throw to.
    }
  }

  #read<T>(use: (snapshot: Snapshot) => Promise<T>): Promise<T> {
    const reading = this.#job.breathe().then(() => this.#connection.read(use));
    this.#reading = reading;
    return reading;
  }

  async #pack(snapshot: Snapshot): Promise<void> {
    const [job, notices] = [this.#job, this.#notices];
    snapshot.requireWritable();
    const plan = await planVacuum(snapshot, {}, {});
    await job.breathe();
    this.#place = new ScratchPlace(snapshot.name, snapshot.reader.isEncrypted);
    const connection = new Connection(this.#place, { create: true, codePage: snapshot.catalog.codePage });
    const trailer = await connection.write({ job, notices }, ({ replace }) =>
      replaceBy(this.#connection.place, { snapshot, job, replace }, plan, []),
    );
    this.#packed = { connection, trailer, of: snapshot };
  }

  /** False if the archive has changed in a way that cannot be followed. */
  async #catchUp(): Promise<boolean> {
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const from = this.#packed.of.head;
      if (!(await this.#read((snapshot) => this.#follow(snapshot, this.#job)))) return false;
      if (this.#packed.of.head - from <= FEW_REVISIONS) break;
    }
    return true;
  }

  async #follow(snapshot: Snapshot, job: Job): Promise<boolean> {
    const { connection, trailer, of } = this.#packed;
    const followed = await follow(connection, of, snapshot, job);
    if (followed) this.#packed = { connection, trailer: followed.trailer ?? trailer, of: snapshot };
    return followed !== undefined;
  }

  /** False if it has given way to a save, or to a read that it would end. */
  #land(): Promise<boolean> {
    const connection = this.#connection;
    const inTurn = async ({ snapshot, job, links, replace }: Writing): Promise<boolean> => {
      if (!(await this.#follow(snapshot, job))) return true;
      const { connection: packed, trailer } = this.#packed;
      const readers = (): number => (connection.place.keepsReaders ? 0 : connection.reads);
      if (readers() > 0) return false;
      let isWhole = false;
      const replacing = replace((appender) =>
        packed.read(async ({ reader }) => {
          for await (const chunk of job.count(readRange(reader, 0, trailer.end))) {
            if (trailer.end > SHORT_COPY && connection.writes + readers() > 1 && !this.#hurry.signal.aborted)
              return undefined;
            await appender.write(chunk);
          }
          await appender.finish([]);
          isWhole = true;
          return trailer;
        }),
      );
      if (!connection.place.keepsReaders) this.landing = replacing.catch(ignore);
      await replacing;
      if (isWhole && links > 1) this.#notices.warn(otherLinks(connection));
      return isWhole;
    };
    return connection.write({ wait: 0, job: new Job(), notices: this.#notices, isChore: true }, inTurn);
  }
}

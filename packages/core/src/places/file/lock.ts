/**
 * The writer's lock is a folder. A writer puts a ticket in it, and holds the lock if it then sees no other live ticket.
 * Of two rivals, the later one to look always sees the other. A dead holder's ticket is removed by its own unique name,
 * so breaking a stale lock can never remove a fresh one.
 */

import {
  chmodSync,
  closeSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readdirSync,
  rmdirSync,
  statSync,
  unlinkSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { WINDOWS } from "#runtime";
import type { Job } from "../../operation/job.js";
import { systemCode, ZvError } from "../../support/errors.js";
import { type Holder, type Liveness, livenessOf, parseTicket, thisProcess, ticketFor } from "./holder.js";
import { hasFootprint, knock, PULSE, pulseOf, removeFootprint, startPulse, takePulse } from "./pulse.js";

export interface Lock {
  release(): void;
  /** False if someone has removed the ticket, so that another writer may have got in. */
  isHeld(): boolean;
}

interface Rival extends Holder {
  liveness: Liveness;
}

export async function acquireLock(folder: string, archive: string, waitSeconds: number, job: Job): Promise<Lock> {
  const deadline = process.uptime() + waitSeconds;
  for (let round = 1; ; round++) {
    job.check();
    const rival = await findRival(folder);
    if (rival && process.uptime() >= deadline) throw lockedError(archive, folder, rival, waitSeconds);
    const lock = rival ? undefined : await tryFor(folder);
    if (lock) return lock;
    await job.sleep(Math.min(4 * round, 60) * (0.5 + Math.random()));
  }
}

async function tryFor(folder: string): Promise<Lock | undefined> {
  // Each try has a ticket of its own, so that what a rival has found out about one is never held against the next.
  const ticket = ticketFor(thisProcess());
  makeFolder(folder);
  const stopPulse = await startPulse(folder, ticket);
  const release = (): void => {
    quietly(() => unlinkSync(join(folder, ticket)));
    stopPulse();
    quietly(() => rmdirSync(folder)); // Fails, as it should, if a rival's ticket is there.
  };
  let held = false;
  try {
    held = placeTicket(folder, ticket) && !(await findRival(folder, ticket));
    return held ? { release, isHeld: () => existsSync(join(folder, ticket)) } : undefined;
  } finally {
    if (!held) release();
  }
}

function makeFolder(folder: string): void {
  try {
    mkdirSync(folder);
    // Whoever may write beside the archive must be able to clear a dead holder's ticket.
    quietly(() => chmodSync(folder, (statSync(dirname(folder)).mode & 0o2777) | 0o700));
  } catch (error) {
    if (systemCode(error) !== "EEXIST") throw error;
  }
}

/** False if the last holder removed the folder meanwhile. */
function placeTicket(folder: string, ticket: string): boolean {
  try {
    closeSync(openSync(join(folder, ticket), "wx"));
    return true;
  } catch (error) {
    if (systemCode(error) !== "ENOENT") throw error;
    quietly(() => unlinkSync(folder)); // Only a dangling symlink in the lock's place can be unlinked.
    return false;
  }
}

async function findRival(folder: string, ownTicket?: string): Promise<Rival | undefined> {
  let names: string[];
  try {
    names = readdirSync(folder);
  } catch (error) {
    if (systemCode(error) === "ENOENT") return undefined;
    throw error;
  }
  for (const ticket of names) {
    const holder = ticket === ownTicket ? undefined : parseTicket(ticket);
    if (!holder) continue;
    const pulse = pulseOf(ticket, names);
    const liveness =
      (pulse ? await takePulse(folder, pulse, holder) : undefined) ?? livenessOf(holder, hasFootprint(ticket));
    if (liveness !== "dead") return { ...holder, liveness };
    clearTicket(folder, ticket);
  }
  // What is left of the dead. A rival that has yet to place its ticket loses no more than its proof of life.
  const ownPulse = ownTicket && pulseOf(ownTicket, names);
  for (const name of ownTicket ? names : []) {
    const answer = name.startsWith(PULSE) && name !== ownPulse ? await knock(folder, name) : undefined;
    if (answer === "refused" || answer === "plain file") quietly(() => unlinkSync(join(folder, name)));
  }
  return undefined;
}

function clearTicket(folder: string, ticket: string): void {
  // The dead holder may have renamed a file into place and never synced that. Later commits depend on it.
  quietly(() => {
    const parent = openSync(dirname(folder), "r");
    quietly(() => fsyncSync(parent));
    closeSync(parent);
  });
  quietly(() => unlinkSync(join(folder, ticket)));
  removeFootprint(ticket);
}

function lockedError(archive: string, folder: string, rival: Rival, waitSeconds: number): ZvError {
  const removal = WINDOWS ? `rmdir /s "${folder}"` : `rm -r '${folder.replaceAll("'", "'\\''")}'`;
  const advice =
    rival.liveness === "elsewhere"
      ? `on ${rival.host}, and zv cannot tell from here whether it still runs. If it is gone, remove the lock: ${removal}`
      : `and still was after ${waitSeconds} s. Try again when it ends.`;
  return new ZvError("LOCKED", `${archive} is locked by process ${rival.pid} ${advice}`, {
    about: rival.liveness === "elsewhere" ? undefined : { code: "BUSY", archive },
  });
}

function quietly(tidy: () => void): void {
  try {
    tidy();
  } catch {
    // A rival got there first, or the next writer will finish the job.
  }
}

/**
 * The writer's lock is a folder. A writer puts a ticket in it, and holds the lock if it then sees no other live ticket.
 * Of two rivals, the later one to look always sees the other. A dead holder's ticket is removed by its own unique name,
 * so breaking a stale lock can never remove a fresh one.
 */

import {
  chmodSync,
  closeSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readdirSync,
  rmdirSync,
  statSync,
  unlinkSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { systemCode, ZvError } from "../support/errors.js";
import type { Job } from "../support/job.js";
import { type Holder, livenessOf, parseTicket, thisProcess, ticketFor } from "./holder.js";
import type { Unlock } from "./storage.js";

export async function acquireLock(folder: string, archive: string, waitSeconds: number, job: Job): Promise<Unlock> {
  const ticket = ticketFor(thisProcess());
  const deadline = process.uptime() + waitSeconds;
  const unlock = async (): Promise<void> => {
    quietly(() => unlinkSync(join(folder, ticket)));
    quietly(() => rmdirSync(folder)); // Fails, as it should, if a rival's ticket is there.
  };
  for (let round = 1; ; round++) {
    job.check();
    const holder = findRival(folder, ticket);
    if (holder && process.uptime() >= deadline) throw lockedError(archive, folder, holder, waitSeconds);
    if (!holder && placeTicket(folder, ticket)) {
      if (!findRival(folder, ticket)) return unlock;
      await unlock();
    }
    await job.sleep(Math.min(4 * round, 60) * (0.5 + Math.random()));
  }
}

/** False if the last holder removed the folder meanwhile. */
function placeTicket(folder: string, ticket: string): boolean {
  try {
    mkdirSync(folder);
    // Whoever may write beside the archive must be able to clear a dead holder's ticket.
    quietly(() => chmodSync(folder, (statSync(dirname(folder)).mode & 0o2777) | 0o700));
  } catch (error) {
    if (systemCode(error) !== "EEXIST") throw error;
  }
  try {
    closeSync(openSync(join(folder, ticket), "wx"));
    return true;
  } catch (error) {
    if (systemCode(error) !== "ENOENT") throw error;
    quietly(() => unlinkSync(folder)); // Only a dangling symlink in the lock's place can be unlinked.
    return false;
  }
}

function findRival(folder: string, ownTicket: string): Holder | undefined {
  let tickets: string[];
  try {
    tickets = readdirSync(folder);
  } catch (error) {
    if (systemCode(error) === "ENOENT") return undefined;
    throw error;
  }
  for (const ticket of tickets) {
    const holder = ticket === ownTicket ? undefined : parseTicket(ticket);
    if (holder && livenessOf(holder) !== "dead") return holder;
    if (holder) clearTicket(folder, ticket);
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
}

function lockedError(archive: string, folder: string, holder: Holder, waitSeconds: number): ZvError {
  const advice =
    livenessOf(holder) === "elsewhere"
      ? `on ${holder.host}. If that process is gone, remove ${folder}.`
      : `and still was after ${waitSeconds} s. Try again when it ends, or wait longer with --wait.`;
  return new ZvError("LOCKED", `${archive} is locked by process ${holder.pid} ${advice}`);
}

function quietly(tidy: () => void): void {
  try {
    tidy();
  } catch {
    // A rival got there first, or the next writer will finish the job.
  }
}

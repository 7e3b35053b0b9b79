/**
 * A proof of life that needs no host name or process id, both of which a container changes. The holder listens on a
 * Unix socket beside its ticket, and the kernel refuses connections to it from the moment that the holder is gone.
 */

import { closeSync, existsSync, lstatSync, openSync, statfsSync, statSync, unlinkSync } from "node:fs";
import { unlink } from "node:fs/promises";
import { join } from "node:path";
import { sha256, WINDOWS } from "#runtime";
import { systemCode } from "../../support/errors.js";
import { ignore } from "../../support/flow.js";
import { type Holder, thisProcess } from "./holder.js";

export const PULSE = "socket-";
/** File systems that only one kernel can have mounted, by their numbers in statfs(2): ext, XFS, Btrfs, ZFS, F2FS, tmpfs. */
const LOCAL_TYPES = [0xef53, 0x58465342, 0x9123683e, 0x2fc12fc1, 0xf2f52010, 0x01021994];

/** Starts listening, where the system allows it. Returns what stops it. */
export async function startPulse(folder: string, ticket: string): Promise<() => void> {
  if (process.platform !== "linux") return leaveFootprint(ticket);
  const { createServer } = await import("node:net");
  const server = createServer((connection) => connection.destroy()).unref();
  let fd: number | undefined;
  let path = "";
  const stop = (): void => {
    server.close(); // This removes the socket, by a path that leads through `fd`.
    if (fd !== undefined) closeSync(fd);
    fd = undefined;
  };
  try {
    fd = openSync(folder, "r");
    path = shortPath(fd, `${stemOf(ticket)}${statSync(folder).dev}${isLocal(folder) ? "-local" : ""}`);
    await new Promise<void>((resolve, reject) =>
      server.on("error", reject).listen({ path, exclusive: true, writableAll: true }, resolve),
    );
  } catch {
    // FAT and many shares have no sockets. exfat-fuse makes a plain file, and then fails.
    await unlink(path).catch(ignore);
    stop();
    return leaveFootprint(ticket);
  }
  return stop;
}

/**
 * A Mac's host name changes with the network. A file in a folder that is this machine's own shows that a ticket was made
 * here, so that its process id can be believed. Returns what removes it.
 */
function leaveFootprint(ticket: string): () => void {
  try {
    if (!WINDOWS) closeSync(openSync(footprintOf(ticket), "wx"));
  } catch {
    return ignore; // The host name has to do.
  }
  return () => removeFootprint(ticket);
}

export function hasFootprint(ticket: string): boolean {
  return !WINDOWS && existsSync(footprintOf(ticket));
}

export function removeFootprint(ticket: string): void {
  try {
    if (!WINDOWS) unlinkSync(footprintOf(ticket));
  } catch {
    // There was none, or it is another user's.
  }
}

/** Unlike /tmp, this folder outlives a restart. */
function footprintOf(ticket: string): string {
  return `/var/tmp/.zv-writer-${sha256(Buffer.from(ticket)).slice(0, 16)}`;
}

/** The socket among `names` that belongs to a ticket. */
export function pulseOf(ticket: string, names: string[]): string | undefined {
  const stem = stemOf(ticket);
  return names.find((name) => name.startsWith(stem));
}

/** Undefined if the socket proves nothing. */
export async function takePulse(folder: string, name: string, holder: Holder): Promise<"alive" | "dead" | undefined> {
  const answer = await knock(folder, name);
  if (answer !== "refused") return answer === "alive" ? answer : undefined;
  // Through a network file system, or another mount of one, a live socket refuses too.
  const [, , device, local] = name.split("-");
  try {
    const sameMount = holder.boot !== "" && holder.boot === thisProcess().boot && device === `${statSync(folder).dev}`;
    return sameMount || (local && isLocal(folder)) ? "dead" : undefined;
  } catch {
    return undefined; // The holder has let go meanwhile.
  }
}

export async function knock(folder: string, name: string): Promise<"alive" | "refused" | "plain file" | undefined> {
  const { connect } = await import("node:net");
  let fd: number | undefined;
  try {
    if (process.platform !== "linux") return undefined;
    const stats = lstatSync(join(folder, name));
    if (!stats.isSocket()) return stats.isFile() ? "plain file" : undefined;
    fd = openSync(folder, "r");
    const connection = connect(shortPath(fd, name));
    await new Promise((resolve, reject) => connection.on("connect", resolve).on("error", reject));
    connection.destroy();
    return "alive";
  } catch (error) {
    // A holder that is stopped accepts nothing, and its queue fills up.
    return ({ ECONNREFUSED: "refused", EAGAIN: "alive" } as const)[systemCode(error) ?? ""];
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

function stemOf(ticket: string): string {
  return `${PULSE}${sha256(Buffer.from(ticket)).slice(0, 16)}-`;
}

/** A socket's path may have only 107 bytes. */
function shortPath(folderFd: number, name: string): string {
  return `/proc/self/fd/${folderFd}/${name}`;
}

function isLocal(folder: string): boolean {
  return LOCAL_TYPES.includes(statfsSync(folder).type >>> 0);
}

/** Who holds a lock, and whether that process still lives. */

import { readFileSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";
import { systemCode } from "../../support/errors.js";

export interface Holder {
  pid: number;
  /** When the process started, in clock ticks since boot. With `boot`, it tells a reused id from the holder. */
  started: string;
  boot: string;
  /** The process id namespace: ids from another container mean nothing here. */
  namespace: string;
  host: string;
}

export type Liveness = "alive" | "dead" | "elsewhere";

let self: Holder | undefined;

export function thisProcess(): Holder {
  self ??= {
    pid: process.pid,
    started: processStatus("self")?.started ?? "",
    boot: tryRead(() => readFileSync("/proc/sys/kernel/random/boot_id", "latin1").slice(0, 8)),
    namespace: tryRead(() => readlinkSync("/proc/self/ns/pid").replace(/\D/g, "")),
    host: hostname()
      .replace(/[^\w.-]/g, "_")
      .slice(0, 120),
  };
  return self;
}

/** The holder is all in a file's name, which appears atomically, where contents would not. */
export function ticketFor({ pid, started, boot, namespace, host }: Holder): string {
  return `${pid}-${started}-${boot}-${namespace}-${Math.random().toString(36).slice(2)}@${host}`;
}

export function parseTicket(ticket: string): Holder | undefined {
  const match = /^([1-9]\d*)-(\d*)-(\w*)-(\d*)-\w*@(.*)$/.exec(ticket);
  if (!match) return undefined;
  return { pid: Number(match[1]), started: match[2], boot: match[3], namespace: match[4], host: match[5] };
}

/** `wasHere` says that the holder is known to have run on this machine, whatever that was called then. */
export function livenessOf(holder: Holder, wasHere = false): Liveness {
  const me = thisProcess();
  if (holder.host !== me.host && !(wasHere && holder.boot === me.boot)) return "elsewhere";
  if (holder.boot && me.boot && holder.boot !== me.boot) return "dead";
  if (holder.namespace !== me.namespace) return "elsewhere";
  try {
    process.kill(holder.pid, 0);
  } catch (error) {
    if (systemCode(error) === "ESRCH") return "dead";
  }
  const status = processStatus(holder.pid);
  if (!status) return "alive";
  return status.exited || (holder.started && status.started !== holder.started) ? "dead" : "alive";
}

/** Reads fields 3, 20 and 22 of proc_pid_stat(5). Undefined where there is no /proc. */
function processStatus(pid: number | "self"): { exited: boolean; started: string } | undefined {
  const line = tryRead(() => readFileSync(`/proc/${pid}/stat`, "latin1"));
  if (!line) return undefined;
  const fields = line.slice(line.lastIndexOf(")") + 2).split(" ");
  // A killed process shows as a zombie while another of its threads may still be inside a write.
  return { exited: /[ZX]/.test(fields[0]) && Number(fields[17]) <= 1, started: fields[19] };
}

function tryRead(read: () => string): string {
  // On Windows, /proc is a folder of the current drive, and what is in it says nothing of this system's processes.
  if (process.platform === "win32") return "";
  try {
    return read();
  } catch {
    return "";
  }
}

import { PART } from "../disk/transient.js";
import { systemCode } from "../support/errors.js";
import { namesIn, rmSync } from "../system/files.js";

/** Removes the unfinished files that a killed extraction has left in a folder. One that still runs keeps its own. */
export function removeLeftovers(folder: string): void {
  try {
    for (const name of namesIn(folder))
      if (name.startsWith(PART) && !isRunning(Number.parseInt(name.slice(PART.length), 10)))
        rmSync(`${folder}/${name}`);
  } catch {
    // They are in nobody's way, since no command takes them for files.
  }
}

function isRunning(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) === "EPERM";
  }
}

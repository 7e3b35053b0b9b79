/** What a job remembers between runs. It holds no data: without it, a run only knows less. */

import { readFileSync } from "node:fs";
import { dirname, relative } from "node:path";
import { fromText } from "#runtime";
import { placeOf } from "../api/node/places.js";
import { isObject } from "../history/record.js";
import { Job } from "../operation/job.js";
import { Notices } from "../operation/notices.js";
import { systemCode, withContext, ZvError } from "../support/errors.js";
import { isUrl } from "../support/paths.js";
import { takeTurn } from "../write/turn.js";
import type { BackupJob, Target } from "./job-file.js";

export const SCHEDULES = ["hourly", "daily", "login"] as const;
export type Schedule = (typeof SCHEDULES)[number];

export const DAY_MS = 86_400_000;

/** Times are in ISO 8601. */
export interface TargetState {
  updated?: string;
  /** When a share was last verified, and when a pass through all of it last ended. */
  verified?: string;
  whollyVerified?: string;
  /** Where the next share begins, and how many nights this pass has taken. */
  pass?: { start: number; nights: number };
  /** Where the file system that it lies on was mounted. */
  mount?: string;
  /** Set from when a damaged copy is renamed until a new one has taken its place. */
  isSetAside?: true;
}

interface Fields {
  schedule?: Schedule;
  lastRun?: { time: string; ok: boolean };
  /** Since thinning and packing were last weighed: the nights that have passed, and the archive's size then. */
  upkeep?: { nights: number; bytes: number };
  /** When a run last saved every file. */
  complete?: string;
  /** The end of the archive, as the last run left it. */
  directory?: { start: number; size: number; inode: number; crc32: number };
  /** The mount points that saved files lie under. */
  mounts?: string[];
  /** By their URLs, or their paths from the job file. */
  targets: Record<string, TargetState>;
}

export class State {
  readonly path: string;
  readonly fields: Fields;

  constructor({ file }: Pick<BackupJob, "file">) {
    this.path = `${file.replace(/\.jsonc?$/i, "")}.state.json`;
    this.fields = read(this.path);
  }

  of({ location }: Target): TargetState {
    const key = isUrl(location) ? location : relative(dirname(this.path), location);
    if (!Object.hasOwn(this.fields.targets, key)) this.fields.targets[key] = {};
    return this.fields.targets[key];
  }

  /** What a run counts for. However soon it follows the last, it is taken for the next of its schedule. */
  nightsSince(time: string | undefined): number {
    const passed = (Date.now() - Date.parse(time ?? "")) / DAY_MS || 0;
    return Math.max(passed, this.fields.schedule === "hourly" ? 1 / 24 : 1);
  }

  async save(): Promise<void> {
    const request = { job: new Job(), notices: new Notices(), forOutput: true };
    await takeTurn(await placeOf(this.path, {}), request, (turn) =>
      turn.replaceWhole(async (appender) => {
        await appender.finish([fromText(`${JSON.stringify(this.fields, null, 2)}\n`)]);
        return true;
      }),
    );
  }
}

function read(path: string): Fields {
  try {
    const fields: unknown = JSON.parse(readFileSync(path, "utf8"));
    if (isObject(fields) && isObject(fields.targets) && Object.values(fields.targets).every(isObject))
      return fields as unknown as Fields;
  } catch (error) {
    if (systemCode(error) === "ENOENT") return { targets: {} };
    if (!(error instanceof SyntaxError)) throw withContext(error, `cannot read ${path}`);
  }
  throw new ZvError("INVALID_JOB", `${path} is damaged. It holds only the times of earlier runs, and can be removed.`);
}

/** Two runs of one job never overlap. The second waits for `wait` seconds, and then fails with `LOCKED`. */
export async function withState<T>(
  job: Pick<BackupJob, "file">,
  { wait, signal }: { wait?: number; signal?: AbortSignal },
  use: (state: State) => Promise<T>,
): Promise<T> {
  const request = { wait: wait ?? 0, job: new Job({ signal }), notices: new Notices(), forOutput: true };
  return takeTurn(await placeOf(job.file, {}), request, () => use(new State(job)));
}

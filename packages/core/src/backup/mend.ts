/** Mending the job's own archive from its parity and its copies. It is replaced only by one that has lost nothing. */

import { rmSync } from "node:fs";
import { appendFile, copyFile, truncate } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { crc32 } from "#runtime";
import { repairArchive } from "../api/node/open.js";
import { placeOf } from "../api/node/places.js";
import { Job } from "../operation/job.js";
import { Notices } from "../operation/notices.js";
import { type Place, statOf } from "../places/place.js";
import { copyAll } from "../repair/as-it-was.js";
import { attempt, ZvError } from "../support/errors.js";
import { collect } from "../support/flow.js";
import { isUrl } from "../support/paths.js";
import { takeTurn } from "../write/turn.js";
import { notedDirectory, readDirectory } from "./directory.js";
import { type Run, using } from "./run.js";

/** Returns whether it could. */
export async function mendArchive(run: Run, damage: string): Promise<boolean> {
  const { archive, copies, encrypt, file } = run.job;
  const beside = isUrl(archive.location) ? file : archive.location;
  // No walk takes in a file that is named like this.
  const [mended, plain] = ["mended", "plain"].map((what) =>
    join(dirname(beside), `.${basename(beside)}.${what}.zv-tmp`),
  );
  const place = await placeOf(archive.location, run.access(false));
  const stamp = (await statOf(place))?.stamp;
  const repair = async (copy: string | undefined): Promise<boolean> => {
    const isSealed = copy !== undefined && encrypt === "copies";
    if (isSealed)
      await using(copy, run.access(true), (each) => each.copy(plain, { ...run.call, decrypt: true, force: true }));
    const from = isSealed ? plain : copy;
    if (from !== undefined && (await takeDirectory(run, from, mended))) return true;
    const options = { ...run.access(encrypt === "all"), ...run.call, from, force: true };
    const { lost, notices } = await repairArchive(archive.location, mended, options);
    for (const text of notices) if (run.noticeBehind(text)?.code === "TIME_IN_DOUBT") run.notices.add(text);
    // Without its directory, only a copy can show what the archive should hold.
    const mayBeCut = notices.some((text) => run.noticeBehind(text)?.code === "DIRECTORY_LOST");
    return lost.length === 0 && (copy !== undefined || !mayBeCut);
  };
  try {
    for (const copy of [...copies.map(({ location }) => location), undefined]) {
      if (!(await repair(copy).catch((error: unknown) => !run.reasonOf(error)))) continue;
      await replace(run, place, stamp, mended);
      run.state.of(archive).pass = undefined;
      run.state.fields.directory = undefined;
      const message = `${archive.location} was damaged, and has been mended${copy ? ` with ${copy}` : ""}. Its drive may be failing. The damage: ${damage}`;
      run.warn({ code: "MENDED", message, archive: archive.location });
      return true;
    }
    return false;
  } finally {
    for (const path of [mended, plain]) rmSync(path, { force: true });
  }
}

/** A repair has to guess which of two headers is right. A copy with the very directory that the last run left is better. */
async function takeDirectory(run: Run, copy: string, mended: string): Promise<boolean> {
  const noted = notedDirectory(run);
  const directory = noted && (await readDirectory(run, copy, collect));
  if (!directory || crc32(directory) !== noted.crc32) return false;
  await attempt(`cannot write ${mended}`, async () => {
    await copyFile(run.job.archive.location, mended);
    await truncate(mended, noted.start);
    await appendFile(mended, directory);
  });
  const { ok } = await using(mended, run.access(false), (archive) => archive.verify(run.call)).catch(() => ({
    ok: false,
  }));
  return ok;
}

async function replace(run: Run, place: Place, stamp: string | undefined, mended: string): Promise<void> {
  const job = new Job(run.call);
  const reader = await (await placeOf(mended, {})).open();
  if (!reader) throw new ZvError("CHANGED", `another program has removed ${mended}.`);
  try {
    await takeTurn(place, { wait: run.call.wait, job, notices: new Notices(), forOutput: true }, (turn) => {
      if (turn.stat.stamp !== stamp)
        throw new ZvError("CHANGED", `${place.name} changed while it was mended. Try again.`);
      return turn.replaceWhole(async (appender) => {
        await copyAll(reader, (await reader.stat()).size, appender, job);
        return true;
      });
    });
  } finally {
    await reader.close();
  }
}

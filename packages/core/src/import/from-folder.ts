import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { saveFiles } from "../add/add.js";
import { planAdd } from "../add/plan.js";
import { exclusionFor } from "../disk/ignores.js";
import { findRoots } from "../disk/roots.js";
import { type Found, Walk } from "../disk/walk.js";
import type { Job } from "../operation/job.js";
import { Notices } from "../operation/notices.js";
import type { OwnPaths } from "../places/place.js";
import { hashOf } from "../snapshot/same.js";
import { invalidArgument } from "../support/errors.js";
import { someNames } from "../support/text.js";
import { resolvePath } from "../system/resolve-path.js";
import { foldedKey } from "../system/spelling.js";
import { toDate } from "../zip/attributes.js";
import { isLitter, type Source, tooShallow, topOf } from "./source.js";
import { nameHashesOf } from "./together.js";

export async function fromFolder(path: string, strip: number, own: OwnPaths | undefined, job: Job): Promise<Source> {
  const cwd = descend(path, strip);
  const notices = new Notices();
  const all: string[] = [];
  let newest: bigint | undefined;
  const visit = ({ name, kind, stats }: Found): void => {
    all.push(name);
    if (kind !== "directory" && stats.mtimeNs >= (newest ?? stats.mtimeNs)) newest = stats.mtimeNs;
  };
  const walk = new Walk({ exclusion: exclusionFor({}, cwd, notices), own, notices, job, visit });
  await walk.run(findRoots(["."], cwd, notices));

  return {
    path,
    date: newest === undefined ? statSync(cwd).mtime : toDate(newest),
    top: topOf(all),
    nameHashes: nameHashesOf(all),
    async fill(draft) {
      const { snapshot, changes } = draft;
      const names: string[] = [];
      const context = { snapshot, own, job: draft.job, notices: draft.notices };
      const plan = await planAdd(["."], { cwd, sync: true }, { ...context, visit: ({ name }) => names.push(name) });
      const present = new Set([...names, ...walk.placeholders].map(foldedKey));
      const absent = snapshot.catalog.names.all().filter((name) => !present.has(foldedKey(name)));
      const surplus = [...plan.gone, ...absent.flatMap((name) => snapshot.catalog.current(name) ?? [])];
      if (walk.ignored.length > 0)
        draft.notices.warn({
          code: "LEFT_OUT",
          message: `a .zvignore leaves ${someNames(walk.ignored.map(({ name }) => name))} of ${path} out of the import.`,
          path,
          names: walk.ignored.map(({ name }) => name),
        });
      const before = new Map(changes.staged);
      await saveFiles(draft, plan, own);
      // An older version must not pass for this folder's.
      for (const { name } of plan.skipped) changes.remove(name);
      const hashes = new Map<string, string | undefined>();
      for (const name of names) {
        const [staged, live] = [changes.staged.get(name), snapshot.catalog.current(name)];
        const isFile = !name.endsWith("/") && draft.contentsOf(name);
        const hash =
          staged && staged !== before.get(name) ? staged.sha256 : isFile && live && (await hashOf(snapshot, live));
        hashes.set(name, (isFile && hash) || undefined);
      }
      return { hashes, surplus, skipped: plan.skipped };
    },
  };
}

function descend(path: string, strip: number): string {
  let folder = resolvePath(path);
  for (let level = 0; level < strip; level++) {
    const entries = readdirSync(folder, { withFileTypes: true }).filter(({ name }) => !isLitter(name));
    const files = entries.filter((entry) => !entry.isDirectory()).map(({ name }) => name);
    if (files.length > 0) throw tooShallow(path, files, strip);
    if (entries.length > 1)
      throw invalidArgument(`${path} has several folders at its top, and only a single one can be taken off a folder.`);
    folder = join(folder, entries.at(0)?.name ?? "");
  }
  return folder;
}

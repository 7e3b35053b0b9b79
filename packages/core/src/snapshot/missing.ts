/** Why a revision lacks what was asked for. */

import { nameKey } from "../history/lineage.js";
import { MERGE_ADVICE } from "../history/losses.js";
import { quote, ZvError } from "../support/errors.js";
import { didYouMean } from "../support/text.js";
import type { NameSet } from "./select.js";
import type { Snapshot } from "./snapshot.js";

type Viewed = NameSet & { snapshot: Snapshot; revision: number };

export async function noSuchFile(view: Viewed, path: string): Promise<ZvError> {
  const gone = (await view.snapshot.history()).versionsOf(path).findLast(({ until }) => until <= view.revision);
  const [, ref] = /^(r?\d+|(?:HEAD|latest)[~^\d]*)(?::|$)/.exec(path) ?? [];
  const lost = view.catalog.series.losses.size > 0 ? (await view.snapshot.losses()).versions : [];
  const hint = lost.some(({ name, ended }) => name === nameKey(path) && ended === undefined)
    ? ` It was lost to damage. ${MERGE_ADVICE}.`
    : gone
      ? ` It was deleted in revision ${gone.until}.`
      : ref
        ? " A revision is not a part of the name."
        : await didYouMean(path, view.catalog.names.all(), (name) => view.has(name));
  const where = view.revision > 0 ? ` at revision ${view.revision}` : "";
  return new ZvError("NAME_NOT_FOUND", `${view.snapshot.name} has no file ${quote(path)}${where}.${hint}`, {
    about: ref && !gone ? { code: "REF_IN_NAME", value: ref } : undefined,
  });
}

export async function onlySomeFiles(view: Viewed): Promise<ZvError> {
  const isDamaged = (await view.snapshot.losses()).revisions.some(({ revision }) => revision === view.revision);
  const rest = isDamaged ? `was lost to damage. ${MERGE_ADVICE}` : "was discarded or lost";
  const problem = `${view.snapshot.name} has only some files of revision ${view.revision}. The rest ${rest}.`;
  return new ZvError("REVISION_DISCARDED", `${problem} Those that remain can be asked for by name.`);
}

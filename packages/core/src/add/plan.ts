/** What an `add` is going to do. A commit applies it, and `status`, `diff` and a dry run only look at it. */

import { documentQuestion, looksLikeOneOf } from "../commit/documents.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { type Reviewing, review } from "./review.js";
import { type Candidate, type Scan, type ScanContext, type ScanOptions, scan } from "./scan.js";

export interface PlanOptions extends ScanOptions {
  /** Also records as deleted what is gone from the given folders. */
  sync?: boolean;
}

export interface PlanContext extends ScanContext, Partial<Pick<Reviewing, "questions" | "unattended">> {
  /** Called between the walk and the review of what it found. */
  scanned?(): void;
}

export interface AddPlan extends Pick<Scan, "skipped" | "folders"> {
  /** What is new or may have changed. Only its contents can tell, and those are read when the plan is applied. */
  save: Candidate[];
  gone: StoredVersion[];
}

/** Without `questions` to fill, it only compares, and looks for no mistakes. */
export async function planAdd(paths: string[], options: PlanOptions, context: PlanContext): Promise<AddPlan> {
  const { snapshot, questions } = context;
  const found = await scan(paths, options, context);
  const { skipped, folders } = found;
  context.scanned?.();
  if (!questions) return { save: found.candidates, gone: options.sync ? found.gone() : [], skipped, folders };
  if (looksLikeOneOf(snapshot, paths)) questions.push(documentQuestion(snapshot.name));
  return { ...(await review(found, { ...context, questions, sync: options.sync })), skipped, folders };
}

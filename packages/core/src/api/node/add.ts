import { type AddResult, add, type TreeOptions } from "../../add/add.js";
import type { AddPlan } from "../../add/plan.js";
import type { Draft } from "../../commit/draft.js";
import type { ProvenanceOptions } from "../../derive/provenance.js";
import { invalidArgument } from "../../support/errors.js";
import type { Connection } from "../../write/connection.js";

export interface AddOptions extends TreeOptions, ProvenanceOptions {
  /** Only says what would be recorded. The result's revision is null. */
  dryRun?: boolean;
}

/** Joins the two things that an `add` can do: take files from disk, and record what they were made from. */
export async function addPaths(connection: Connection, paths: string[], options: AddOptions): Promise<AddResult> {
  const wantsClaim = options.producer !== undefined || (options.from?.length ?? 0) > 0;
  const provenance = wantsClaim ? await import("../../derive/provenance.js") : undefined;
  const claim = await provenance?.parseClaim(options);
  if (options.dryRun)
    return {
      revision: null,
      ...(await (await import("../../add/status.js")).preview(connection, paths, options, "dry run")),
    };
  if (!provenance || !claim) return add(connection, paths, options);

  const outputs: string[] = [];
  const finish = (draft: Draft, { skipped }: AddPlan): Promise<void> => {
    if (outputs.length === 0) throw invalidArgument("there is no file among the paths to record a producer for.");
    const unread = new Set(skipped.map(({ name }) => name));
    return provenance.recordClaims(
      draft,
      new Map(outputs.filter((name) => !unread.has(name)).map((name) => [name, claim])),
    );
  };
  return add(connection, paths, options, {
    visit: ({ name, kind }) => kind !== "directory" && outputs.push(name),
    finish,
  });
}

/** Running one step in a scratch folder, and committing what it made. */

import { createReadStream, type Stats } from "node:fs";
import { lstat, mkdir, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { WINDOWS } from "#runtime";
import { commit } from "../commit/commit.js";
import { newMetadata } from "../format/headers.js";
import type { Derivation } from "../history/record.js";
import { type Contents, contentId } from "../history/version.js";
import { Job } from "../operation/job.js";
import { View } from "../snapshot/view.js";
import { attempt, quote, reasonOf, ZvError } from "../support/errors.js";
import { ignore } from "../support/flow.js";
import { windowsObjection } from "../support/windows.js";
import type { Connection } from "../write/connection.js";
import type { WriteOptions } from "../write/turn.js";
import { toNanoseconds } from "../zip/attributes.js";
import { CommandFailure } from "./command.js";
import { gatheredBy, type Run } from "./expand.js";

export type Outcome = { derived: Derivation[] } | { reason: string; output: string };

type Code = Pick<Derivation, "run" | "code">;

/** `withCode` does the step's work, and says what code did it. */
export async function execute(
  connection: Connection,
  run: Run,
  options: WriteOptions & { signal: AbortSignal },
  withCode: (work: () => void | Promise<void>) => Promise<Code>,
): Promise<Outcome> {
  const { step, params, inputs, outputs } = run;
  const job = new Job({ signal: options.signal });
  const dir = await attempt("cannot make a scratch folder", () => mkdtemp(join(tmpdir(), "zv-step-")));
  try {
    const read = await attempt(`cannot write in ${dir}`, () => layOut(connection, run, dir, job));
    const made = new Map<string, Stats>();
    let code: Code;
    try {
      code = await withCode(() =>
        step.run({
          dir,
          inputs: [...inputs],
          outputs: [...outputs],
          params: { ...params },
          matches: run.matches.map((match) => ({ ...match })),
          signal: options.signal,
        }),
      );
    } catch (error) {
      job.check();
      return {
        reason: error instanceof Error ? error.message : reasonOf(error),
        output: error instanceof CommandFailure ? error.output : "",
      };
    }
    for (const name of outputs) {
      const stats = await lstat(join(dir, name)).catch(ignore);
      if (!stats?.isFile()) return { reason: `it did not make the file ${quote(name)}`, output: "" };
      made.set(name, stats);
    }

    // The lock is taken only now. If an input has changed meanwhile, the outputs are rightly stale.
    let derived: Derivation[] = [];
    const gathered = gatheredBy(run);
    await commit(
      connection,
      { ...options, onProgress: undefined, message: `Derive with ${step.name}@${step.version}` },
      {
        async apply(draft) {
          for (const [name, stats] of made) {
            const shape = { kind: "file", mode: WINDOWS ? undefined : stats.mode & 0o777 } as const;
            const metadata = newMetadata(shape, toNanoseconds(stats.mtime), draft.snapshot.catalog.current(name));
            await attempt(`cannot read the output ${quote(name)}`, () =>
              draft.putStream({ name, metadata }, createReadStream(join(dir, name))),
            );
            const content = contentId(draft.contentsOf(name) as Contents);
            draft.derived.push({
              name,
              content,
              producer: step.name,
              version: step.version,
              inputs: read,
              gathered: gathered.length > 0 ? gathered : undefined,
              ...code,
              revision: draft.revision,
            });
          }
          derived = draft.derived;
        },
      },
    );
    return { derived };
  } finally {
    await rm(dir, { recursive: true, force: true }).catch(ignore);
  }
}

/** Writes the inputs and makes the folders for the outputs. Returns the contents that the step will really read. */
function layOut(
  connection: Connection,
  { inputs, outputs }: Run,
  dir: string,
  job: Job,
): Promise<Derivation["inputs"]> {
  return connection.read(async (snapshot) => {
    const view = await View.open(snapshot);
    for (const name of [...inputs, ...outputs]) {
      if (WINDOWS && windowsObjection(name))
        throw new ZvError("INVALID_NAME", `Windows does not allow the name ${quote(name)}.`);
      await mkdir(dirname(join(dir, name)), { recursive: true });
    }
    const read: Derivation["inputs"] = [];
    for (const name of inputs) {
      const version = await view.file(name);
      await writeFile(join(dir, name), job.count(snapshot.contents(version)), { flag: "wx" }).catch(
        (error: unknown) => {
          throw snapshot.about(version, error);
        },
      );
      read.push({ name, content: contentId(version) });
    }
    return read;
  });
}

/** Recording what a file was made from. */

import type { Draft } from "../commit/draft.js";
import { derivationOf, derivationsByName } from "../history/derivations.js";
import type { Derivation } from "../history/record.js";
import { contentId } from "../history/version.js";
import { View } from "../snapshot/view.js";
import { invalidArgument, quote, ZvError } from "../support/errors.js";
import { withSlashes } from "../support/windows.js";
import { showCycle, topologicalOrder } from "./graph.js";

export interface ProvenanceOptions {
  /** The names of the inputs, in the archive. */
  from?: string[];
  /** What made the file, as `name@version`. */
  producer?: string;
}

export type Claim = Pick<Derivation, "producer" | "version"> & { from: string[] };

/** The version without a leading "v", or undefined if it is not a semver version. */
export async function cleanVersion(version: unknown): Promise<string | undefined> {
  const { default: valid } = await import("semver/functions/valid.js");
  return typeof version === "string" && /^v?\d\S*$/.test(version) && valid(version)
    ? version.replace(/^v/, "")
    : undefined;
}

export async function parseProducer(text: string): Promise<Pick<Derivation, "producer" | "version">> {
  const at = text.lastIndexOf("@");
  const version = at > 0 ? await cleanVersion(text.slice(at + 1)) : undefined;
  if (version) return { producer: text.slice(0, at), version };
  throw invalidArgument(`${quote(text)} is not a producer. Write a name and a semver version, as in clean@1.2.0.`);
}

export async function parseClaim({ from = [], producer }: ProvenanceOptions): Promise<Claim | undefined> {
  if (!Array.isArray(from)) throw invalidArgument("from must be an array of names.");
  if (producer !== undefined) return { ...(await parseProducer(producer)), from };
  if (from.length > 0) throw invalidArgument("inputs need a producer too, such as clean@1.2.0.");
  return undefined;
}

/** Records in the draft that each output was made as claimed, from its inputs as the draft leaves them. */
export async function recordClaims(draft: Draft, claims: Map<string, Claim>): Promise<void> {
  const known = derivationsByName(await draft.snapshot.records());
  const standing = (name: string): Derivation | undefined => {
    const contents = draft.contentsOf(name);
    return contents && derivationOf(known.get(name), contents);
  };
  const made = new Map<string, Derivation>();
  for (const [name, { producer, version, from }] of claims) {
    const contents = draft.contentsOf(name);
    if (!contents) continue;
    const inputs = new Map<string, Derivation["inputs"][number]>();
    for (const typed of from) {
      const input = await findInput(draft, typed);
      inputs.set(input.name, input);
    }
    made.set(name, {
      name,
      content: contentId(contents),
      producer,
      version,
      inputs: [...inputs.values()],
      revision: draft.revision,
    });
  }

  const inputsOf = (name: string): string[] =>
    (made.get(name) ?? standing(name))?.inputs.map((input) => input.name) ?? [];
  const reachable = new Set(made.keys());
  for (const name of reachable) for (const input of inputsOf(name)) reachable.add(input);
  const sorted = topologicalOrder([...reachable], inputsOf);
  if ("cycle" in sorted)
    throw new ZvError("CYCLE", `a file cannot be made from itself: ${showCycle(sorted.cycle)}. Nothing was added.`);

  const essence = (derivation: Derivation | undefined): string =>
    JSON.stringify([derivation?.producer, derivation?.version, derivation?.inputs]);
  for (const [name, derivation] of made)
    if (essence(derivation) !== essence(standing(name))) draft.derived.push(derivation);
}

async function findInput(draft: Draft, typed: string): Promise<Derivation["inputs"][number]> {
  const view = await View.open(draft.snapshot);
  const bare = withSlashes(typed).replace(/^(\.\/)+/, "");
  const name = draft.contentsOf(bare) && !bare.endsWith("/") ? bare : (await view.file(typed)).name;
  const contents = draft.contentsOf(name);
  if (!contents) throw new ZvError("NAME_NOT_FOUND", `the input ${quote(name)} is removed by this same commit.`);
  return { name, content: contentId(contents) };
}

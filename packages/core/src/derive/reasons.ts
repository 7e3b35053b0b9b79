/** Why the archive's own state makes a result out of date. `stale` and `derive` share these. */

import { derivationOf } from "../history/derivations.js";
import type { Derivation } from "../history/record.js";
import { hasContent } from "../history/version.js";
import type { View } from "../snapshot/view.js";
import { quote } from "../support/errors.js";
import { Pattern } from "./pattern.js";

/** Why a derivation no longer holds, leaving aside whether its inputs are stale themselves. */
export function ownReason(derivation: Derivation, view: View, currentVersion: string | undefined): string | undefined {
  for (const { name, content } of derivation.inputs) {
    if (name === "") return "an input was purged";
    const input = view.get(name);
    if (!input) return `input ${quote(name)} was deleted`;
    if (!hasContent(input, content)) return `input ${quote(name)} changed`;
  }
  const { producer, version } = derivation;
  if (currentVersion === undefined || currentVersion === version) return undefined;
  return `made by ${producer}@${version}, and the current version is ${currentVersion}`;
}

/** Names a new file that a gathering step would now be given too. The recorded patterns are enough to tell. */
export function newMatch(
  { gathered, inputs, producer }: Derivation,
  view: View,
  known: Map<string, Derivation[]>,
): string | undefined {
  const read = new Set(gathered && inputs.map(({ name }) => name));
  for (const template of gathered ?? []) {
    const pattern = new Pattern(template);
    const isNew = (name: string): boolean =>
      !read.has(name) &&
      pattern.match(name) !== undefined &&
      view.get(name)?.kind === "file" &&
      known.get(name)?.at(-1)?.producer !== producer;
    const name = view.catalog.names.under(template.slice(0, template.indexOf("{"))).find(isNew);
    if (name !== undefined) return `input ${quote(name)} is new`;
  }
  return undefined;
}

/** Why a step's output has to be made, whatever its inputs hold. If there is no such reason, how it was made. */
export function unmadeReason(
  name: string,
  { step, inputs }: { step: { name: string }; inputs: string[] },
  view: View,
  known: Map<string, Derivation[]>,
): string | Derivation {
  const live = view.get(name);
  if (!live) return `${quote(name)} is missing`;
  const derivation = derivationOf(known.get(name), live);
  if (derivation?.producer !== step.name) return `${quote(name)} was not made by ${step.name}`;
  const read = new Set(derivation.inputs.map((input) => input.name));
  return read.size === inputs.length && inputs.every((input) => read.has(input))
    ? derivation
    : "its list of inputs changed";
}

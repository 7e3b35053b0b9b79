/** Which derived files are out of date. Only metadata is read. */

import { derivationOf, derivationsByName, highestVersions } from "../history/derivations.js";
import type { Derivation } from "../history/record.js";
import { hasContent } from "../history/version.js";
import type { Catalog } from "../snapshot/catalog.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { quote } from "../support/errors.js";
import { addTo } from "../support/lists.js";
import { expand, idleSteps, type Run, unmatched } from "./expand.js";
import { Pattern } from "./pattern.js";
import { parseProducer } from "./provenance.js";
import { checkSteps, type Steps } from "./steps.js";

export interface StaleOptions {
  /** Current versions, as `name@version`. They win over the steps', and those over the highest that the archive knows. */
  producers?: string[];
  steps?: Steps;
}

export interface DerivedFile {
  name: string;
  /** As `name@version`. */
  producer: string;
  from: string[];
  /** Why it is out of date, or null if it is not. */
  reason: string | null;
}

/** Why a derivation no longer holds, leaving aside whether its inputs are stale themselves. */
export function ownReason(
  derivation: Derivation,
  catalog: Catalog,
  currentVersion: string | undefined,
): string | undefined {
  for (const { name, content } of derivation.inputs) {
    if (name === "") return "an input was purged";
    const input = catalog.current(name);
    if (!input) return `input ${quote(name)} was deleted`;
    if (!hasContent(input, content)) return `input ${quote(name)} changed`;
  }
  const { producer, version } = derivation;
  if (currentVersion === undefined || currentVersion === version) return undefined;
  return `made by ${producer}@${version}, and the current version is ${currentVersion}`;
}

/** A file that a gathering step would now be given too. It tells that without the steps. */
function newMatch(
  { gathered, inputs, producer }: Derivation,
  catalog: Catalog,
  known: Map<string, Derivation[]>,
): string | undefined {
  const read = new Set(gathered && inputs.map(({ name }) => name));
  for (const template of gathered ?? []) {
    const pattern = new Pattern(template);
    const isNew = (name: string): boolean =>
      !read.has(name) &&
      pattern.match(name) !== undefined &&
      catalog.current(name)?.kind === "file" &&
      known.get(name)?.at(-1)?.producer !== producer;
    const name = catalog.names.under(template.slice(0, template.indexOf("{"))).find(isNew);
    if (name !== undefined) return `input ${quote(name)} is new`;
  }
  return undefined;
}

/** Why a step's output has to be made, whatever its inputs hold. If there is no such reason, how it was made. */
export function unmadeReason(
  name: string,
  { step, inputs }: Run,
  catalog: Catalog,
  known: Map<string, Derivation[]>,
): string | Derivation {
  const live = catalog.current(name);
  if (!live) return `${quote(name)} is missing`;
  const derivation = derivationOf(known.get(name), live);
  if (derivation?.producer !== step.name) return `${quote(name)} was not made by ${step.name}`;
  const read = new Set(derivation.inputs.map((input) => input.name));
  return read.size === inputs.length && inputs.every((input) => read.has(input))
    ? derivation
    : "its list of inputs changed";
}

/** Every live derived file, by name. With `due`, also the outputs of steps that are missing or were made otherwise. */
export async function derivedFiles(snapshot: Snapshot, options: StaleOptions, due = false): Promise<DerivedFile[]> {
  snapshot.requireReadable();
  const { catalog } = snapshot;
  const records = await snapshot.records();
  const current = await highestVersions(records);
  const steps = options.steps ? await checkSteps(options.steps) : [];
  for (const { name, version } of steps) current.set(name, version);
  for (const text of options.producers ?? []) {
    const { producer, version } = await parseProducer(text);
    current.set(producer, version);
  }

  const files: DerivedFile[] = [];
  const dependants = new Map<string, DerivedFile[]>();
  const known = derivationsByName(records);
  const unmade = new Map<string, { run: Run; reason: string }>();
  const stored = steps.length > 0 ? catalog.names.all().filter((name) => catalog.current(name)?.kind === "file") : [];
  const runs = expand(steps, stored);
  for (const step of due ? idleSteps(steps, runs) : []) snapshot.warn(unmatched(step, snapshot.name));
  for (const run of runs) {
    if (run.step.version !== current.get(run.step.name)) continue; // The step describes another version of its producer.
    for (const name of run.outputs) {
      const reason = unmadeReason(name, run, catalog, known);
      if (typeof reason === "string") unmade.set(name, { run, reason });
    }
  }
  const planned = (name: string): Pick<Derivation, "producer" | "version" | "inputs"> | undefined => {
    const run = due ? unmade.get(name)?.run : undefined;
    return (
      run && {
        producer: run.step.name,
        version: run.step.version,
        inputs: run.inputs.map((name) => ({ name, content: "" })),
      }
    );
  };
  for (const name of [...new Set([...known.keys(), ...unmade.keys()])].sort()) {
    const live = catalog.current(name);
    const derivation = live && derivationOf(known.get(name), live);
    const origin = derivation ?? planned(name);
    if (!origin) continue;
    const { producer, version, inputs } = origin;
    const reason =
      (derivation && ownReason(derivation, catalog, current.get(producer))) ??
      unmade.get(name)?.reason ??
      (derivation && !steps.some((step) => step.name === producer)
        ? newMatch(derivation, catalog, known)
        : undefined) ??
      null;
    const file = {
      name,
      producer: `${producer}@${version}`,
      from: inputs.map((input) => input.name || "[purged]"),
      reason,
    };
    files.push(file);
    for (const input of inputs) addTo(dependants, input.name, file);
  }

  const stale = new Set([...files.flatMap(({ name, reason }) => (reason === null ? [] : name)), ...unmade.keys()]);
  for (const name of stale) {
    for (const file of dependants.get(name) ?? []) {
      if (file.reason !== null) continue;
      file.reason = `input ${quote(name)} is stale`;
      stale.add(file.name);
    }
  }
  return files;
}

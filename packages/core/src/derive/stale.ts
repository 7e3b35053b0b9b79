/** Which derived files are out of date. Only metadata is read. */

import type { Catalog } from "../archive/catalog.js";
import type { Snapshot } from "../archive/snapshot.js";
import { derivationOf, derivationsByName, highestVersions } from "../history/derivations.js";
import type { Derivation } from "../history/record.js";
import { hasContent } from "../history/version.js";
import { quote } from "../support/errors.js";
import { addTo } from "../support/lists.js";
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

/** Every live derived file, by name. */
export async function derivedFiles(snapshot: Snapshot, options: StaleOptions): Promise<DerivedFile[]> {
  snapshot.requireReadable();
  const { catalog } = snapshot;
  const records = await snapshot.records();
  const current = await highestVersions(records);
  for (const { name, version } of options.steps ? await checkSteps(options.steps) : []) current.set(name, version);
  for (const text of options.producers ?? []) {
    const { producer, version } = await parseProducer(text);
    current.set(producer, version);
  }

  const files: DerivedFile[] = [];
  const dependants = new Map<string, DerivedFile[]>();
  const known = derivationsByName(records);
  for (const name of [...known.keys()].sort()) {
    const live = catalog.current(name);
    const derivation = live && derivationOf(known.get(name), live);
    if (!derivation) continue;
    const { producer, version, inputs } = derivation;
    const reason = ownReason(derivation, catalog, current.get(producer)) ?? null;
    const file = {
      name,
      producer: `${producer}@${version}`,
      from: inputs.map((input) => input.name || "[purged]"),
      reason,
    };
    files.push(file);
    for (const input of inputs) addTo(dependants, input.name, file);
  }

  const stale = files.filter(({ reason }) => reason !== null);
  for (const { name } of stale) {
    for (const file of dependants.get(name) ?? []) {
      if (file.reason !== null) continue;
      file.reason = `input ${quote(name)} is stale`;
      stale.push(file);
    }
  }
  return files;
}

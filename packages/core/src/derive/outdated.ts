/** Which derived files the archive itself shows to be out of date. Only metadata is read, and on any runtime. */

import { derivationOf, derivationsByName, highestVersions } from "../history/derivations.js";
import type { Derivation } from "../history/record.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { View } from "../snapshot/view.js";
import { quote } from "../support/errors.js";
import { addTo, partition } from "../support/lists.js";
import { parseProducer } from "./provenance.js";
import { newMatch, ownReason } from "./reasons.js";

export interface DerivedFile {
  name: string;
  /** As `name@version`. */
  producer: string;
  from: string[];
  /** Why it is out of date, or null if it is not. */
  reason: string | null;
}

/** The outputs that a step has yet to make, or that were made otherwise, are not `recorded`. */
export type Assessed = DerivedFile & { recorded: boolean };

/** What a step would make now. */
export type Due = Omit<DerivedFile, "name">;

interface State {
  view: View;
  steps: { name: string; version: string }[];
  known: Map<string, Derivation[]>;
  /** The steps describe the present, so they do not apply to an old result that has been made again since. */
  remade: Map<string, Derivation[]>;
  /** The version of each producer: the highest that the archive knows, and the one that holds now. */
  highest: Map<string, string>;
  current: Map<string, string>;
}

export async function stateOf(view: View, steps: State["steps"], producers: string[] = []): Promise<State> {
  const [records, later] = partition(await view.snapshot.records(), ({ revision }) => revision <= view.revision);
  const highest = await highestVersions(records);
  const current = new Map([...highest, ...steps.map(({ name, version }) => [name, version] as const)]);
  for (const text of producers) {
    const { producer, version } = await parseProducer(text);
    current.set(producer, version);
  }
  return { view, steps, known: derivationsByName(records), remade: derivationsByName(later), highest, current };
}

export async function derivedInArchive(snapshot: Snapshot, producers?: string[]): Promise<DerivedFile[]> {
  return recordedAmong(assessFiles(await stateOf(await View.open(snapshot), [], producers), new Map()));
}

export function recordedAmong(files: Assessed[]): DerivedFile[] {
  return files.flatMap(({ recorded, ...file }) => (recorded ? file : []));
}

/** By name. */
export function assessFiles(
  { view, steps, known, remade, highest, current }: State,
  due: Map<string, Due>,
): Assessed[] {
  const files = [...new Set([...known.keys(), ...due.keys()])].sort().flatMap((name): Assessed[] => {
    const live = view.get(name);
    const made = live && derivationOf(known.get(name), live);
    const next = due.get(name);
    if (made) {
      const { producer, version, inputs } = made;
      const hasStep = !remade.has(name) && steps.some((step) => step.name === producer);
      const own = ownReason(made, view, (remade.has(name) ? highest : current).get(producer));
      const why = own ?? next?.reason ?? (hasStep ? undefined : newMatch(made, view, known)) ?? null;
      const from = inputs.map((input) => input.name || "[purged]");
      return [{ name, producer: `${producer}@${version}`, from, reason: why, recorded: true }];
    }
    return next ? [{ name, ...next, recorded: false }] : [];
  });
  spreadStaleness(files);
  return files;
}

/** What is made from a stale file is stale too. */
function spreadStaleness(files: DerivedFile[]): void {
  const dependants = new Map<string, DerivedFile[]>();
  for (const file of files) for (const input of file.from) addTo(dependants, input, file);
  const stale = files.filter(({ reason }) => reason !== null);
  for (const { name } of stale) {
    for (const file of dependants.get(name) ?? []) {
      if (file.reason !== null) continue;
      file.reason = `input ${quote(name)} is stale`;
      stale.push(file);
    }
  }
}

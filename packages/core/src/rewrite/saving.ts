/** What a pack would save, found by making its deltas and throwing them away. */

import { Appender } from "../bytes/appender.js";
import { discardingWriter } from "../bytes/stand-ins.js";
import { isPackPart, parseSeriesName } from "../format/reserved.js";
import type { Job } from "../operation/job.js";
import { coverageOf, parityBytesFor } from "../parity/coverage.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { hasCode } from "../support/errors.js";
import { ignore } from "../support/flow.js";
import { sum } from "../support/lists.js";
import { Conventions } from "../write/conventions.js";
import { EntryWriter } from "../write/entry-writer.js";
import { isPlain } from "../zip/methods.js";
import { PackOutput } from "./pack-output.js";
import { writePack } from "./pack-writer.js";
import { finalRecords, leastToProtect } from "./plan.js";
import { planVacuum } from "./vacuum-plan.js";

/** Past this, measuring would take long. It is less where each byte has to be fetched. */
const MOST_WORK = { near: 512 << 20, far: 8 << 20 };

export async function packSaving(
  snapshot: Snapshot,
  isNear: boolean,
  job: Job,
): Promise<{ packWouldSave: number; measured: boolean }> {
  const { catalog } = snapshot;
  const old = await snapshot.pack();
  const plan = await planVacuum(snapshot, {}, {});
  const waiting = plan.versions.flatMap(({ version, state }) => {
    const blob = version.packed ? old?.parts.blob(version.record.offset) : undefined;
    const isUntried = blob && "file" in blob && !blob.tried && isPlain(version.record);
    const entry = isUntried ? old?.parts.indexOf(blob) : version.packed ? undefined : version.index;
    return state === "live" || entry === undefined ? [] : { size: version.size, bytes: catalog.bytesOf(entry) };
  });
  const records = finalRecords(plan);
  const head = records.pop();
  if (waiting.length === 0 || !head) return { packWouldSave: 0, measured: true };
  const ownBytes = (test: (name: string) => boolean): number =>
    sum(catalog.names.reserved, ([name, entry]) => (test(name) ? catalog.bytesOf(entry) : 0));
  const recordBytes = ownBytes(
    (name) => parseSeriesName(name)?.series === "revisions" && parseSeriesName(name)?.number !== head.revision,
  );
  const atMost = { packWouldSave: sum(waiting, ({ bytes }) => bytes) + recordBytes, measured: false };
  const spares = plan.settings.pack.standalone
    ? sum(plan.versions, ({ state, version }) => (state === "live" ? version.size : 0))
    : 0;
  if (sum(waiting, ({ size }) => size) + ownBytes(isPackPart) + spares > MOST_WORK[isNear ? "near" : "far"])
    return atMost;

  const appender = new Appender(discardingWriter(snapshot.reader), 0);
  const writer = new EntryWriter(appender, 0, new Conventions(catalog));
  const output = new PackOutput(snapshot, writer, job, { head, versions: plan.versions, old, ...plan.settings.pack });
  const versions = plan.versions.toSorted((a, b) => a.revision - b.revision);
  const failure = await writePack(output, versions, records).then(ignore, (error: unknown) => error);
  if (hasCode(failure, "DAMAGED")) return atMost; // That is for verify to report.
  if (failure) throw failure;
  const before = catalog.unpackedHistoryBytes() + recordBytes + ownBytes(isPackPart) + coverageOf(snapshot).parityBytes;
  const { size } = snapshot.layout.state;
  const after = size - before + appender.position + sum(output.centrals, ({ length }) => length);
  const parity = after >= leastToProtect(plan, snapshot.reader) ? parityBytesFor(after, plan.protection.percent) : 0;
  return { packWouldSave: Math.max(0, size - after - parity), measured: true };
}

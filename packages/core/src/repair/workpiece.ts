import { Overlay } from "../bytes/overlay.js";
import { heal } from "../copies/heal.js";
import type { Keyring } from "../encryption/keyring.js";
import { isPackPart, parseSeriesName, RESERVED } from "../format/reserved.js";
import type { Problem } from "../inspect/verify.js";
import type { Job } from "../operation/job.js";
import { Notices } from "../operation/notices.js";
import { rewrite } from "../rewrite/rewrite.js";
import type { Catalog } from "../snapshot/catalog.js";
import type { Reading, Snapshot } from "../snapshot/snapshot.js";
import { Connection } from "../write/connection.js";
import { ScratchPlace } from "../write/scratch-place.js";
import type { WriteOptions } from "../write/turn.js";
import { reassemble } from "./reassemble.js";
import { planRepair } from "./repair-plan.js";
import { ENDS_EARLY, findSurvivors, type Survivors } from "./survivors.js";

/** A file, as far as it can be read. */
export interface Remains {
  view: Overlay;
  survivors: Survivors;
  /** Of the archive that it was decrypted from. */
  fingerprint?: string;
}

export interface Mission {
  reading: Reading;
  options: WriteOptions & { fingerprint?: string };
  job: Job;
  notices: Notices;
  keyring: Keyring;
}

/** A damaged copy, as a repair with another copy works on it in a scratch file. */
export class Workpiece {
  readonly connection: Connection;
  readonly #place: ScratchPlace;
  readonly #remains: Remains;
  readonly #mission: Mission;
  /** What the first salvage has found, and what the one that settles its latest revision has added. */
  #found: { catalog: Catalog; wasDamaged: boolean } | undefined;
  #laterLosses: Problem[] | undefined;

  constructor(remains: Remains, isEncrypted: boolean | undefined, mission: Mission) {
    this.#place = new ScratchPlace(remains.view.name, isEncrypted);
    this.connection = new Connection(this.#place, { ...mission.reading, warn: undefined, create: true });
    this.#remains = remains;
    this.#mission = mission;
  }

  snapshot(): Promise<Snapshot> {
    return this.connection.read((snapshot) => snapshot);
  }

  /** Returns the damaged file, read as an archive. */
  async salvage(isFinal: boolean, { view, survivors }: Remains = this.#remains): Promise<Snapshot> {
    const { reading, job, notices } = this.#mission;
    const snapshot = await reassemble(view, survivors, reading);
    snapshot.requireUnderstood();
    const plan = await planRepair(snapshot, survivors, job, new Notices(), isFinal);
    await this.connection.write({ job, notices }, ({ replace }) =>
      replace((appender) => rewrite(snapshot, plan, appender, job)),
    );
    this.#found ??= { catalog: await snapshot.history(), wasDamaged: plan.losses.revisions.length > 0 };
    return snapshot;
  }

  async healFrom(other: Snapshot): Promise<void> {
    await heal(this.connection, other, this.#mission.options);
  }

  /** With a latest revision that is whole. */
  async settled(): Promise<Snapshot> {
    if (!this.#laterLosses) {
      const { reader, layout } = await this.snapshot();
      const view = new Overlay(reader, layout.state.size);
      const survivors = await findSurvivors(view, this.#mission.job);
      await this.salvage(true, { view, survivors });
      this.#laterLosses = survivors.lost;
    }
    return this.snapshot();
  }

  /** Its losses that `result` has not made good. `goesOn` says that this has whatever came after its end. */
  async stillLost(result: Snapshot, goesOn: boolean): Promise<Problem[]> {
    const { catalog: before, wasDamaged } = this.#found as { catalog: Catalog; wasDamaged: boolean };
    const [after, records, losses] = [await result.history(), await result.records(), await result.losses()];
    const whole = new Set(records.flatMap(({ revision, summary }) => (summary ? revision : [])));
    const isAllBack =
      (wasDamaged || goesOn) && losses.revisions.length === 0 && (goesOn || whole.size === records.length);
    const isBack = ({ name, revision, reason }: Problem): boolean => {
      if (reason === ENDS_EARLY) return goesOn;
      if (name === null) return revision === null ? isAllBack : whole.has(revision);
      if (name.startsWith(RESERVED))
        return isAllBack && (isPackPart(name) || parseSeriesName(name)?.series === "revisions");
      if (revision === null) return isAllBack && after.versionsOf(name).length > before.versionsOf(name).length;
      return after.versionsOf(name).some((version) => version.revision === revision);
    };
    return [...this.#remains.survivors.lost, ...(this.#laterLosses ?? [])].filter((problem) => !isBack(problem));
  }

  async discard(): Promise<void> {
    await this.connection.close();
    await this.#place.discard();
  }
}

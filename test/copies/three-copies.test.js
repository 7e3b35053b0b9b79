// Three copies that edit, copy, merge, pack and vacuum at random, and now and then are damaged and repaired.

import fc from "fast-check";
import { expect, test } from "vitest";
import { openArchive, put, repairArchive, scratch, textsOf } from "../kit/kit.js";
import { RUNS } from "../kit/model.js";
import { dissect, flipped } from "../kit/zip-bytes.js";

const NAMES = ["one", "two", "dir/three"];
const KINDS = { put: 6, remove: 1, merge: 4, copy: 4, pack: 1, vacuum: 1, damage: 3 };
const step = fc.record({
  kind: fc.oneof(...Object.entries(KINDS).map(([kind, weight]) => ({ weight, arbitrary: fc.constant(kind) }))),
  copy: fc.nat(2),
  other: fc.constantFrom(1, 2),
  name: fc.constantFrom(...NAMES),
  pick: fc.nat(99),
  how: fc.constantFrom("data", "data", "data, and no directory", "header, and no directory"),
});

/** A version is known by the number of the step that made it, which is its size. A later step is a later date. */
class World {
  box = scratch();
  /** For each copy, the versions that it has had or heard of. */
  heard = [new Set([1, 2]), new Set([1, 2]), new Set([1, 2])];
  nameOf = new Map([
    [1, "one"],
    [2, "two"],
  ]);
  /** What a vacuum has discarded, or would have if its copy had still had it. */
  discarded = new Set();
  lastRemoval = {};
  hasLostRecords = false;

  async with(copy, use) {
    const archive = await openArchive(this.box.path(`${copy}.zip`), { create: true });
    return use(archive).finally(() => archive.close());
  }

  state(copy) {
    return this.with(copy, async (archive) => ({
      held: [...(await archive.list({ all: true }))].map(({ size }) => size),
      live: Object.fromEntries(Object.entries(await textsOf(archive)).map(([name, text]) => [name, text.length])),
      problems: (await archive.verify()).problems,
    }));
  }

  async edit({ kind, copy, name }, number) {
    const text = kind === "put" ? "x".repeat(number) : null;
    await this.with(copy, (archive) => put(archive, { [name]: text }, { date: new Date(2020, 1, number) }));
    if (text) this.heard[copy].add(number) && this.nameOf.set(number, name);
    else this.lastRemoval[name] = number;
  }

  async merge(copy, other) {
    const [ours, theirs] = [await this.state(copy), await this.state(other)];
    const merge = () => this.with(copy, (archive) => archive.merge(this.box.path(`${other}.zip`)));
    const { conflicts } = await merge();
    const after = await this.state(copy);
    expect([after.held, after.problems]).toEqual([expect.arrayContaining(ours.held), []]);
    expect(after.held).toEqual(expect.arrayContaining(theirs.held.filter((each) => !this.discarded.has(each))));
    for (const name of NAMES) {
      const newest = Math.max(ours.live[name] ?? 0, theirs.live[name] ?? 0);
      // A revision that has lost its record has lost its date, so either side may win a conflict.
      if (this.hasLostRecords && conflicts.some((conflict) => conflict.name === name)) continue;
      if (newest > (this.lastRemoval[name] ?? 0)) expect(after.live[name], name).toBe(newest);
    }
    expect((await merge()).revisions).toEqual([]);
    for (const version of this.heard[other]) this.heard[copy].add(version);
  }

  async copy(from, to) {
    const before = await this.state(to);
    const isCopied = await this.with(from, (archive) => archive.copy(this.box.path(`${to}.zip`))).catch((error) => {
      expect(error.code).toBe("DIVERGED");
    });
    const { held } = await this.state(to);
    expect(before.held.filter((each) => !held.includes(each) && !this.discarded.has(each))).toEqual([]);
    if (isCopied) this.heard[to] = new Set(this.heard[from]);
    return isCopied;
  }

  async vacuum({ copy, pick }) {
    await this.with(copy, (archive) => archive.vacuum({ keep: { last: 1 + (pick % 2) } }));
    const heard = [...this.heard[copy]];
    for (const version of heard) {
      const name = this.nameOf.get(version);
      const hasEnded =
        version < this.lastRemoval[name] || heard.some((each) => each > version && this.nameOf.get(each) === name);
      if (hasEnded) this.discarded.add(version);
    }
  }

  async damage({ copy, pick, how }) {
    const bytes = this.box.bytes(`${copy}.zip`);
    const { entries, directoryAt } = dissect(bytes);
    const { start, dataAt } = entries[pick % entries.length];
    this.hasLostRecords ||= /revisions|records|lineage/.test(entries[pick % entries.length].name);
    const damaged = flipped(bytes, how.startsWith("data") ? dataAt : start).subarray(
      0,
      how === "data" ? undefined : directoryAt,
    );
    await repairArchive(damaged, this.box.path(`${copy}.zip`), { force: true });
    expect((await this.state(copy)).problems).toEqual([]);
  }
}

test("no copy or merge loses a version that damage has left in some copy", { timeout: 1_800_000 }, () =>
  fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 8, maxLength: 20 }), async (steps) => {
      const world = new World();
      await world.with(0, (archive) => put(archive, { one: "x", two: "xx" }, { date: new Date(2020, 0, 1) }));
      for (const copy of [1, 2]) world.box.write({ [`${copy}.zip`]: world.box.bytes("0.zip") });
      for (const [index, each] of steps.entries()) {
        const { kind, copy, other } = each;
        if (kind === "put" || kind === "remove") await world.edit(each, index + 3);
        else if (kind === "pack") await world.with(copy, (archive) => archive.pack());
        else if (kind === "merge" || kind === "copy") await world[kind](copy, (copy + other) % 3);
        else await world[kind](each);
      }
      // The advice of a refused copy is to merge, and that must be the end of it.
      for (const other of [1, 2]) await world.merge(0, other);
      for (const other of [1, 2]) expect(await world.copy(0, other)).toBeTruthy();
    }),
    RUNS,
  ),
);

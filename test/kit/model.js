// Random operations against a plain in-memory model.

import fc from "fast-check";
import { expect } from "vitest";
import { prose, repairArchive, scratch, textsOf } from "./kit.js";
import { dissect } from "./zip-bytes.js";

export const RUNS = { seed: Number(process.env.ZV_SEED ?? 20261221), numRuns: Number(process.env.ZV_RUNS ?? 25) };

const name = fc.constantFrom("one", "two", "dir", "dir/x", "dir/y", "dir/x/deep", "é");
const content = fc.constantFrom(
  "",
  "a",
  "b",
  prose(40, 1),
  `${prose(40, 1)}more`,
  `first\n${prose(40, 1)}`,
  prose(40, 2),
);
const edit = fc.tuple(name, fc.option(content, { freq: 4 }));
const step = fc.oneof(
  {
    weight: 8,
    arbitrary: fc.record({ kind: fc.constant("commit"), edits: fc.array(edit, { minLength: 1, maxLength: 5 }) }),
  },
  {
    weight: 8,
    arbitrary: fc.record({
      kind: fc.constantFrom(
        "reopen",
        "vacuum",
        "keepLast",
        "keepVersions",
        "tag",
        "untag",
        "restore",
        "restorePath",
        "purge",
        "pack",
        "repair",
        "fail",
      ),
      name,
      pick: fc.nat(20),
    }),
  },
);

const within = (path, candidate) => candidate === path || candidate.startsWith(`${path}/`);
const without = (files, unwanted) => Object.fromEntries(Object.entries(files).filter(([each]) => !unwanted(each)));

export function edited(files, [path, text]) {
  const rest = without(files, (each) => within(path, each) || (text !== null && within(each, path)));
  return text === null ? rest : { ...rest, [path]: text };
}

class Model {
  /** The files of each whole revision. */
  revisions = new Map();
  tags = new Map();
  head = 0;

  get files() {
    return this.revisions.get(this.head) ?? {};
  }

  /** Returns the new revision, or null. */
  commit(files) {
    const same =
      Object.keys(files).length === Object.keys(this.files).length &&
      Object.keys(files).every((each) => files[each] === this.files[each]);
    if (same) return null;
    this.revisions.set(++this.head, files);
    return this.head;
  }

  keepLast(count) {
    const kept = [...[...this.revisions.keys()].slice(-count), ...this.tags.values()];
    for (const revision of this.revisions.keys()) if (!kept.includes(revision)) this.revisions.delete(revision);
  }
}

async function apply(world, { kind, edits, name: path, pick }) {
  const { archive, model, box } = world;
  const revision = [...model.revisions.keys()][pick % model.revisions.size];
  if (kind === "commit") {
    const result = await archive.commit(async (change) => {
      for (const [each, text] of edits) await (text === null ? change.remove(each) : change.put(each, text));
    });
    return expect(result.revision).toBe(model.commit(edits.reduce(edited, model.files)));
  }
  if (revision === undefined) return;
  const count = 1 + (pick % 3);
  switch (kind) {
    case "fail":
      return expect(
        archive.commit((change) => change.put(path, "never").then(() => Promise.reject(new Error("no")))),
      ).rejects.toThrow("no");
    case "repair": {
      // With the directory gone, the history comes from the local headers and the records alone.
      const bytes = await (world.stored?.() ?? world.bytes());
      box.write({ "cut.zip": bytes.subarray(0, dissect(bytes).directoryAt) });
      expect((await repairArchive(box.path("cut.zip"), box.path("a.zip"), { force: true, ...world.key })).lost).toEqual(
        [],
      );
      return world.reload();
    }
    case "reopen":
      world.archive = await world.open();
      return archive.close();
    case "pack":
      await archive.pack(pick % 4 === 0 ? { standalone: pick % 8 === 0, when: pick % 3 ? "manual" : "always" } : {});
      return expect(
        dissect(await world.bytes())
          .files.map((entry) => entry.name)
          .sort(),
      ).toEqual(Object.keys(model.files).sort());
    case "vacuum":
    case "keepLast":
      await archive.vacuum(kind === "vacuum" ? {} : { keep: { last: count } });
      return model.keepLast(kind === "vacuum" ? 1 : count);
    case "keepVersions": {
      const recent = async () => {
        const all = [...(await archive.list({ all: true }))];
        return Object.keys(model.files).map((file) => all.filter((entry) => entry.name === file).slice(-count));
      };
      const before = await recent();
      await archive.vacuum({ keep: { versions: count } });
      expect(await recent()).toEqual(before);
      const whole = (await archive.log()).filter(({ partial }) => !partial).map((each) => each.revision);
      const known = new Map(model.revisions);
      model.keepLast(1);
      // A revision that is kept for some files may turn out to have all of them.
      model.revisions = new Map([...known].filter(([each]) => model.revisions.has(each) || whole.includes(each)));
      return;
    }
    case "tag":
      await archive.tag(`t${count}`, { at: revision, force: true });
      return model.tags.set(`t${count}`, revision);
    case "untag":
      return model.tags.delete(`t${count}`) && archive.untag(`t${count}`);
    case "restore":
      return expect((await archive.restore({ at: revision })).revision).toBe(
        model.commit(model.revisions.get(revision)),
      );
    case "restorePath": {
      const old = Object.entries(model.revisions.get(revision)).filter(([each]) => within(path, each));
      const restoring = archive.restore({ at: revision, paths: [path] });
      if (old.length === 0) return expect(restoring).rejects.toMatchObject({ code: "NAME_NOT_FOUND" });
      return expect((await restoring).revision).toBe(
        model.commit(old.reduce(edited, edited(model.files, [path, null]))),
      );
    }
    case "purge":
      if (![...(await archive.list({ all: true }))].some((entry) => within(path, entry.name))) return;
      await archive.vacuum({ purge: [path] });
      for (const [each, files] of model.revisions) model.revisions.set(each, edited(files, [path, null]));
  }
}

async function expectAgreement({ archive, model }) {
  const log = await archive.log();
  expect(log.filter(({ partial }) => !partial).map(({ revision }) => revision)).toEqual(
    [...model.revisions.keys()].reverse(),
  );
  for (let revision = 1; revision <= model.head; revision++) {
    if (model.revisions.has(revision))
      expect(await textsOf(archive, { at: revision })).toEqual(model.revisions.get(revision));
    else await expect(archive.entries({ at: revision })).rejects.toMatchObject({ code: "REVISION_DISCARDED" });
  }
  expect(new Map((await archive.tags()).map((tag) => [tag.name, tag.revision]))).toEqual(model.tags);
  expect((await archive.verify()).problems).toEqual([]);
}

/**
 * `open` gives the archive, its bytes, a second opening of it, and a way to take in what a repair has written to a.zip. An
 * encrypted one also has its `key`, and the bytes as they are `stored`.
 */
export function checkModel(numRuns, open) {
  const property = fc.asyncProperty(fc.array(step, { minLength: 8, maxLength: 24 }), async (steps) => {
    const box = scratch();
    const world = { box, model: new Model(), ...(await open(box)) };
    for (const each of steps) {
      await apply(world, each);
      await expectAgreement(world);
    }
    await world.archive.close();
  });
  return fc.assert(property, { ...RUNS, numRuns });
}

// Power cuts and failing calls at every step of every write, on a simulated disk.

import { writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { copy } from "../../../packages/core/src/copies/copy.ts";
import { repair } from "../../../packages/core/src/repair/repair.ts";
import { exportRevision } from "../../../packages/core/src/rewrite/export.ts";
import { Connection } from "../../../packages/core/src/write/connection.ts";
import { history, open, rehearse, stateOf, testEveryFault } from "../../kit/faults.js";
import { noise, put, seeded } from "../../kit/kit.js";
import { PowerCut, SimulatedDisk, systemError } from "../../kit/simulated-disk.js";
import { makeZip } from "../../kit/zip-bytes.js";

/** The archive as a writer leaves it when it is killed after its first write over the directory. */
async function parked(start = history) {
  const disk = new SimulatedDisk(await start());
  disk.onCall = (_name, number) => {
    if (disk.calls.slice(0, number).filter((name) => name === "write").length >= 2) throw new PowerCut();
  };
  await expect(put(await open(disk), { lost: noise(9000) })).rejects.toThrow(PowerCut);
  return disk.archive.bytes;
}

async function packed() {
  const disk = new SimulatedDisk(await history());
  const archive = await open(disk);
  await archive.pack();
  await put(archive, { a: "three" });
  return disk.archive.bytes;
}

async function withParity() {
  const disk = new SimulatedDisk(await history());
  const archive = await open(disk);
  await archive.protect();
  await put(archive, { a: "three" });
  return disk.archive.bytes;
}

const foreign = async () =>
  Buffer.concat([
    makeZip([{ name: "a", data: "old" }], { prefix: "#!/bin/sh\n", adjusted: false, gap: "gap" }),
    Buffer.from("junk"),
  ]);
const STEPS = {
  copy: { version: "1.0.0", inputs: ["a"], outputs: ["out"], run: ({ dir }) => writeFileSync(`${dir}/out`, "made") },
};

const OPERATIONS = {
  create: [() => undefined, (archive) => put(archive, { a: noise(3000), b: "two" })],
  add: [history, (archive) => put(archive, { a: noise(5000), "inner2.zip": makeZip([{ name: "decoy", data: "no" }]) })],
  "add to a foreign zip": [foreign, (archive) => put(archive, { a: noise(5000) })],
  "add after a kill": [parked, (archive) => put(archive, { c: "three" })],
  rm: [history, (archive) => archive.remove(["a"])],
  tag: [history, (archive) => archive.tag("first", { at: 1 })],
  restore: [history, (archive) => archive.restore({ at: 1 })],
  derive: [history, (archive) => archive.derive(STEPS)],
  vacuum: [history, (archive) => archive.vacuum()],
  "vacuum with retention": [history, (archive) => archive.vacuum({ keep: { versions: 2 } })],
  purge: [history, (archive) => archive.vacuum({ purge: ["a"] })],
  pack: [history, (archive) => archive.pack()],
  "a second pack, standalone": [packed, (archive) => archive.pack({ standalone: true })],
  protect: [history, (archive) => archive.protect()],
  "add with parity": [withParity, (archive) => put(archive, { a: noise(5000) })],
  "add with parity after a kill": [() => parked(withParity), (archive) => put(archive, { c: "three" })],
  "purge with parity": [withParity, (archive) => archive.vacuum({ purge: ["a"] })],
};

const SYNCS = { create: 2, add: 3, rm: 3, vacuum: 2, pack: 2 };

describe.each(Object.keys(OPERATIONS))("%s", (name) => testEveryFault(...OPERATIONS[name], SYNCS[name]));

test("a power cut at any call of a copy that appends leaves the old state or the new", async () => {
  const old = await history();
  const source = new SimulatedDisk(old);
  await put(await open(source), { a: noise(9000) });
  const states = [await stateOf(new SimulatedDisk(old)), await stateOf(source)];
  const seen = new Set();
  for (let cut = 0, done = false; !done; cut++) {
    const disk = new SimulatedDisk(old);
    disk.onCall = (_name, number) => {
      if (number >= cut) throw new PowerCut();
    };
    done = await copy(new Connection(source, { create: false }), disk, {}).then(Boolean, () => false);
    for (const survivor of disk.afterPowerCut(4, seeded(cut))) {
      const state = await stateOf(survivor);
      expect(done ? [states[1]] : states).toContain(state);
      seen.add(state);
    }
  }
  expect(seen.size).toBe(2);
});

test.each(["export", "repair"])("the output of %s appears whole or not at all", async (name) => {
  const source = new SimulatedDisk(await history());
  const write = (target) =>
    name === "repair"
      ? repair(source, target, {}, {})
      : new Connection(source, { create: false }).read((snapshot) => exportRevision(snapshot, target, {}));
  const whole = new SimulatedDisk();
  await write(whole);
  for (let cut = 0; cut <= whole.calls.length; cut++) {
    const disk = new SimulatedDisk();
    disk.onCall = (_name, number) => {
      if (number >= cut) throw new PowerCut();
    };
    const done = await write(disk).then(
      () => true,
      () => false,
    );
    for (const { archive } of disk.afterPowerCut(4, seeded(cut))) {
      if (archive || done) expect(archive.bytes.equals(whole.archive.bytes)).toBe(true);
    }
  }
  expect(source.calls).not.toContain("write");
});

test("a rename that Windows refuses for a moment is tried again, and a folder that cannot be synced is no error", async () => {
  const { after, run } = await rehearse(...OPERATIONS.vacuum);
  let refusals = 3;
  const [disk, error] = await run((name) => {
    if ((name === "rename" && refusals-- > 0) || name === "syncFolder") throw systemError("EPERM");
  });
  expect(error).toBeUndefined();
  expect(disk.calls.filter((name) => name === "rename")).toHaveLength(4);
  expect(await stateOf(disk)).toBe(after);
});

test("a pack that does not read back leaves the archive as it was", async () => {
  const bytes = await history();
  const disk = new SimulatedDisk(bytes);
  disk.onCall = (name) => {
    const block = name === "stat" ? (disk.temporary?.bytes.indexOf(".zv/pack1/block0") ?? -1) : -1;
    if (block >= 0) disk.temporary.bytes[block + 100] ^= 1;
  };
  await expect((await open(disk)).pack()).rejects.toMatchObject({ code: "DAMAGED" });
  expect(disk.archive.bytes.equals(bytes)).toBe(true);
  expect(disk.temporary).toBeUndefined();
});

test("a power cut while a commit is followed by a pack of long deltas leaves the commit, once it has returned", async () => {
  const start = new SimulatedDisk();
  const archive = await open(start);
  const zeros = (text) => Buffer.concat([Buffer.from(text), Buffer.alloc(8 << 20)]);
  await put(archive, { a: zeros("one") });
  await archive.pack({ when: "always" });
  const commit = (opened) => put(opened, { a: zeros("three") });
  const { calls, before, after, run } = await rehearse(() => start.archive.bytes, commit);
  expect(after).toContain("[true,true]");
  const states = new Set();
  for (const cut of [...calls.keys()].filter((call) => /sync|truncate|rename/.test(calls[call]))) {
    const [disk, error] = await run((_name, number) => {
      if (number > cut) throw new PowerCut();
    });
    for (const survivor of disk.afterPowerCut(1, seeded(cut))) {
      const state = await stateOf(survivor);
      states.add(state);
      expect(
        error
          ? [before, after, after.replace("[true,true]", "[false,false]")]
          : [after, after.replace("[true,true]", "[false,false]")],
      ).toContain(state);
    }
  }
  expect(states.size).toBe(3);
});

import { expect, test } from "vitest";
import { openAt } from "../../packages/core/src/api/node/open.ts";
import { prose, put, seeded } from "./kit.js";
import { PowerCut, SimulatedDisk, systemError } from "./simulated-disk.js";
import { dissect, makeZip } from "./zip-bytes.js";

export const open = (disk, options) => openAt(disk, { create: true, ...options });

export async function history() {
  const disk = new SimulatedDisk();
  const archive = await open(disk);
  const many = Object.fromEntries(
    Array.from({ length: 6 }, (_, index) => [`${"long/".repeat(60 * (index % 3))}f${index}`, prose(5, index)]),
  );
  await put(archive, { ...many, a: prose(200, 1), b: "one", "inner.zip": makeZip([{ name: "decoy", data: "no" }]) });
  await put(archive, { a: prose(200, 2), b: null });
  return disk.archive.bytes;
}

/** Everything that a user could ask of the archive, after it has passed `verify`. */
export async function stateOf(disk, options) {
  const archive = await open(disk, options);
  expect((await archive.verify()).problems).toEqual([]);
  const versions = [...(await archive.list({ all: true }))].map(({ name, revision, state, crc32 }) => [
    name,
    revision,
    state,
    crc32,
  ]);
  const revisions = (await archive.log()).map(({ revision, tags, partial }) => [revision, tags, partial]);
  return JSON.stringify({
    exists: disk.archive?.bytes.length >= 0,
    packs: [1, 2].map((kind) => disk.archive?.bytes.includes(`.zv/pack${kind}/`)),
    hasParity: disk.archive?.bytes.includes(".zv/pack0/") ? (await archive.info()).parityBytes > 0 : false,
    slots: archive.isEncrypted ? (await archive.keys()).slots : [],
    versions,
    revisions,
  });
}

async function expectCleanCommit(disk, options) {
  await put(await open(disk, options), { next: "commit" });
  expect((await (await open(disk, options)).read("next")).toString()).toBe("commit");
  expect(disk.temporary).toBeUndefined();
  const { bytes } = disk.archive;
  const { entries, directoryAt } = dissect(bytes);
  const gaps = entries.map(({ end }, index) => bytes.toString("latin1", end, entries[index + 1]?.start ?? directoryAt));
  expect(gaps.filter((gap) => gap !== "" && gap !== "gap")).toEqual([]);
  expect(bytes.lastIndexOf("PK\x05\x06")).toBe(bytes.length - 22);
}

export async function rehearse(prepare, operate, options) {
  const bytes = await prepare();
  const disk = new SimulatedDisk(bytes);
  const archive = await open(disk, options);
  disk.calls = [];
  await operate(archive);
  const calls = [...disk.calls];
  const [before, after] = [await stateOf(new SimulatedDisk(bytes), options), await stateOf(disk, options)];
  expect(after).not.toBe(before);
  /** Runs the operation on a fresh disk, and returns the disk and the error. */
  const run = async (onCall) => {
    const fresh = new SimulatedDisk(bytes);
    const opened = await open(fresh, options);
    Object.assign(fresh, { calls: [], onCall });
    const error = await operate(opened).then(
      () => undefined,
      (failure) => failure,
    );
    fresh.onCall = () => {};
    return [fresh, error];
  };
  return { bytes, calls, before, after, run, options };
}

/** Cuts the power at each call and after the last. Throws if any outcome is neither the old nor the new state. */
async function cutPowerEverywhere({ bytes, calls, before, after, run, options }, skippedSync) {
  const random = seeded(7);
  const outcomes = new Set();
  for (let cut = 0; cut <= calls.length; cut++) {
    // A call that changes nothing leaves the disk as the cut before it did.
    if (cut > 0 && cut < calls.length && ["read", "stat", "open", "close"].includes(calls[cut - 1])) continue;
    const [disk, error] = await run((_name, number) => {
      if (number >= cut) throw new PowerCut();
      return number === skippedSync ? "skip" : undefined;
    });
    for (const survivor of disk.afterPowerCut(disk.archive?.bytes.length > 1 << 20 ? 1 : 12, random)) {
      const state = await stateOf(survivor, options);
      expect(error ? [before, after] : [after], `a cut at call ${cut} of ${bytes?.length} bytes`).toContain(state);
      outcomes.add(state);
      if (skippedSync === undefined) await expectCleanCommit(survivor, options);
    }
  }
  expect(outcomes.size).toBe(2);
}

/** `syncs` is how many the operation makes, if it is to be shown that each of them is needed. `options` open it. */
export function testEveryFault(prepare, operate, syncs, options) {
  test("a power cut at any call leaves the old or the new revision, whole", async () => {
    await cutPowerEverywhere(await rehearse(prepare, operate, options));
  });

  test("when any call fails, the error tells the truth and nothing is left behind", async () => {
    const { bytes, calls, before, after, run } = await rehearse(prepare, operate, options);
    for (const [failing, call] of calls.entries()) {
      for (const fault of call === "write"
        ? ["ENOSPC", "EIO", "short", "short, then full"]
        : [failing % 2 ? "ENOSPC" : "EIO"]) {
        const [disk, error] = await run((made, number) => {
          if (number === failing && fault.startsWith("short")) return "short";
          if (number === failing) throw systemError(fault);
          if (number > failing && made === "write" && fault === "short, then full") throw systemError("ENOSPC");
        });
        const changed = !error || /was changed, but/.test(error.message);
        expect(await stateOf(disk, options), `${fault} at call ${failing}, ${call}`).toBe(changed ? after : before);
        if (fault === "short") expect(error).toBeUndefined();
        if (error) expect(["IO", "NO_SPACE"]).toContain(error.code);
        if (!changed && bytes && !bytes.includes("zv:park") && fault !== "short, then full")
          expect(disk.archive.bytes.equals(bytes)).toBe(true);
        expect(disk.temporary).toBeUndefined();
        await expectCleanCommit(disk, options);
      }
    }
  });

  if (!syncs) return;
  test("the power cuts catch it without any one of its syncs", async () => {
    const rehearsal = await rehearse(prepare, operate, options);
    const numbers = [...rehearsal.calls.keys()].filter((number) => rehearsal.calls[number].startsWith("sync"));
    expect(numbers).toHaveLength(syncs);
    for (const number of numbers) {
      await expect(cutPowerEverywhere(rehearsal, number), `without call ${number}`).rejects.toThrow(
        /damaged|not a zip|a cut at call|deeply equal/,
      );
    }
  });
}

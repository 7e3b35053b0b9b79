// Flipping the bits of an archive's headers, and seeing what a repair makes of each.

import { chmodSync, symlinkSync } from "node:fs";
import { openArchive, prose, put, repairArchive, scratch } from "./kit.js";
import { dissect, flipped, makeZip, numbers } from "./zip-bytes.js";

async function history(finish) {
  const box = scratch({ "d/run": "#!/bin/sh" });
  chmodSync(box.path("d/run"), 0o755);
  symlinkSync("run", box.path("d/link"));
  const archive = await box.open();
  await put(archive, { a: prose(3, 1), b: "bee" }, { message: "First" });
  await archive.tag("one");
  await archive.add(["d"], { cwd: box.dir });
  await put(archive, { a: prose(3, 2), b: null }, { message: "Third" });
  await archive.tag("three");
  await finish?.(archive);
  return archive.bytes();
}

const stamp = Buffer.concat([numbers("221", 0x5455, 5, 1), numbers("4", Date.UTC(2024, 0, 1) / 1000)]);

export const ARCHIVES = {
  "a history": () => history(),
  "a packed history": () => history((archive) => archive.pack()),
  "another tool's zip": async () =>
    makeZip(
      [
        { name: "a", data: prose(3, 1), deflate: true, extra: stamp },
        { name: "empty", extra: stamp },
        { name: "b", data: prose(2, 2), deflate: true, descriptor: 16, extra: stamp },
      ],
      { comment: "about" },
    ),
};

/** All that a user can ask of an archive. Of another tool's entries, no second copy has the mode or the comment. */
async function factsOf(bytes, isForeign) {
  const archive = await openArchive(bytes);
  const versions = [...(await archive.list({ all: true, lifetimes: true }))].map(({ mode, comment, kind, ...rest }) =>
    isForeign ? rest : { mode, comment, kind, ...rest },
  );
  const facts = { log: await archive.log(), versions, problems: (await archive.verify()).problems };
  return JSON.stringify({ ...facts, comment: dissect(bytes).comment.length });
}

/** Returns how each flip went that did not give the archive back as it was. `pick` chooses among a byte's bits. */
export async function flipHeaders(kind, pick) {
  const [box, bytes] = [scratch(), await ARCHIVES[kind]()];
  const isForeign = kind.includes("tool");
  const expected = await factsOf(bytes, isForeign);
  const { entries } = dissect(bytes);
  const failures = [];
  for (let at = 0; at < bytes.length; at++) {
    if (entries.some(({ dataAt, end }) => dataAt <= at && at < end)) continue;
    for (const bit of pick(at)) {
      try {
        const { lost, notices } = await repairArchive(flipped(bytes, at, 1 << bit), box.path("new.zip"), {
          force: true,
        });
        const facts = await factsOf(box.bytes("new.zip"), isForeign);
        // The last digits of a time may stand only in the two headers, which cannot outvote each other.
        const timeless = (text) =>
          notices.some((each) => each.startsWith("the time of")) ? text.replace(/:\d\d\.\d+Z|"id":"[^"]*"/g, "") : text;
        if (lost.length > 0) failures.push({ at, bit, lost: lost.map(({ reason }) => reason).join("; ") });
        else if (timeless(facts) !== timeless(expected)) failures.push({ at, bit, silent: facts, expected });
      } catch (error) {
        failures.push({ at, bit, error: error.message });
      }
    }
  }
  return { failures, bytes };
}

// A disk or a server may give wrong bytes once, and the right ones when it is asked again.

import { expect, test } from "vitest";
import { open } from "../kit/faults.js";
import { noise, openArchive, put, scratch } from "../kit/kit.js";
import { SimulatedDisk } from "../kit/simulated-disk.js";
import { makeZip } from "../kit/zip-bytes.js";

const FILES = { foreign: noise(2_200_000, 1), own: noise(2_200_000, 2) };

const OPERATIONS = {
  vacuum: (archive) => archive.vacuum(),
  pack: (archive) => archive.pack(),
  restore: async (archive) => [await put(archive, { own: "later" }), await archive.restore({ at: 2 })],
  export: (archive, box) => archive.export(box.path("out.zip"), { force: true }),
};

test.each(Object.keys(OPERATIONS))("%s keeps no byte of a bad read", async (name) => {
  const box = scratch();
  const first = new SimulatedDisk(makeZip([{ name: "foreign", data: FILES.foreign, deflate: true }]));
  await put(await open(first), { own: FILES.own, note: "old" });
  await put(await open(first), { note: "new" });
  const tally = { done: 0, refused: 0 };
  for (let [bad, reads] = [0, 1]; bad < reads; bad++) {
    const disk = new SimulatedDisk(Buffer.from(first.archive.bytes));
    const archive = await open(disk);
    reads = 0;
    disk.onCall = (call) => (call === "read" && reads++ === bad ? "flip" : undefined);
    const failure = await OPERATIONS[name](archive, box).then(
      () => undefined,
      (error) => error,
    );
    if (failure) expect(failure).toMatchObject({ code: "DAMAGED" });
    tally[failure ? "refused" : "done"]++;
    if (failure) continue;
    const result = await openArchive(name === "export" ? box.bytes("out.zip") : disk.archive.bytes);
    for (const [file, contents] of Object.entries(FILES))
      expect((await result.read(file)).equals(contents), `${file}, read ${bad}`).toBe(true);
  }
  expect(tally.done).toBeGreaterThan(2);
});

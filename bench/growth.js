// How time and memory grow with the size of the work.

import assert from "node:assert/strict";
import * as inputs from "./inputs.js";
import { program, race, remove, run, zv } from "./measure.js";
import { compare, memory } from "./report.js";
import { addOne, copyOf } from "./speed.js";

const lines = (output) => output.reduce((count, byte) => count + (byte === 10), 0);

/** Times one job at a size and at a tenth of it. */
async function tenfold(job, size, rounds, contenderFor) {
  const tenth = `at ${(size / 10).toLocaleString("en")}`;
  const results = race({ zv: await contenderFor(size), [tenth]: await contenderFor(size / 10) }, rounds);
  compare(job, results, { [tenth]: 12 });
  return results.zv;
}

/** `count` derived files, each made from the file that `inputOf` names. The first input has changed since. */
function derived(shape, count, inputOf) {
  return inputs.once(`${shape}-${count}.zip`, (path) =>
    inputs.withArchive(path, async (archive) => {
      await archive.commit(async (change) => {
        for (let index = 0; index < count; index++) {
          if (inputOf(index).startsWith("raw")) await change.put(inputOf(index), `${index}`);
          await change.put(`out${index}`, `${index}`, { from: [inputOf(index)], producer: "step@1.0.0" });
        }
      });
      await archive.commit((change) => change.put("raw0", "changed"));
    }),
  );
}

export const GROWTH = {
  async huge({ tree }) {
    const file = await inputs.text("huge.bin", 5e9, tree);
    const same = () => run(["cmp", file, `out/${file}`]);
    for (const [name, build, most] of [
      ["the program", program, 250e6],
      ["on Node", zv, 200e6],
    ]) {
      const { add, extract } = race(
        {
          add: { command: build("add", "out.zip", file), before: () => remove("out.zip", "out") },
          extract: { command: build("extract", "out.zip", "-o", "out"), check: same },
        },
        1,
      );
      memory(`\`add\` a 5 GB file, ${name}`, add, most);
      memory("`extract` it", extract, most);
    }
    remove("out.zip", "out");
  },

  async million({ rounds }) {
    const listing = (build) => (archive, count) => ({
      command: build("ls", archive),
      check: (out) => assert.equal(lines(out), count),
    });
    const jobs = {
      "the program's `ls`": listing(program),
      "`ls`": listing(zv),
      "`cat`": (archive) => ({
        command: zv("cat", archive, inputs.entryName(7)),
        check: (output) => assert.equal(String(output), inputs.entryText(7)),
      }),
      "`add` one file": (archive, count) => addOne(copyOf(archive, `out-${count}.zip`)),
    };
    for (const [job, contender] of Object.entries(jobs)) {
      const result = await tenfold(`${job}, 1,000,000 entries`, 1e6, rounds, async (count) =>
        contender(await inputs.manyEntries(count), count),
      );
      memory("its memory", result, job.includes("`ls`") ? 300e6 : 600e6);
    }
  },

  async revisions({ rounds }) {
    await tenfold("`log`, 10,000 revisions", 10_000, rounds, async (count) => ({
      command: zv("log", await inputs.manyRevisions(count)),
      check: (output) => assert.equal(lines(output), count),
    }));
    await tenfold("`add`, 10,000 revisions", 10_000, rounds, async (count) =>
      addOne(copyOf(await inputs.manyRevisions(count), `out-${count}.zip`)),
    );
  },

  async stale({ rounds }) {
    const expecting = (archive, stale) => ({
      command: zv("stale", archive),
      check: (output) => assert.equal(lines(output), stale),
    });
    await tenfold("`stale`, 100,000 derived files", 100_000, rounds, async (count) =>
      expecting(await derived("wide", count, (index) => `raw${index}`), 1),
    );
    await tenfold("`stale`, a chain 10,000 deep", 10_000, rounds, async (count) =>
      expecting(await derived("chain", count, (index) => (index === 0 ? "raw0" : `out${index - 1}`)), count),
    );
  },
};

// zv against its peers.

import assert from "node:assert/strict";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import * as inputs from "./inputs.js";
import { builds, floor, PYTHON, race, remove, run, zv } from "./measure.js";
import { compare, compareBuilds } from "./report.js";

const GB = 1e9;
const python = (script) => [PYTHON, "-c", `import sys, zipfile\n${script}`];
export const holds = (archive, file) => run(["sh", "-c", `"$@" | cmp - "${file}"`, "sh", ...zv("cat", archive, file)]);

/** A contender that adds one small file, which is different each time. */
export function addOne(archive, command = zv("add", archive, "small.txt")) {
  return {
    command,
    before: () => writeFileSync("small.txt", `${performance.now()}\n`),
    check: () => holds(archive, "small.txt"),
  };
}

/** The same for each build, on a copy of its own. */
const addOneEach = (archive) =>
  builds((zv, name) => addOne(copyOf(archive, `${name}.zip`), zv("add", `${name}.zip`, "small.txt")));

export function copyOf(archive, name) {
  copyFileSync(archive, name);
  return name;
}

async function treeArchives({ tree }) {
  await inputs.tree(tree);
  remove("zv.zip");
  run(zv("add", "zv.zip", "tree"));
}

async function oneLargeFile(job, file, most, rounds) {
  const before = () => remove("out.zip");
  const results = race(
    {
      ...builds((zv) => ({ command: zv("add", "out.zip", file), before, check: () => holds("out.zip", file) })),
      zip: { command: ["zip", "-q", "out.zip", file], before },
    },
    Math.ceil(rounds / 2),
  );
  remove("out.zip");
  compareBuilds(job, results, { zip: most });
}

export const SPEED = {
  async vacuum(options) {
    await treeArchives(options);
    const stale = inputs.filesIn("tree").filter((_, index) => index % 20 === 0);
    await inputs.withArchive("zv.zip", (archive) =>
      archive.commit((change) => Promise.all(stale.map((name) => change.put(name, `${readFileSync(name)}\n`)))),
    );
    const results = race(
      {
        ...builds((zv) => ({
          command: zv("vacuum", "out.zip", "--json"),
          before: () => copyOf("zv.zip", "out.zip"),
          check: (output) => assert.equal(JSON.parse(output).dropped.length, stale.length),
        })),
        "unzip -t": { command: ["unzip", "-tq", "out.zip"] },
      },
      options.rounds,
    );
    compareBuilds("`vacuum` the tree", results, { "unzip -t": 1 });
  },

  text: async ({ tree, rounds }) =>
    oneLargeFile("`add` 1 GB of text", await inputs.text("text.bin", GB, tree), 0.5, rounds),

  noise: async ({ rounds }) =>
    oneLargeFile("`add` 1 GB that does not compress", await inputs.noise("noise.bin", GB), 0.25, rounds),

  async entries({ rounds }) {
    const archive = await inputs.manyEntries(100_000);
    const name = inputs.entryName(77_777);
    const check = (output) => assert.equal(String(output), inputs.entryText(77_777));
    const read = `sys.stdout.buffer.write(zipfile.ZipFile("${archive}").read("${name}"))`;
    const reads = race(
      {
        ...builds((zv) => ({ command: zv("cat", archive, name), check })),
        Python: { command: python(read), check },
        "unzip -p": { command: ["unzip", "-p", archive, name], check },
        "bare Node": { command: floor("cat", archive, name), check },
        "node -e 0": { command: [process.execPath, "-e", "0"] },
      },
      3 * rounds,
    );
    compareBuilds("`cat` one of 100,000 entries", reads, {
      "node -e 0": 2.5,
      Python: 0.3,
      "unzip -p": null,
      "bare Node": null,
    });
    const adds = race(
      {
        ...addOneEach(archive),
        zip: { ...addOne(copyOf(archive, "zip.zip"), ["zip", "-q", "zip.zip", "small.txt"]), check: undefined },
      },
      3 * rounds,
    );
    compareBuilds("`add` one file to 100,000 entries", adds, { zip: 1 });
  },

  async append({ rounds }) {
    const next = inputs.noiseSource();
    const ofSize = (size) =>
      inputs.once(`size-${size}.zip`, (path) =>
        inputs.withArchive(path, (archive) =>
          archive.commit(
            async (change) => {
              for (let index = 0; index < 1000; index++) await change.put(inputs.entryName(index), next(size / 1000));
            },
            { level: 0 },
          ),
        ),
      );
    const [large, small] = [copyOf(await ofSize(GB), "out.zip"), copyOf(await ofSize(1e6), "zv.zip")];
    const results = race({ zv: addOne(large), "a 1 MB archive": addOne(small) }, 3 * rounds);
    remove("out.zip");
    compare("`add` one file to a 1 GB archive", results, { "a 1 MB archive": 1.2 });
  },

  async start({ rounds }) {
    remove("small.zip", "zip.zip");
    writeFileSync("small.txt", "");
    run(zv("add", "small.zip", "small.txt"));
    const results = race(
      {
        ...addOneEach("small.zip"),
        "node -e 0": { command: [process.execPath, "-e", "0"] },
        zip: { command: ["zip", "-q", "zip.zip", "small.txt"] },
      },
      5 * rounds,
    );
    compareBuilds("`add` one file to a small archive", results, { "node -e 0": 2.5, zip: null });

    const check = (output) => assert.match(String(output), /small\.txt/);
    const listings = race(
      {
        ...builds((zv) => ({ command: zv("ls", "zv.zip"), check })),
        "node -e 0": { command: [process.execPath, "-e", "0"] },
      },
      50 * rounds,
    );
    compareBuilds("`ls` a small archive", listings, { "node -e 0": 0.75 });
  },
};

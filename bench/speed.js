// zv against its peers.

import assert from "node:assert/strict";
import { appendFileSync, copyFileSync, readFileSync, statSync, writeFileSync } from "node:fs";
import * as inputs from "./inputs.js";
import { PYTHON, race, remove, run, zv } from "./measure.js";
import { compare, compareSize } from "./report.js";

const GB = 1e9;
const sizeOf = (path) => statSync(path).size;
const sameTree = (copy) => run(["diff", "-r", "--no-dereference", "tree", copy]);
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

export function copyOf(archive, name) {
  copyFileSync(archive, name);
  return name;
}

const PYTHON_ADD = `import os
with zipfile.ZipFile("py.zip", "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as z:
    for folder, _, names in os.walk("tree"):
        for name in names:
            if not os.path.islink(f"{folder}/{name}"): z.write(f"{folder}/{name}")`;

async function treeArchives({ tree }) {
  await inputs.tree(tree);
  remove("zv.zip", "zip.zip");
  run(zv("add", "zv.zip", "tree"));
  run(["sh", "-c", "! command -v zip || zip -qry zip.zip tree"]);
}

async function oneLargeFile(job, file, most, rounds) {
  const before = () => remove("out.zip");
  const results = race(
    {
      zv: { command: zv("add", "out.zip", file), before, check: () => holds("out.zip", file) },
      zip: { command: ["zip", "-q", "out.zip", file], before },
    },
    Math.ceil(rounds / 2),
  );
  remove("out.zip");
  compare(job, results, { zip: most });
}

export const SPEED = {
  async add({ tree, rounds }) {
    await inputs.tree(tree);
    const fresh = (path, ...setUp) => ({
      before() {
        remove(path);
        if (setUp.length > 0) run(setUp);
      },
    });
    const git = "git --git-dir=git --work-tree=tree -c user.name=zv -c user.email=zv -c gc.auto=0";
    const extractsSame = () => {
      remove("out");
      run(zv("extract", "zv.zip", "-o", "out"));
      sameTree("out/tree");
    };
    const results = race(
      {
        zv: { command: zv("add", "zv.zip", "tree"), ...fresh("zv.zip"), check: extractsSame },
        "zip -r": { command: ["zip", "-qry", "zip.zip", "tree"], ...fresh("zip.zip") },
        zpaq: { command: ["zpaq", "add", "t.zpaq", "tree"], ...fresh("t.zpaq") },
        restic: {
          command: ["restic", "--no-cache", "-q", "--repo=restic", "backup", "tree"],
          ...fresh("restic", "restic", "--no-cache", "-q", "--repo=restic", "init"),
        },
        git: {
          command: ["sh", "-c", `${git} add -Af && ${git} commit -qm tree`],
          needs: "git",
          ...fresh("git", "git", "init", "-q", "--bare", "git"),
        },
        "7-Zip": { command: ["7zz", "a", "-tzip", "-snl", "-mx=3", "7z.zip", "tree"], ...fresh("7z.zip") },
        Python: { command: python(PYTHON_ADD), ...fresh("py.zip") },
      },
      rounds,
    );
    const peers = { "zip -r": 0.5, zpaq: 1, restic: 1, git: 1, "7-Zip": null, Python: null };
    compare("first `add` of the tree", results, peers);
    if (results["zip -r"]) compareSize("its size", sizeOf("zv.zip"), "zip -r", sizeOf("zip.zip"), 1.08);
    remove("t.zpaq", "restic", "git", "7z.zip", "py.zip", "out");
  },

  async update(options) {
    await treeArchives(options);
    const file = inputs.filesIn("tree").sort()[100];
    const original = readFileSync(file);
    let hours = 0;
    const before = () => {
      appendFileSync(file, "\n");
      // zip -u looks at nothing but the time.
      run(["touch", "-d", `${++hours} hours`, file]);
    };
    const results = race(
      {
        zv: { command: zv("add", "zv.zip", "tree"), before, check: () => holds("zv.zip", file) },
        "zip -ru": { command: ["zip", "-qruy", "zip.zip", "tree"], before },
      },
      3 * options.rounds,
    );
    writeFileSync(file, original);
    compare("`add` it again, one file changed", results, { "zip -ru": 1.25 });
  },

  async extract(options) {
    await treeArchives(options);
    // Each run has a folder of its own, because ext4 is slow to make files for a while after many were deleted.
    const into = (contender) => ({
      ...contender,
      before: () => run(["sh", "-c", 'mkdir -p done; ! [ -e out ] || mv out "done/$$"']),
    });
    const results = race(
      {
        zv: into({ command: zv("extract", "zv.zip", "-o", "out"), check: () => sameTree("out/tree") }),
        unzip: into({ command: ["unzip", "-q", "zv.zip", "-d", "out"] }),
        Python: into({ command: python(`zipfile.ZipFile("zv.zip").extractall("out")`) }),
      },
      options.rounds,
    );
    remove("out", "done");
    compare("`extract` the tree", results, { unzip: 0.8, Python: null });
  },

  async vacuum(options) {
    await treeArchives(options);
    const stale = inputs.filesIn("tree").filter((_, index) => index % 20 === 0);
    await inputs.withArchive("zv.zip", (archive) =>
      archive.commit((change) => Promise.all(stale.map((name) => change.put(name, `${readFileSync(name)}\n`)))),
    );
    const results = race(
      {
        zv: {
          command: zv("vacuum", "out.zip", "--json"),
          before: () => copyOf("zv.zip", "out.zip"),
          check: (output) => assert.equal(JSON.parse(output).dropped.length, stale.length),
        },
        "unzip -t": { command: ["unzip", "-tq", "out.zip"] },
      },
      options.rounds,
    );
    compare("`vacuum` the tree", results, { "unzip -t": 1 });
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
        zv: { command: zv("cat", archive, name), check },
        Python: { command: python(read), check },
        "unzip -p": { command: ["unzip", "-p", archive, name], check },
      },
      3 * rounds,
    );
    compare("`cat` one of 100,000 entries", reads, { Python: 0.3, "unzip -p": null });
    const adds = race(
      {
        zv: addOne(copyOf(archive, "zv.zip")),
        zip: { ...addOne(copyOf(archive, "zip.zip"), ["zip", "-q", "zip.zip", "small.txt"]), check: undefined },
      },
      3 * rounds,
    );
    compare("`add` one file to 100,000 entries", adds, { zip: 1 });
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
    remove("zv.zip", "zip.zip");
    writeFileSync("small.txt", "");
    run(zv("add", "zv.zip", "small.txt"));
    const results = race(
      {
        zv: addOne("zv.zip"),
        "node -e 0": { command: [process.execPath, "-e", "0"] },
        zip: { command: ["zip", "-q", "zip.zip", "small.txt"] },
      },
      5 * rounds,
    );
    compare("`add` one file to a small archive", results, { "node -e 0": 2.5, zip: null });
  },
};

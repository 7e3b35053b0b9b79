// The everyday jobs, on four kinds of tree.

import assert from "node:assert/strict";
import { appendFileSync, copyFileSync, existsSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { drawChart } from "./chart.js";
import * as inputs from "./inputs.js";
import { builds, floor, here, race, remove, run, zv } from "./measure.js";
import { compareBuilds, compareSize } from "./report.js";

const copied = (source) => (path) => run(["cp", "-a", source, path]);
const RESTIC = ["restic", "--no-cache", "-q", "--repo=restic"];

const TREES = {
  include: copied("/usr/include"),
  node_modules: copied(here("../node_modules")),
  large(path) {
    mkdirSync(path);
    copyFileSync(process.execPath, `${path}/node`);
    run(["tar", "-cf", `${path}/include.tar`, "-C", "/usr", "include"]);
    run(["tar", "-czf", `${path}/packages.tgz`, "-C", here(".."), "node_modules"]);
  },
  documents(path) {
    mkdirSync(path);
    const texts = inputs.filesIn(here("../node_modules")).filter((file) => /\.(md|txt|html)$|LICENSE$/.test(file));
    for (const [index, file] of texts.sort().slice(0, 200).entries()) copyFileSync(file, `${path}/${index}.txt`);
  },
};

function add(tree, rounds) {
  const fresh = (command, path, setUp) => ({
    command,
    before() {
      remove(path);
      if (setUp) run(setUp);
    },
  });
  return race(
    {
      ...builds((zv, name) => fresh(zv("add", `${name}.zip`, tree), `${name}.zip`)),
      zip: fresh(["zip", "-qry", "zip.zip", tree], "zip.zip"),
      "7-Zip": fresh(["7zz", "a", "-tzip", "-snl", "-mx=3", "7z.zip", tree], "7z.zip"),
      bsdtar: fresh(["bsdtar", "-acf", "bsd.zip", tree], "bsd.zip"),
      restic: fresh([...RESTIC, "backup", tree], "restic", [...RESTIC, "init"]),
      "bare Node": { command: floor("deflate", tree) },
    },
    rounds,
  );
}

function extract(tree, rounds) {
  // Each run has a folder of its own, because ext4 is slow to make files for a while after many were deleted.
  const before = () => run(["sh", "-c", 'mkdir -p done; ! [ -e out ] || mv out "done/$$"; mkdir out']);
  const into = (...command) => ({ command, before });
  const hasAllFiles = () => assert(inputs.filesIn(tree).every((file) => existsSync(`out/${file}`)));
  const check = () => run(["diff", "-r", "--no-dereference", tree, `out/${tree}`]);
  return race(
    {
      ...builds((zv) => ({ ...into(...zv("extract", "zv.zip", "-o", "out")), check })),
      unzip: into("unzip", "-q", "zv.zip", "-d", "out"),
      bsdtar: into("bsdtar", "-xf", "zv.zip", "-C", "out"),
      // 7-Zip leaves out symlinks that lead upwards, and then exits with 2.
      "7-Zip": { ...into("sh", "-c", "7zz x -oout zv.zip 2>&1; [ $? -le 2 ]"), needs: "7zz", check: hasAllFiles },
      restic: into(...RESTIC, "restore", "latest", "--target", "out"),
      "cp -a": into("cp", "-a", tree, "out"),
      "bare Node": into(...floor("inflate", "zv.zip", "out")),
    },
    rounds,
  );
}

function verify(rounds) {
  const contenders = {
    ...builds((zv) => ({ command: zv("verify", "zv.zip") })),
    "unzip -t": { command: ["unzip", "-tq", "zv.zip"] },
    "7-Zip": { command: ["7zz", "t", "zv.zip"] },
    "bare Node": { command: floor("inflate", "zv.zip") },
  };
  return race(contenders, rounds);
}

function exportAll(rounds) {
  const [before, check] = [() => remove("out.zip"), () => run(zv("verify", "out.zip"))];
  const contenders = builds((zv) => ({ command: zv("export", "zv.zip", "out.zip"), before, check }));
  return race({ ...contenders, cp: { command: ["cp", "zv.zip", "out.zip"], before } }, rounds);
}

/** Each build on the archive that it made. */
function again(tree, rounds, make) {
  const peers = {
    "zip -u": { command: ["sh", "-c", `zip -qruy zip.zip ${tree} || [ $? = 12 ]`], needs: "zip" },
    "bare walk": { command: floor("walk", tree) },
  };
  return race({ ...builds((zv, name) => make(zv, `${name}.zip`)), ...peers }, 3 * rounds);
}

function changeOne(tree, rounds) {
  const file = `${tree}/changing.txt`;
  const results = again(tree, rounds, (zv, archive) => ({
    command: zv("add", archive, tree),
    before: () => appendFileSync(file, "A line\n"),
    check: () => run(["sh", "-c", `"$@" | cmp - ${file}`, "sh", ...zv("cat", archive, file)]),
  }));
  remove(file);
  return results;
}

export const TREE_JOBS = {
  async trees({ rounds, chart, tree: own }) {
    const all = [];
    for (const [name, make] of Object.entries(own ? { yours: copied(`${own}/.`) } : TREES)) {
      const tree = await inputs.once(`tree-${name}`, make);
      const files = inputs.filesIn(tree);
      const bytes = files.reduce((total, file) => total + statSync(file).size, 0);
      const ifLarge = (most) => (bytes > 50e6 ? most : null);
      const report = (job, results, targets) => {
        const peers = Object.entries(targets).map(([peer, most]) => [peer, ifLarge(most)]);
        compareBuilds(`${job}, ${name}`, results, Object.fromEntries(peers));
        const { "the last release": _, ...shown } = results;
        all.push({ job, tree: name, results: shown, peers: Object.keys(targets) });
      };
      console.error(`${name}: ${files.length} files, ${(bytes / 1e6).toFixed(1)} MB`);

      const added = add(tree, rounds);
      report("first `add`", added, { zip: null, "7-Zip": 0.35, bsdtar: null, restic: null, "bare Node": null });
      const sizeOf = (maker) => statSync(`${maker}.zip`).size;
      if (added.zip) {
        compareSize("its size, the program", sizeOf("program"), "zip", sizeOf("zip"), ifLarge(1.03));
        compareSize("its size, on Node", sizeOf("zv"), "zip", sizeOf("zip"), ifLarge(1.08));
      }
      const extractors = { unzip: 0.45, bsdtar: 1, "7-Zip": 1, restic: null, "cp -a": null, "bare Node": null };
      report("`extract`", extract(tree, rounds), extractors);
      report("`verify`", verify(rounds), { "unzip -t": null, "7-Zip": 0.65, "bare Node": null });
      report("`export`", exportAll(rounds), { cp: null });
      const unchanged = again(tree, rounds, (zv, archive) => ({ command: zv("add", archive, tree) }));
      report("`add`, nothing changed", unchanged, { "zip -u": files.length > 1000 ? 1.25 : null, "bare walk": null });
      const status = again(tree, rounds, (zv, archive) => ({ command: zv("status", archive, tree, "--exit-code") }));
      report("`status`", status, { "bare walk": null });
      report("`add`, one file changed", changeOne(tree, rounds), { "bare walk": null });
    }
    remove("out", "done", "restic", "7z.zip", "bsd.zip", "out.zip");
    console.log(`\n${summary(all)}\n`);
    if (chart) writeFileSync(chart, drawChart(all));
  },
};

/** One row for each job and peer. A cell has the program's time as a ratio to the peer's, and then that of zv on Node. */
function summary(all) {
  const trees = [...new Set(all.map(({ tree }) => tree))];
  const rows = [["job", "against", ...trees]];
  rows.push(rows[0].map(() => "---"));
  for (const { job, peers } of all.filter(({ tree }) => tree === trees[0])) {
    for (const [index, peer] of peers.entries()) {
      const cell = ({ results }) =>
        [results.program, results.zv].map(({ seconds }) => (seconds / results[peer]?.seconds).toFixed(2)).join(" / ");
      rows.push([index === 0 ? job : "", peer, ...all.filter((each) => each.job === job).map(cell)]);
    }
  }
  return rows.map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

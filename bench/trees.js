// The everyday jobs, on four kinds of tree.

import assert from "node:assert/strict";
import { appendFileSync, copyFileSync, existsSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { drawChart } from "./chart.js";
import * as inputs from "./inputs.js";
import { floor, race, remove, run, zv } from "./measure.js";
import { compare, compareSize } from "./report.js";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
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
      zv: fresh(zv("add", "zv.zip", tree), "zv.zip"),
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
      zv: { ...into(...zv("extract", "zv.zip", "-o", "out")), check },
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

function update(tree, rounds) {
  const peers = {
    "bare walk": { command: floor("walk", tree) },
    "zip -u": { command: ["sh", "-c", `zip -qruy zip.zip ${tree} || [ $? = 12 ]`], needs: "zip" },
  };
  const results = race(
    {
      unchanged: { command: zv("add", "zv.zip", tree) },
      status: { command: zv("status", "zv.zip", tree, "--exit-code") },
      ...peers,
    },
    rounds,
  );
  const file = `${tree}/changing.txt`;
  const check = () => run(["sh", "-c", `"$@" | cmp - ${file}`, "sh", ...zv("cat", "changed.zip", file)]);
  copyFileSync("zv.zip", "changed.zip");
  const changed = { command: zv("add", "changed.zip", tree), before: () => appendFileSync(file, "A line\n"), check };
  const withChange = race({ zv: changed, "bare walk": peers["bare walk"] }, rounds);
  remove(file);
  return [{ ...results, zv: results.unchanged }, { ...results, zv: results.status }, withChange];
}

export const TREE_JOBS = {
  async trees({ rounds, chart, tree: own }) {
    const all = [];
    for (const [name, make] of Object.entries(own ? { yours: copied(`${own}/.`) } : TREES)) {
      const tree = await inputs.once(`tree-${name}`, make);
      const files = inputs.filesIn(tree);
      const bytes = files.reduce((total, file) => total + statSync(file).size, 0);
      const report = (job, results, targets) => {
        const peers = Object.entries(targets).map(([peer, most]) => [peer, bytes > 50e6 ? most : null]);
        compare(`${job}, ${name}`, results, Object.fromEntries(peers));
        all.push({ job, tree: name, results, peers: Object.keys(targets) });
      };
      console.error(`${name}: ${files.length} files, ${(bytes / 1e6).toFixed(1)} MB`);

      const added = add(tree, rounds);
      report("first `add`", added, { zip: 0.45, "7-Zip": 0.9, bsdtar: null, restic: null, "bare Node": null });
      if (added.zip)
        compareSize("its size", statSync("zv.zip").size, "zip", statSync("zip.zip").size, bytes > 50e6 ? 1.08 : null);
      if (added["7-Zip"]) compareSize("", statSync("zv.zip").size, "7-Zip", statSync("7z.zip").size, null);
      report("`extract`", extract(tree, rounds), {
        unzip: 0.7,
        bsdtar: 1,
        "7-Zip": 1,
        restic: null,
        "cp -a": null,
        "bare Node": null,
      });
      const checks = {
        zv: { command: zv("verify", "zv.zip") },
        "unzip -t": { command: ["unzip", "-tq", "zv.zip"] },
        "7-Zip": { command: ["7zz", "t", "zv.zip"] },
        "bare Node": { command: floor("inflate", "zv.zip") },
      };
      report("`verify`", race(checks, rounds), { "unzip -t": 0.7, "7-Zip": null, "bare Node": null });
      const exported = {
        command: zv("export", "zv.zip", "out.zip"),
        before: () => remove("out.zip"),
        check: () => run(zv("verify", "out.zip")),
      };
      report("`export`", { ...race({ zv: exported }, rounds), "first add": added.zv }, { "first add": 0.6 });
      const [unchanged, status, changed] = update(tree, 3 * rounds);
      report("`add`, nothing changed", unchanged, { "bare walk": 1.3, "zip -u": null });
      report("`status`", status, { "bare walk": 1.3 });
      report("`add`, one file changed", changed, { "bare walk": 1.3 });
    }
    remove("out", "done", "restic", "7z.zip", "bsd.zip", "out.zip", "changed.zip");
    console.log(`\n${summary(all)}\n`);
    if (chart) writeFileSync(chart, drawChart(all));
  },
};

/** One row for each job and peer, with zv's time as a ratio to the peer's on each tree. */
function summary(all) {
  const trees = [...new Set(all.map(({ tree }) => tree))];
  const rows = [["job", "against", ...trees, "median", "worst"]];
  rows.push(rows[0].map(() => "---"));
  for (const { job, peers } of all.filter(({ tree }) => tree === trees[0])) {
    for (const [index, peer] of peers.entries()) {
      const ratios = all
        .filter((each) => each.job === job)
        .map(({ results }) => results.zv.seconds / results[peer]?.seconds);
      const sorted = ratios.toSorted((a, b) => a - b);
      const median = (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
      rows.push([index === 0 ? job : "", peer, ...[...ratios, median, sorted.at(-1)].map((ratio) => ratio.toFixed(2))]);
    }
  }
  return rows.map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

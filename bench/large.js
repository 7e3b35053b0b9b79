// The history of large files, beside git, restic, borg and zpaq.

import assert from "node:assert/strict";
import { mkdirSync, readFileSync, statSync } from "node:fs";
import { open } from "node:fs/promises";
import { createServer } from "node:http";
import * as histories from "./histories.js";
import * as inputs from "./inputs.js";
import { installed, race, remove, run, zv } from "./measure.js";
import { compare, compareSize, memory } from "./report.js";
import { copyOf } from "./speed.js";

const GIT = [
  "git",
  "--git-dir=git",
  "--work-tree=data",
  "-c",
  "user.name=zv",
  "-c",
  "user.email=zv",
  "-c",
  "gc.auto=0",
];
const RESTIC = ["restic", "--no-cache", "-q", "--repo=restic"];
const BORG = ["env", "BORG_BASE_DIR=borg-home", "borg"];
/** borg's default is LZ4, which would flatter zv. */
const BORG_CREATE = [...BORG, "create", "--compression=zstd", "--files-cache=disabled"];
const bytesIn = (folder) => inputs.filesIn(folder).reduce((total, path) => total + statSync(path).size, 0);
const sum = (...command) => String(run(["sh", "-c", '"$@" | cksum', "sh", ...command]));
const discarding = (...command) => ["sh", "-c", '"$@" > /dev/null', "sh", ...command];

function start() {
  remove("data", "out.zip", "git", "restic", "borg", "borg-home", "t.zpaq");
  mkdirSync("data");
}

async function sizes(label, states) {
  start();
  const peers = ["git", "restic", "borg", "zpaq"].filter(installed);
  if (peers.includes("git")) run(["git", "init", "-q", "--bare", "git"]);
  if (peers.includes("restic")) run([...RESTIC, "init"]);
  if (peers.includes("borg")) run([...BORG, "init", "--encryption=none", "borg"]);
  let day = 0;
  for (const _ of states) {
    // zpaq goes by size and time alone.
    run(["find", "data", "-type", "f", "-exec", "touch", "-d", `2026-01-${10 + day++}`, "{}", "+"]);
    run(zv("add", "out.zip", "data", "--sync"));
    if (peers.includes("git"))
      for (const step of [
        ["add", "-A"],
        ["commit", "-qm", "State"],
      ])
        run([...GIT, ...step]);
    if (peers.includes("restic")) run([...RESTIC, "backup", "--force", "data"]);
    if (peers.includes("borg")) run([...BORG_CREATE, `borg::day-${day}`, "data"]);
    if (peers.includes("zpaq")) run(["zpaq", "add", "t.zpaq", "data"]);
  }
  const unpacked = statSync("out.zip").size;
  const check = () => run(zv("verify", "out.zip"));
  const results = race(
    { zv: { command: zv("pack", "out.zip"), check }, "git gc": { command: [...GIT, "gc", "-q"] } },
    1,
  );
  const { size } = statSync("out.zip");
  const others = {
    git: () => bytesIn("git/objects"),
    restic: () => bytesIn("restic"),
    borg: () => bytesIn("borg"),
    zpaq: () => statSync("t.zpaq").size,
  };
  // The pack has 5% of parity, and the peers have none.
  for (const [index, peer] of peers.entries())
    compareSize(index === 0 ? `packed size: ${label}` : "", size, peer, others[peer](), peer === "git" ? 1.1 : 1.06);
  compareSize("", size, "before the pack", unpacked, null);
  compare("its first `pack`", results, { "git gc": 1 });
  start();
}

/** A packed history of the table, and then one more version. */
function tableHistory(count) {
  return inputs.once(`table-${count}.zip`, (path) => {
    start();
    let state = 0;
    for (const _ of histories.table(count + 1)) {
      if (state++ === count) run(zv("pack", path));
      run(zv("add", path, "-C", "data", "."));
    }
  });
}

/** Serves a file by ranges, and counts what it sends. */
export async function fetchedFor(path, read, options) {
  const file = await open(path);
  const { size } = await file.stat();
  let sent = 0;
  const server = createServer(({ headers }, response) => {
    const [start, end] = headers.range.slice(6).split("-").map(Number);
    sent += end - start + 1;
    response.writeHead(206, { "content-range": `bytes ${start}-${end}/${size}` });
    file.createReadStream({ start, end, autoClose: false }).pipe(response);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  process.env.no_proxy = "127.0.0.1";
  await inputs.withArchive(`http://127.0.0.1:${server.address().port}/a.zip`, read, options);
  server.close();
  await file.close();
  return sent;
}

export const LARGE = {
  table: () => sizes("a 40 MB CSV that grows and has rows corrected, 8 states", histories.table(8)),
  database: () => sizes("six nightly copies of a 30 MB SQLite file, with 200 rows changed", histories.database(6)),
  video: () => sizes("60 MB of video under a changing header, 5 states", histories.video(5)),
  photos: () => sizes("a folder of 30 photos, renamed twice", histories.photos()),

  async daily({ rounds }) {
    const [long, short] = [await tableHistory(50), await tableHistory(5)];
    const pack = (archive, copy) => ({ command: zv("pack", copy), before: () => copyOf(archive, copy) });
    const packs = race({ zv: pack(long, "out.zip"), "a history of 5": pack(short, "zv.zip") }, rounds);
    compare("`pack` one more version of that CSV, after 50", packs, { "a history of 5": 1.5 });
    const cat = (at) => ({ command: discarding(...zv("cat", "out.zip", "readings.csv", "--at", at)) });
    start();
    histories.table(1).next();
    run(zv("pack", copyOf(long, "out.zip")));
    assert.equal(sum(...zv("cat", "out.zip", "readings.csv", "--at", 1)), sum("cat", "data/readings.csv"));
    compare("`cat` its oldest version", race({ zv: cat(1), "the newest": cat(51) }, 2 * rounds), { "the newest": 2.5 });
  },

  async seek({ tree, rounds }) {
    const file = await inputs.text("text.bin", 1e9, tree);
    remove("out.zip");
    run(zv("add", "out.zip", file));
    assert.equal(sum(...zv("cat", "out.zip", file)), sum("cat", file));
    const contenders = {
      zv: { command: discarding(...zv("cat", "out.zip", file)) },
      "unzip -p": { command: discarding("unzip", "-p", "out.zip", file), needs: "unzip" },
    };
    compare("`cat` 1 GB of text", race(contenders, Math.ceil(rounds / 2)), { "unzip -p": 0.4 });
    const sent = await fetchedFor("out.zip", async (archive) => {
      assert(
        (await archive.read(file, { start: 5e8, end: 5e8 + 999 })).equals(readFileSync(file).subarray(5e8, 5e8 + 1000)),
      );
    });
    compareSize("fetched for 1 kB from its middle, by URL", sent, "the target", 3e6, 1);
  },

  async image({ tree }) {
    const source = await inputs.text("text-2gb.bin", 2e9, tree);
    start();
    const once = (command) => race({ zv: { command } }, 1).zv;
    const adds = [];
    let first;
    for (const _ of histories.huge(3, source)) {
      first ??= sum("cat", "data/disk.img");
      adds.push(once(zv("add", "out.zip", "data")));
    }
    memory("`add` a 2 GB file with 2,000 scattered edits", adds.at(-1), 400e6);
    memory("`pack` 3 states of it", once(zv("pack", "out.zip")), 400e6);
    const { liveBytes, bytes } = JSON.parse(run(zv("info", "out.zip", "--json")));
    compareSize("their size", bytes, "one state", liveBytes, 1.1);
    const oldest = zv("cat", "out.zip", "data/disk.img", "--at", 1);
    assert.equal(sum(...oldest), first);
    memory("`cat` the oldest", once(discarding(...oldest)), 400e6);
    start();
  },
};

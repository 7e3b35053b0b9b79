// What attributes cost, and what a nightly job does.

import assert from "node:assert/strict";
import { appendFileSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { backup } from "../dist/index.js";
import * as inputs from "./inputs.js";
import { installed, race, remove, run, zv } from "./measure.js";
import { compare, compareSize, count } from "./report.js";

function writeJob(settings) {
  remove("job.json", "job.state.json", "job.zip");
  writeFileSync("job.json", JSON.stringify({ archive: "job.zip", ...settings }));
}

function manyFiles(files) {
  return inputs.once(`files-${files}`, (folder) => {
    for (let index = 0; index < files; index++) {
      const path = `${folder}/${inputs.entryName(index)}`;
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, inputs.entryText(index));
    }
  });
}

/** 300 files: a third are text, and the rest do not compress, as office files do not. Returns a day's work on them. */
async function documents(tree, editsPerDay) {
  const [random, noise] = [inputs.seeded(1), inputs.noiseSource()];
  const texts = inputs.filesIn(await inputs.tree(tree)).sort();
  let files = 0;
  const write = (nth) => {
    if (nth % 3 === 0) appendFileSync(`documents/${nth}.txt`, readFileSync(texts[random(texts.length)]));
    else writeFileSync(`documents/${nth}.bin`, noise(20_000 + random(200_000)));
  };
  remove("documents");
  mkdirSync("documents");
  while (files < 300) write(files++);
  return () => {
    for (let edit = 0; edit < editsPerDay; edit++) write(random(files));
    write(files++);
  };
}

/** Runs the job with the clock set back. */
async function backupAt(time) {
  const RealDate = Date;
  globalThis.Date = class extends RealDate {
    constructor(...args) {
      super(...(args.length > 0 ? args : [time]));
    }
    static now = () => time;
  };
  try {
    const result = await backup("job.json");
    assert(result.ok, result.notices.join("\n"));
    return result;
  } finally {
    globalThis.Date = RealDate;
  }
}

async function ninetyNights(label, tree, editsPerDay, keep) {
  const work = await documents(tree, editsPerDay);
  writeJob({ paths: ["documents"], copies: ["copy.zip"], keep });
  remove("copy.zip", "unthinned.zip");
  let [sent, whole] = [0, 0];
  for (let night = 0; night < 90; night++) {
    const { copies, thinned, packed } = await backupAt(Date.UTC(2020, 0, 1 + night, 3));
    sent += copies[0].bytesSent;
    if (thinned > 0 || packed) whole++;
    // All that this archive holds is new versions, each stored once.
    await inputs.withArchive("unthinned.zip", (archive) => archive.add(["documents"], { attributes: true }));
    work();
  }
  run(["cmp", "job.zip", "copy.zip"]);
  const [final, versions] = ["job.zip", "unthinned.zip"].map((name) => statSync(name).size);
  compareSize(`sent in 90 nights beyond the new versions, ${label}`, sent - versions, "the final size", final, 5);
  count("nights that sent it whole", whole, null);
  remove("documents", "job.zip", "copy.zip", "unthinned.zip");
}

export const BACKUP = {
  attributes({ tree = "/usr/include", rounds }) {
    const add = (...flags) => ({
      command: zv("add", "out.zip", "-C", tree, ".", ...flags),
      before: () => remove("out.zip"),
    });
    compare(`first \`add --attributes\` of ${tree}`, race({ zv: add("--attributes"), plain: add() }, 3 * rounds), {
      plain: 1.15,
    });
    remove("out.zip");
  },

  async "idle-backup"({ rounds }) {
    const folder = await manyFiles(100_000);
    writeJob({ paths: [folder] });
    const restic = ["restic", "--repo", "restic-repo", "--cache-dir", "restic-cache", "--quiet"];
    const job = zv("backup", "--file", "job.json", "--json");
    run(job);
    if (installed("restic")) for (const args of [["init"], ["backup", folder]]) run([...restic, ...args]);
    const contenders = {
      zv: { command: job, check: (output) => assert.equal(JSON.parse(output).revision, null) },
      restic: { command: [...restic, "backup", folder] },
    };
    compare("`backup` of 100,000 files, none changed", race(contenders, rounds), { restic: 1 });
    remove("job.zip", "restic-repo", "restic-cache");
  },

  async nights({ tree }) {
    await ninetyNights("5 edits a day", tree, 5, { within: "7d", monthly: 12 });
    await ninetyNights("5 edits a day, all kept", tree, 5);
    await ninetyNights("50 edits a day, 7 kept", tree, 50, { last: 7 });
  },
};

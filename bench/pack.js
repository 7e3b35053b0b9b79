// What a pack saves, and what it costs.

import assert from "node:assert/strict";
import { readFileSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import * as inputs from "./inputs.js";
import { installed, race, remove, run, zv } from "./measure.js";
import { commitsOf, editsOf, fileByFile, replay } from "./replay.js";
import { compare, compareSize, memory } from "./report.js";
import { addOne, copyOf } from "./speed.js";

const PROJECT = fileURLToPath(new URL("..", import.meta.url));

async function packedSize(label, commits) {
  const revisions = await replay(commits, "out.zip", "git");
  run(zv("pack", "out.zip"));
  run(zv("verify", "out.zip"));
  run(["sh", "-c", "mkdir -p from-git && git -C git archive main | tar -xC from-git"]);
  run(zv("extract", "out.zip", "-o", "from-zv"));
  run(["diff", "-r", "--no-dereference", "from-git", "from-zv"]);
  const pack = inputs.filesIn("git/objects/pack").find((path) => path.endsWith(".pack"));
  const job = `packed size: ${label}, ${revisions} revisions`;
  compareSize(job, statSync("out.zip").size, "git's pack", statSync(pack).size, revisions >= 200 ? 1.25 : null);
  remove("git", "from-git", "from-zv");
}

/** Versions of `files` pieces of text, each of which differs from the one before in a few places. */
function editedText(name, { files, size, versions }, tree) {
  return inputs.once(name, async (path) => {
    const text = readFileSync(await inputs.text(`text-${files * size}.bin`, files * size, tree));
    const random = inputs.seeded(2);
    await inputs.withArchive(path, async (archive) => {
      for (let version = 0; version < versions; version++) {
        await archive.commit(async (change) => {
          for (let file = 0; file < files; file++) {
            const contents = text.subarray(file * size, (file + 1) * size);
            for (let edit = 0; version > 0 && edit < 3; edit++) contents.write(`edit ${version}`, random(size - 20));
            await change.put(`file${file}`, contents);
          }
        });
      }
    });
  });
}

export const PACK = {
  async history({ repo }) {
    if (!installed("git")) return console.log("| packed size | | | git: missing | | | |");
    if (repo) return packedSize("the given repository", commitsOf(repo));
    await packedSize("this project", commitsOf(PROJECT));
    await packedSize("the same, a commit for each changed file", fileByFile(commitsOf(PROJECT)));
    await packedSize("generated edits to its source", editsOf(`${PROJECT}packages`, 500));
  },

  async oldest({ tree, rounds }) {
    const shape = { files: 1, size: 100_000, versions: 500 };
    const whole = await editedText("versions-500.zip", shape, tree);
    run(zv("pack", copyOf(whole, "out.zip")));
    const cat = (at) => ({
      command: zv("cat", "out.zip", "file0", "--at", at),
      check: (output) => assert(output.equals(run(zv("cat", whole, "file0", "--at", at)))),
    });
    const results = race({ zv: cat(1), "the newest": cat(500) }, 3 * rounds);
    compare("`cat` the oldest of 500 packed versions", results, { "the newest": 2 });
  },

  async packing({ tree }) {
    const archive = copyOf(
      await editedText("history-2gb.zip", { files: 20, size: 2e6, versions: 51 }, tree),
      "out.zip",
    );
    const check = (output) => assert.equal(JSON.parse(output).packed, 1000);
    memory("`pack` 2 GB of history", race({ zv: { command: zv("pack", archive, "--json"), check } }, 1).zv, 400e6);
  },

  async packed({ rounds }) {
    const archive = await inputs.manyRevisions(10_000);
    run(zv("pack", copyOf(archive, "out.zip")));
    run(zv("vacuum", copyOf(archive, "zv.zip")));
    const results = race({ zv: addOne("out.zip"), "after a vacuum": addOne("zv.zip") }, 3 * rounds);
    compare("`add` one file after packing 10,000 revisions", results, { "after a vacuum": 1.5 });
  },
};

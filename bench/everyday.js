// Searching a history, and importing one.

import assert from "node:assert";
import { appendFileSync, mkdirSync } from "node:fs";
import * as inputs from "./inputs.js";
import { race, remove, run, zv } from "./measure.js";
import { compare } from "./report.js";

const git = (...args) => [
  "git",
  "--git-dir=../git",
  "--work-tree=.",
  "-c",
  "user.name=a",
  "-c",
  "user.email=a@example.org",
  ...args,
];

/** Edits some files of the folder for each state, and adds one line that no other state has. */
function* edits(folder, states, filesEach) {
  const [files, random] = [inputs.filesIn(folder).sort(), inputs.seeded(7)];
  for (let state = 0; state < states; state++) {
    for (let nth = 0; nth < filesEach; nth++)
      appendFileSync(files[random(files.length)], `/* edit ${state}.${nth} */\n`);
    yield state;
  }
}

export const EVERYDAY = {
  async grep({ rounds }) {
    await inputs.once("searched", async (path) => {
      mkdirSync(path);
      const cwd = `${path}/work`;
      run(["cp", "-a", "/usr/include/linux", cwd]);
      run(git("init", "-q"), { cwd });
      await inputs.withArchive(`${path}/loose.zip`, async (archive) => {
        for (const state of edits(cwd, 200, 5)) {
          await archive.add(["."], { cwd });
          run(git("add", "."), { cwd });
          run(git("commit", "-qm", state), { cwd });
        }
      });
      run(git("gc", "-q"), { cwd });
      run(["cp", `${path}/loose.zip`, `${path}/packed.zip`]);
      run(zv("pack", `${path}/packed.zip`));
    });
    const cwd = "searched/work";
    const commits = String(run(git("rev-list", "HEAD"), { cwd }))
      .trim()
      .split("\n");
    const check = (output) => assert.match(String(output), /edit 150\.3 /);
    for (const [name, pattern] of [
      ["loose", "edit 150"],
      ["packed", "edit 150"],
      ["packed", "ed[a-z]+ 15[0-9]"],
    ]) {
      const contenders = {
        zv: { command: zv("grep", `../${name}.zip`, "--all", pattern), cwd, check },
        "git grep": { command: git("grep", "-E", pattern, ...commits), cwd, check },
      };
      compare(`\`grep --all '${pattern}'\`, 200 ${name} revisions`, race(contenders, rounds), { "git grep": 1 });
    }
  },

  async import({ rounds }) {
    await inputs.once("zips", (path) => {
      mkdirSync(path);
      run(["cp", "-a", "/usr/include", `${path}/work`]);
      for (const state of edits(`${path}/work`, 10, 80))
        run(["zip", "-qry", `../${state}.zip`, "."], { cwd: `${path}/work` });
    });
    const zips = Array.from({ length: 10 }, (_, state) => `zips/${state}.zip`);
    const before = () => remove("imported.zip", "unzipped");
    const unzipAll = 'mkdir unzipped && for zip; do unzip -q "$zip" -d "unzipped/$(basename "$zip")" || exit; done';
    const contenders = {
      zv: {
        command: zv("import", "imported.zip", ...zips),
        before,
        check: (output) => assert.match(String(output), /10 revisions/),
      },
      unzip: { command: ["sh", "-c", unzipAll, "sh", ...zips], needs: "unzip", before },
    };
    compare("`import` ten zips of `/usr/include`", race(contenders, rounds), { unzip: 1 });
    before();
  },
};

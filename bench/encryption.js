// What encryption costs, with an identity file and without parity.

import assert from "node:assert/strict";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { Identity } from "../dist/encryption/identity.js";
import { openArchive } from "../dist/index.js";
import * as inputs from "./inputs.js";
import { fetchedFor } from "./large.js";
import { race, remove, run, zv } from "./measure.js";
import { compare, compareSize, count, memory } from "./report.js";
import { copyOf } from "./speed.js";

const KEY = ["--identity-file", "bench.key"];

/** An archive with nothing in it yet, to copy before a first `add`. Returns the key. */
async function prepare() {
  const identity = new Identity().reveal();
  writeFileSync("bench.key", identity);
  remove("empty.zip");
  const archive = await openArchive("empty.zip", { create: true, encrypt: true, identity });
  await archive.protect({ when: "never" });
  await archive.close();
  return { identity };
}

export const ENCRYPTION = {
  async encrypted({ tree = "/usr/include", rounds }) {
    await prepare();
    const add = (archive, before, ...key) => ({ command: zv("add", archive, "-C", tree, ".", ...key), before });
    const adds = {
      zv: add("zv.zip", () => copyOf("empty.zip", "zv.zip"), ...KEY),
      plain: add("out.zip", () => remove("out.zip")),
      "with parity": add("whole.zip", () => remove("whole.zip"), "--encrypt", ...KEY),
    };
    compare(`first \`add\` of ${tree}, encrypted`, race(adds, 3 * rounds), { plain: 1.15, "with parity": null });
    const extract = (archive, ...key) => ({
      command: zv("extract", archive, "-o", "out", ...key),
      before: () => remove("out"),
      check: () => run(["diff", "-r", "--no-dereference", tree, "out"]),
    });
    compare("its `extract`", race({ zv: extract("zv.zip", ...KEY), plain: extract("out.zip") }, 3 * rounds), {
      plain: 1.15,
    });

    const addOne = (archive, ...key) => ({
      command: zv("add", archive, "small.txt", ...key),
      before: () => writeFileSync("small.txt", `${performance.now().toFixed(3).padStart(12)}\n`),
    });
    for (const label of ["that tree", "an empty archive"]) {
      const sizes = () => ["zv.zip", "out.zip"].map((name) => statSync(name).size);
      const [before, times] = [sizes(), 10 * rounds];
      compare(`\`add\` one file to ${label}`, race({ zv: addOne("zv.zip", ...KEY), plain: addOne("out.zip") }, times), {
        plain: 1.2,
      });
      const [encrypted, plain] = sizes().map((size, index) => size - before[index]);
      count("bytes more that each such commit adds", Math.round((encrypted - plain) / times), 2000);
      copyOf("empty.zip", "zv.zip");
      remove("out.zip");
      run(zv("add", "out.zip", "small.txt"));
    }
    remove("zv.zip", "out.zip", "whole.zip", "out");
  },

  async "encrypted-large"({ tree }) {
    const key = await prepare();
    const file = await inputs.text("text.bin", 1e9, tree);
    run(zv("add", copyOf("empty.zip", "zv.zip"), file, ...KEY));
    const range = { start: 5e8, end: 5e8 + 999 };
    const wanted = readFileSync(file).subarray(range.start, range.end + 1);
    const sent = await fetchedFor(
      "zv.zip",
      async (archive) => assert(wanted.equals(await archive.read(file, range))),
      key,
    );
    compareSize("fetched for 1 kB from the middle of 1 GB, encrypted", sent, "the target", 3e6, 1);

    const huge = await inputs.text("huge.bin", 5e9, tree);
    remove("out");
    const { add, extract } = race(
      {
        add: { command: zv("add", copyOf("empty.zip", "zv.zip"), huge, ...KEY) },
        extract: {
          command: zv("extract", "zv.zip", "-o", "out", ...KEY),
          check: () => run(["cmp", huge, `out/${huge}`]),
        },
      },
      1,
    );
    remove("zv.zip", "out");
    memory("`add` a 5 GB file, encrypted", add, 250e6);
    memory("`extract` it", extract, 250e6);
  },
};

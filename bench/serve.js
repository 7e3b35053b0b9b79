// The server's share of a first view: all that the page asks for before it is whole. No browser is timed.

import assert from "node:assert";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import * as inputs from "./inputs.js";
import { ENV, race, run, zv } from "./measure.js";
import { compare, count, memory } from "./report.js";

const FIRST_VIEW = [
  [""],
  ["page.js", "page.css", "icon.svg"],
  ["state"],
  ["timeline", "chart", "folder?path=", "changes?count=6"],
];

async function whileServing(archive, use) {
  const [program, ...args] = zv("serve", archive, "--quiet");
  const started = performance.now();
  const child = spawn(program, args, { env: ENV, stdio: ["ignore", "pipe", "inherit"] });
  try {
    const url = String((await once(child.stdout, "data"))[0]).trim();
    const bytes = await use(async (path) => {
      const response = await fetch(url + path);
      let length = 0;
      for await (const chunk of response.body) length += chunk.length;
      assert(response.ok);
      return length;
    });
    const peak = 1024 * /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))[1];
    return { seconds: (performance.now() - started) / 1000, peak, bytes };
  } finally {
    child.kill();
    await once(child, "exit");
  }
}

async function firstView(get) {
  let bytes = 0;
  for (const paths of FIRST_VIEW) for (const length of await Promise.all(paths.map(get))) bytes += length;
  return bytes;
}

export const SERVE = {
  async serve({ rounds }) {
    for (const [what, archive, peer] of [
      ["100,000 files", await inputs.manyEntries(100_000), "ls"],
      ["10,000 revisions", await inputs.manyRevisions(10_000), "log"],
    ]) {
      const samples = [];
      while (samples.length < rounds) samples.push(await whileServing(archive, firstView));
      const median = samples.sort((a, b) => a.seconds - b.seconds)[rounds >> 1];
      const peers = race({ [`zv ${peer}`]: { command: zv(peer, archive) } }, rounds);
      compare(`\`serve\` a first view of ${what}`, { zv: median, ...peers }, { [`zv ${peer}`]: 3 });
      count("its bytes", median.bytes, 500_000);
    }
  },

  async download({ tree }) {
    const text = await inputs.text("2GB.txt", 2e9, tree);
    const archive = await inputs.once("served.zip", (path) => run(zv("add", path, text)));
    for (const [what, path] of [
      ["a 2 GB version", `raw?path=${text}`],
      ["the same as a zip", "zip"],
    ])
      memory(`\`serve\` ${what}`, await whileServing(archive, (get) => get(path)), 200e6);
  },
};

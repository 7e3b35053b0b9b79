// The page in Chromium, from the server and as the viewer. The browser is already running, and has loaded the viewer.

import assert from "node:assert";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import express from "express";
import { openArchive } from "../dist/index.js";
import { startChromium } from "../scripts/chromium.js";
import { noise, prose } from "../test/kit/data.js";
import * as inputs from "./inputs.js";
import { ENV, race, remove, run, zv } from "./measure.js";
import { compare, count, memory } from "./report.js";

const VIEWER = new URL("../dist/viewer.html", import.meta.url);

async function timed(work) {
  const started = performance.now();
  await work();
  return { seconds: (performance.now() - started) / 1000 };
}

async function whileServing(archive, use) {
  const [program, ...args] = zv("serve", archive, "--quiet");
  const child = spawn(program, args, { env: ENV, stdio: ["ignore", "pipe", "inherit"] });
  try {
    const result = await use(String((await once(child.stdout, "data"))[0]).trim());
    return { ...result, peak: 1024 * /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))[1] };
  } finally {
    child.kill();
    await once(child, "exit");
  }
}

const firstView = (page) =>
  page.waitForFunction(() => document.querySelector(".folder .rows") && document.querySelector(".moments"));

/** Each gives the time from the user's act to the first view, and then calls `more` on the page. */
const SOURCES = {
  async "the viewer"(page, archive, more) {
    await page.goto(VIEWER.href);
    const opening = await timed(() => page.setInputFiles("input", resolve(archive)).then(() => firstView(page)));
    return { ...opening, ...(await more?.(page)) };
  },
  async "`serve`"(page, archive, more) {
    const started = performance.now();
    return whileServing(archive, async (url) => {
      await page.goto(url).then(() => firstView(page));
      return { seconds: (performance.now() - started) / 1000, ...(await more?.(page)) };
    });
  },
};

async function download(page) {
  const started = performance.now();
  const [file] = await Promise.all([page.waitForEvent("download"), page.click(".title .button")]);
  const begun = Math.round(performance.now() - started);
  const path = await file.path();
  const seconds = (performance.now() - started) / 1000;
  run(["unzip", "-tq", path]);
  return { seconds, begun };
}

const filled = (name, length, contents) =>
  inputs.once(name, async (path) => {
    const archive = await openArchive(path, { create: true });
    await archive.commit(async (change) => {
      for (let nth = 0; nth < length; nth++) await change.put(`folder${nth % 50}/${nth}`, contents(nth));
    });
    await archive.close();
  });

export const SERVE = {
  async serve({ rounds }) {
    const browser = await startChromium();
    const median = async (visit) => {
      const samples = [];
      while (samples.length < rounds) {
        const page = await browser.newPage();
        samples.push(await visit(page).finally(() => page.close()));
      }
      return samples.sort((a, b) => a.seconds - b.seconds)[rounds >> 1];
    };
    const small = await filled("small-files.zip", 20_000, (nth) => prose(60, nth));
    for (const [source, visit] of Object.entries(SOURCES)) {
      for (const [what, archive, peer] of [
        ["100,000 files", await inputs.manyEntries(100_000), "ls"],
        ["10,000 revisions", await inputs.manyRevisions(10_000), "log"],
      ]) {
        const own = await median((page) => visit(page, archive));
        const peers = race({ [`zv ${peer}`]: { command: zv(peer, archive) } }, rounds);
        compare(`${source}: a first view of ${what}`, { zv: own, ...peers }, { [`zv ${peer}`]: 3 });
      }
      const own = await median((page) => visit(page, small, download));
      const peers = race(
        { "zv export": { command: zv("export", small, "out.zip"), before: () => remove("out.zip") } },
        rounds,
      );
      compare(`${source}: a zip of 20,000 files`, { zv: own, ...peers }, { "zv export": 2 });
      count("milliseconds until it starts", own.begun, 1000);
    }

    const large = await filled("thousand.zip", 1000, (nth) => noise(1e6, nth));
    let fetched = 0;
    const site = express()
      .get("/viewer.html", (_, response) => response.sendFile(fileURLToPath(VIEWER), { dotfiles: "allow" }))
      .use((_, response, next) =>
        next(void response.on("finish", () => (fetched += Number(response.get("content-length"))))),
      )
      .use(express.static("."))
      .listen(0, "127.0.0.1");
    await once(site, "listening");
    const page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${site.address().port}/viewer.html?archive=${large}`).then(() => firstView(page));
    await page.waitForLoadState("networkidle");
    count("the viewer: bytes fetched for a first view of 1 GB by URL", fetched, 1e6);
    count("its own bytes", statSync(VIEWER).size, 4e6);
    await browser.close();
    site.close();
  },

  async download({ tree }) {
    const text = await inputs.text("2GB.txt", 2e9, tree);
    const archive = await inputs.once("served.zip", (path) => run(zv("add", path, text)));
    const fetchAll = async (url) => {
      const response = await fetch(url);
      for await (const _ of response.body);
      assert(response.ok);
    };
    for (const [what, path] of [
      ["a 2 GB version", `raw?path=${text}`],
      ["the same as a zip", "zip"],
    ])
      memory(`\`serve\` ${what}`, await whileServing(archive, (url) => timed(() => fetchAll(url + path))), 200e6);
  },
};

// `zipver/web` in Chromium, as Vite builds it: how much code a page loads, and how fast that is beside other libraries.

import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import * as inputs from "./inputs.js";
import { installed, remove } from "./measure.js";
import { compare, count } from "./report.js";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/** Builds a page with this script, and gives it to `use` with the scripts that it has loaded so far. */
async function withPage(script, use) {
  // They would count towards the memory of the jobs that run in this process.
  const [{ default: express }, { build }, { startChromium }] = await Promise.all(
    ["express", "vite", "../scripts/chromium.js"].map((name) => import(name)),
  );
  remove("site", "profile");
  mkdirSync("site");
  writeFileSync("site/index.html", '<input type="file"><script type="module" src="./main.js"></script>');
  writeFileSync("site/main.js", script);
  await build({ root: "site", logLevel: "error", resolve: { alias: { "zipver/web": here("../dist/web/index.js") } } });
  const loaded = new Set();
  const note = ({ path }, _, next) => {
    if (path.endsWith(".js")) loaded.add(`site/dist${path}`);
    next();
  };
  const server = express().use(note, express.static("site/dist"), express.static(".")).listen(0, "127.0.0.1");
  await once(server, "listening");
  const browser = await startChromium(resolve("profile"));
  try {
    const page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${server.address().port}/`);
    return await use(page, loaded);
  } finally {
    await browser.close();
    server.close();
    remove("site", "profile");
  }
}

/** `count` files of `size` bytes each. Two thirds do not compress, as pictures do not. */
function mixed(name, count, size, text) {
  const noise = inputs.noiseSource();
  const contents = (nth) => (nth % 3 ? noise(size) : text.subarray(nth * 1000, nth * 1000 + size));
  const putAll = async (change) => {
    for (let nth = 0; nth < count; nth++) await change.put(inputs.entryName(nth), contents(nth));
  };
  return inputs.once(name, (path) => inputs.withArchive(path, (archive) => archive.commit(putAll)));
}

const LIBRARY_ALONE = `import { openArchive } from "zipver/web";
globalThis.read = async () => {
  const archive = await openArchive(document.querySelector("input").files[0]);
  await archive.read([...(await archive.list())][0].name);
};
globalThis.commit = async () => {
  const handle = await (await navigator.storage.getDirectory()).getFileHandle("a.zip", { create: true });
  const archive = await openArchive(handle, { create: true });
  for (const text of ["one", "two"]) await archive.commit((change) => change.put("a", text.repeat(99)));
};`;

export const WEB = {
  async web({ tree, rounds }) {
    if (!installed("chromium")) return console.log("| chromium: missing |");
    const text = readFileSync(await inputs.text("text-20.bin", 2e7, tree));
    const [large] = [await mixed("large.zip", 10_000, 27_000, text), await mixed("document.zip", 500, 136_000, text)];
    const sources = inputs.filesIn(await inputs.tree(tree)).sort();
    await inputs.once("files.zip", (path) =>
      inputs.withArchive(`${path}.zv`, async (archive) => {
        await archive.commit(async (change) => {
          for (let nth = 0; nth < 2000; nth++)
            await change.put(`${nth}.h`, readFileSync(sources[Math.floor((nth * sources.length) / 2000)]));
        });
        await archive.export(path);
        remove(`${path}.zv`);
      }),
    );

    await withPage(LIBRARY_ALONE, async (page, loaded) => {
      const gzipped = () => [...loaded].reduce((sum, file) => sum + gzipSync(readFileSync(file)).length, 0);
      await page.setInputFiles("input", large);
      await page.evaluate("read()");
      count("gzipped bytes of code to open, list and read", gzipped(), 50_000);
      await page.evaluate("commit()");
      count("the same, to commit too", gzipped(), 75_000);
    });

    await withPage(
      `import { race } from ${JSON.stringify(here("web-page.js"))}; globalThis.race = race;`,
      async (page) => {
        await page.setInputFiles("input", large);
        const race = async (label, peers, job, input) => {
          const times = Object.entries(
            await page.evaluate((args) => globalThis.race(...args), [job, 2 * rounds + 1, input]),
          );
          const results = (pick) =>
            Object.fromEntries(times.map(([name, all]) => [name, { seconds: pick(all), peak: undefined }]));
          compare(
            label,
            results((all) => all.toSorted((a, b) => a - b)[rounds]),
            peers,
          );
          const untargeted = Object.fromEntries(Object.keys(peers).map((name) => [name, null]));
          compare(
            "the first time",
            results(([first]) => first),
            untargeted,
          );
        };
        const wanted = { name: inputs.entryName(6000), size: 27_000 };
        await race(
          "open a `File` of 10,000 entries and 200 MB, and read one",
          { JSZip: 0.5, "zip.js": 0.5 },
          "read",
          wanted,
        );
        await race("save one small change to a 50 MB document", { JSZip: 0.1 }, "save");
        await race("write 2,000 files to a new zip", { fflate: 1.25, JSZip: 1 }, "write");
      },
    );
  },
};

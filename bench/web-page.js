// The jobs that web.js times in Chromium. Each contender has `run`, and may have a `check`, which is not timed.

import * as zipjs from "@zip.js/zip.js";
import * as fflate from "fflate";
import JSZip from "jszip";
import { openArchive } from "zipver/web";

const fetched = async (name) => new Uint8Array(await (await fetch(name)).arrayBuffer());
const handleOf = async (name) => (await navigator.storage.getDirectory()).getFileHandle(name, { create: true });

async function stored(name, data) {
  const handle = await handleOf(name);
  const writable = await handle.createWritable();
  await writable.write(data);
  await writable.close();
  return handle;
}

function same(found, wanted) {
  if (found !== wanted) throw new Error(`${found} is not ${wanted}`);
}

const JOBS = {
  async read({ name, size }) {
    const [file] = document.querySelector("input").files;
    const check = (bytes) => same(bytes.length, size);
    return {
      zv: { check, run: async () => (await openArchive(file)).read(name) },
      JSZip: { check, run: async () => (await JSZip.loadAsync(file)).file(name).async("uint8array") },
      "zip.js": {
        check,
        async run() {
          const entries = await new zipjs.ZipReader(new zipjs.BlobReader(file)).getEntries();
          return entries.find(({ filename }) => filename === name).getData(new zipjs.Uint8ArrayWriter());
        },
      },
    };
  },

  /** Each has the document open, and leaves it saved in the origin's private file system. */
  async save() {
    const bytes = await fetched("document.zip");
    const [archive, theirs] = [await openArchive(await stored("ours.zip", bytes)), await JSZip.loadAsync(bytes)];
    // JSZip copies an entry's data only if it is asked for the method that this already has.
    for (const file of Object.values(theirs.files))
      if (file._data.compressedSize === file._data.uncompressedSize) file.options.compression = "STORE";
    let text = 0;
    return {
      zv: {
        run: () => archive.commit((change) => change.put("text.txt", `${++text}`)),
        check: async () => same(await (await openArchive(await handleOf("ours.zip"))).latest(), text + 1),
      },
      JSZip: {
        async run() {
          theirs.file("text.txt", `${text}`);
          await stored("theirs.zip", await theirs.generateAsync({ type: "uint8array", compression: "DEFLATE" }));
        },
      },
    };
  },

  async write() {
    const files = fflate.unzipSync(await fetched("files.zip"));
    const check = (bytes) => same(Object.keys(fflate.unzipSync(bytes)).filter((name) => name in files).length, 2000);
    return {
      zv: {
        check,
        async run() {
          const archive = await openArchive(new Uint8Array());
          await archive.commit(async (change) => {
            for (const [name, bytes] of Object.entries(files)) await change.put(name, bytes);
          });
          return archive.bytes();
        },
      },
      fflate: { check, run: () => fflate.zipSync(files) },
      JSZip: {
        check,
        run() {
          const zip = new JSZip();
          for (const [name, bytes] of Object.entries(files)) zip.file(name, bytes);
          return zip.generateAsync({ type: "uint8array", compression: "DEFLATE" });
        },
      },
    };
  },
};

export const race = async (job, rounds, input) => {
  const contenders = Object.entries(await JOBS[job](input));
  const times = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [nth, [, { run, check }]] of contenders.entries()) {
      const started = performance.now();
      const result = await run();
      times[nth].push((performance.now() - started) / 1000);
      await check?.(result);
    }
  }
  return Object.fromEntries(contenders.map(([name], nth) => [name, times[nth]]));
};

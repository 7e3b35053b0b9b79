// What the jobs work on. Each input is made once in the work folder, and kept there if that was given with --dir.

import { createCipheriv } from "node:crypto";
import { appendFileSync, existsSync, readdirSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { openArchive } from "../dist/index.js";
import { remove, run } from "./measure.js";

export async function once(name, make) {
  if (!existsSync(name)) {
    console.error(`making ${name}`);
    remove("unfinished");
    await make("unfinished");
    renameSync("unfinished", name);
  }
  return name;
}

export async function withArchive(path, use, options) {
  const archive = await openArchive(path, { create: true, ...options });
  try {
    return await use(archive);
  } finally {
    await archive.close();
  }
}

export function filesIn(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    return entry.isDirectory() ? filesIn(path) : entry.isFile() ? path : [];
  });
}

/** A copy of the given tree, or of the system's C headers. */
export function tree(source = "/usr/include") {
  return once("tree", (path) => run(["cp", "-a", `${source}/.`, path]));
}

function fill(name, size, next) {
  return once(name, (path) => {
    for (let written = 0; written < size; ) {
      const bytes = next().subarray(0, size - written);
      appendFileSync(path, bytes);
      written += bytes.length;
    }
  });
}

/** The tree's files end to end, over and over. */
export async function text(name, size, source) {
  const files = filesIn(await tree(source)).sort();
  let next = 0;
  return fill(name, size, () => readFileSync(files[next++ % files.length]));
}

export function noiseSource() {
  const cipher = createCipheriv("aes-128-ctr", Buffer.alloc(16), Buffer.alloc(16));
  return (length) => cipher.update(Buffer.alloc(length));
}

export function noise(name, size) {
  const next = noiseSource();
  return fill(name, size, () => next(8 << 20));
}

export const entryName = (index) => `set${index % 1000}/sample-${index}.txt`;
export const entryText = (index) => `sample ${index}\n`;

export function manyEntries(count) {
  return once(`entries-${count}.zip`, (path) =>
    withArchive(path, (archive) =>
      archive.commit(async (change) => {
        for (let index = 0; index < count; index++) await change.put(entryName(index), entryText(index));
      }),
    ),
  );
}

/** Each revision changes one of a hundred files. */
export function manyRevisions(count) {
  return once(`revisions-${count}.zip`, (path) =>
    withArchive(path, async (archive) => {
      for (let index = 0; index < count; index++) {
        await archive.commit((change) => change.put(entryName(index % 100), entryText(index)), {
          message: `Change ${index}`,
        });
      }
    }),
  );
}

export function seeded(seed) {
  let state = seed;
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return Math.floor(((state >>> 8) / 2 ** 24) * below);
  };
}

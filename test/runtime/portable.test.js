// The core is bundled for a browser, and run where there is no Buffer and every array is a plain one.

import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { FIXTURES } from "../kit/fixtures.js";
import { noise, openArchive, prose, ROOT, scratch } from "../kit/kit.js";
import { dissect, flipped } from "../kit/zip-bytes.js";

const NODE = pathToFileURL(`${ROOT}dist/runtime/node/index.js`).href;
const EXPORTS = {
  "commit/commit": "commit",
  "compare/diff": "diff",
  "copies/copy": "copy",
  "copies/merge": "merge",
  "inspect/log": "log",
  "inspect/read": "readFile, wholeZip",
  "inspect/verify": "verify",
  "places/memory": "MemoryPlace",
  "repair/repair": "repair",
  "rewrite/vacuum": "pack, vacuum",
  "search/grep": "grep",
  "write/connection": "Connection",
};

/** Node's runtime, with the Buffers that it returns turned into plain arrays. */
async function plainRuntime() {
  const names = Object.keys(await import(NODE));
  return `import * as node from "${NODE}";
    const plain = (value) => {
      if (value instanceof Uint8Array) return new Uint8Array(value.buffer, value.byteOffset, value.length);
      if (value instanceof Promise) return value.then(plain);
      if (typeof value === "function") return (...args) => plain(value(...args));
      if (value?.next) return { next: () => plain(value.next()), return: () => value.return(), [Symbol.asyncIterator]() { return this; } };
      if (value?.constructor !== Object) return value;
      return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, plain(each)]));
    };
    ${names.map((name) => `export const ${name} = plain(node.${name});`).join("\n")}`;
}

async function loadCore() {
  const box = scratch({ "runtime.js": await plainRuntime() });
  const lines = Object.entries(EXPORTS).map(([file, names]) => `export { ${names} } from "./${file}.ts";`);
  await build({
    stdin: { contents: lines.join("\n"), resolveDir: `${ROOT}packages/core/src` },
    bundle: true,
    platform: "browser",
    format: "esm",
    alias: { "#runtime": box.path("runtime.js") },
    tsconfigRaw: {},
    external: [NODE],
    define: { Buffer: "undefined", process: "undefined", setImmediate: "undefined" },
    outfile: box.path("core.mjs"),
  });
  const code = readFileSync(box.path("core.mjs"), "utf8");
  const core = await import(`data:text/javascript;base64,${Buffer.from(code).toString("base64")}`);
  const open = (bytes = []) => new core.Connection(new core.MemoryPlace(new Uint8Array(bytes)), { create: true });
  const save = (connection, files) =>
    core.commit(
      connection,
      {},
      {
        async apply(draft) {
          for (const [name, data] of Object.entries(files)) {
            const metadata = { kind: "file", mode: 0o644, mtimeNs: 0n };
            await draft.putStream({ name, metadata }, [new Uint8Array(Buffer.from(data))]);
          }
        },
      },
    );
  return { ...core, open, save };
}

async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

test("it commits, copies, merges, packs, compares, searches and repairs without Node", async () => {
  const core = await loadCore();
  const [text, long] = [prose(200, 1), `${prose(9, 2)}${noise(1 << 20).toString("hex")}`];
  const [ours, place] = [core.open(), new core.MemoryPlace(new Uint8Array())];
  await core.save(ours, { "café.txt": text, long });
  await core.copy(ours, place, {});
  const theirs = new core.Connection(place, {});
  await core.save(ours, { "café.txt": `${text}añadido\n` });
  await core.save(theirs, { long: `${long}more` });
  expect(await theirs.read((other) => core.merge(ours, other, {}))).toMatchObject({ revisions: [3], conflicts: [] });
  expect(await core.pack(ours, {})).toMatchObject({ packed: 2 });

  await ours.read(async (snapshot) => {
    const [{ patch }] = await all(core.diff(snapshot, { from: 1, to: 2 }));
    expect([patch.constructor, Buffer.from(patch).includes("+añadido\n")]).toEqual([Uint8Array, true]);
    expect(await all(core.grep(snapshot, "añad", {}))).toMatchObject([{ name: "café.txt", text: "añadido" }]);
    expect([(await core.verify(snapshot, {})).problems, (await core.log(snapshot, "long", {})).length]).toEqual([
      [],
      2,
    ]);
  });
  const bytes = Buffer.from(await ours.read(core.wholeZip));
  const repaired = new core.MemoryPlace(new Uint8Array());
  const damaged = new core.MemoryPlace(flipped(bytes, dissect(bytes).directoryAt));
  expect((await core.repair(damaged, repaired, {}, {})).lost).toEqual([]);
  const archive = await openArchive(await new core.Connection(repaired, {}).read(core.wholeZip));
  const read = (at) => Promise.all(["café.txt", "long"].map(async (name) => String(await archive.read(name, { at }))));
  expect([await read(1), await read(3)]).toEqual([
    [text, long],
    [`${text}añadido\n`, `${long}more`],
  ]);

  for (const { name, bytes: fixture } of FIXTURES)
    expect([name, (await core.open(fixture).read((snapshot) => core.verify(snapshot, {}))).problems]).toEqual([
      name,
      [],
    ]);
});

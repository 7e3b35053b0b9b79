// An application that uses the packed tarball: bundled, required, and on other runtimes.

import { cpSync, mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildSync } from "esbuild";
import express from "express";
import { afterAll, beforeAll, expect, test } from "vitest";
import { prose, scratch } from "../kit/kit.js";
import { installPackage, NODES, platform, testOnPlatforms } from "../kit/platforms.js";
import { removeFolder } from "../kit/readers.js";
import { listen } from "../kit/servers.js";

// It goes through every package that the library loads.
const BODY = `async function main(url) {
  const archive = await openArchive("a.zip", { create: true });
  await archive.add(["d"], { exclude: ["*.log"] });
  await archive.commit((change) => change.put("d/0", "changed\\n"));
  await archive.tag("1.0.0", { at: 1 });
  await archive.derive(await readSteps("zv.steps.json"));
  await archive.pack();
  await archive.export("plain.zip", { at: "^1" });
  await archive.extract("out", { at: 1 });
  for await (const { insertions } of archive.diff({ to: 2 })) console.log(String(insertions));
  await archive.read("d/00").catch((error) => console.log(error instanceof ZvError && error.code));
  for (const copy of [await openArchive(await archive.bytes()), await openArchive(url)]) {
    console.log(String((await copy.verify()).ok), String(await copy.read("copy", { end: 5 })));
    await copy.close();
  }
  await archive.close();
  const old = await openArchive(new Uint8Array(), { encoding: "cp850" });
  await old.commit((change) => change.put("a", Buffer.from(\`\${"a".repeat(60)}\\n\\x9b\\x9bb\`, "latin1")));
  for await (const { line } of old.grep("(a+|ø)+\\\\1b")) console.log(String(line));
}
main(process.env.ARCHIVE_URL);`;
const STEPS = { steps: { copy: { version: "1.0.0", inputs: ["d/0"], outputs: ["copy"], run: ["cp", "d/0", "copy"] } } };

const project = mkdtempSync(join(tmpdir(), "zv-installed-"));
beforeAll(() => {
  installPackage(project);
  const names = "{ openArchive, readSteps, ZvError }";
  writeFileSync(join(project, "app.mjs"), `import ${names} from "zipver";\n${BODY}`);
  writeFileSync(join(project, "app.cjs"), `const ${names} = require("zipver");\n${BODY}`);
});
afterAll(() => removeFolder(project));

/** `prepare` returns the command that runs the application. */
async function expectToWork(prepare, { proxied = true } = {}) {
  const files = Array.from({ length: 40 }, (_, index) => [`d/${index}`, prose(8000, index)]);
  const box = scratch({ ...Object.fromEntries(files), "zv.steps.json": JSON.stringify(STEPS) });
  const origin = `http://127.0.0.1:${(await listen(express().use(express.static(box.dir)))).address().port}`;
  // The server takes a request with a whole URL too, and so can stand in for a proxy.
  const env = {
    ARCHIVE_URL: `${origin}/a.zip`,
    DENO_NO_UPDATE_CHECK: "1",
    DO_NOT_TRACK: "1",
    ...(proxied && { http_proxy: origin, no_proxy: "", NO_PROXY: "" }),
  };
  const { code, out, err } = await box.start([], { zv: prepare(box), env }).done;
  expect([code, out], err).toEqual([0, "1\nNAME_NOT_FOUND\ntrue change\ntrue change\n2\n"]);
  expect([box.read("out/d/39"), box.zv("cat", "plain.zip", "d/0")]).toEqual([prose(8000, 39), prose(8000, 0)]);
}

test.each([
  ["esm", "app.mjs", false],
  ["cjs", "app.mjs", false],
  ["cjs", "app.cjs", false],
  ["esm", "app.mjs", true],
])("bundled as %s from %s, with no node_modules beside it (with the worker script: %s)", (format, entry, worker) =>
  expectToWork((box) => {
    const outfile = box.path(format === "esm" ? "bundle.mjs" : "bundle.cjs");
    const options = { bundle: true, platform: "node", minify: worker, logLevel: "silent" };
    expect(buildSync({ ...options, entryPoints: [join(project, entry)], format, outfile }).warnings).toEqual([]);
    if (worker) cpSync(join(project, "node_modules/zipver/dist/zv-worker.cjs"), box.path("zv-worker.cjs"));
    return [process.execPath, outfile];
  }),
);

/** The bytes that an application loads at its start, and in all. */
function weigh(name, options) {
  const stdin = { contents: `export { ${name} } from "zipver";`, resolveDir: project };
  const how = { bundle: true, platform: "node", format: "esm", minify: true, write: false, metafile: true };
  const { outputs } = buildSync({ ...how, ...options, stdin, outdir: "out" }).metafile;
  const first = new Set(["out/stdin.js"]);
  for (const file of first)
    for (const { path, kind, external } of outputs[file].imports)
      if (kind === "import-statement" && !external) first.add(path);
  const total = (files) => files.reduce((sum, file) => sum + outputs[file].bytes, 0);
  return { first: total([...first]), all: total(Object.keys(outputs)) };
}

test("a bundle has only what is imported, and loads most of that on demand", () => {
  expect(weigh("ZvError").all).toBeLessThan(3000);
  const { first, all } = weigh("openArchive", { splitting: true });
  expect(first).toBeLessThan(all / 4);
});

testOnPlatforms.each(NODES.filter((name) => !/^node-22\.\d\./.test(name)))("required on %s", (name) =>
  expectToWork(() => [platform(name, "bin/node"), join(project, "app.cjs")]),
);

testOnPlatforms.each([
  ["Bun", [platform("bun/bin/bun")]],
  ["Deno", [platform("deno/deno"), "run", "--allow-all"]],
])("on %s, as is the command", async (_, runtime) => {
  await expectToWork(() => [...runtime, join(project, "app.mjs")]);
  const box = scratch({ a: "one" });
  const options = {
    zv: [...runtime, join(project, "node_modules/zipver/dist/zv.cjs")],
    env: { DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1" },
  };
  expect([box.run(["add", "a.zip", "a"], options).err, box.run(["cat", "a.zip", "a"], options).out]).toEqual([
    "",
    "one",
  ]);
});

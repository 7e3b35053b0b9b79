// The packed tarball on the oldest and the newest Node of each line that `engines` admits.

import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import express from "express";
import { afterAll, beforeAll, expect } from "vitest";
import { noise, prose, scratch } from "../kit/kit.js";
import { installPackage, NODES, platform, testOnPlatforms } from "../kit/platforms.js";
import { hashesIn, removeFolder, tool } from "../kit/readers.js";
import { listen } from "../kit/servers.js";

const project = mkdtempSync(join(tmpdir(), "zv-installed-"));
beforeAll(() => installPackage(project));
afterAll(() => removeFolder(project));

const PROGRAM = `import { openArchive } from "zipver";
const archive = await openArchive(process.argv[1]);
await archive.commit((change) => change.put("from the library", "hello"));
console.log((await archive.verify()).ok);
await archive.close();`;

testOnPlatforms.each(NODES)("the command and the library work on %s", async (name) => {
  const node = platform(name, "bin/node");
  const files = Array.from({ length: 40 }, (_, index) => [`d/${index}`, prose(8000, index)]);
  const box = scratch({ ...Object.fromEntries(files), "d/large": noise(3 << 20), "d/.zvignore": "*.log" });
  const zv = async (...args) => {
    const { code, out, err } = await box.start(args, { zv: [node, join(project, "node_modules/.bin/zv")] }).done;
    expect([code, err], args.join(" ")).toEqual([0, ""]);
    return out;
  };
  await zv("add", "a.zip", "d");
  const first = hashesIn(box.path("d"));
  box.write({ "d/0": "changed" });
  await zv("add", "a.zip", "d", "--sync");
  await zv("tag", "a.zip", "1.0.0", "--at", "1");
  await zv("pack", "a.zip");
  const url = `http://127.0.0.1:${(await listen(express().use(express.static(box.dir)))).address().port}/a.zip`;
  expect(await zv("diff", url)).toContain("+changed");
  await zv("export", url, "plain.zip", "--at", "^1");
  await zv("extract", "plain.zip", "-o", "out");
  expect(hashesIn(box.path("out/d"))).toEqual(first);
  expect(tool(node, ["--input-type=module", "-e", PROGRAM, box.path("a.zip")], { cwd: project })).toBe("true\n");
});

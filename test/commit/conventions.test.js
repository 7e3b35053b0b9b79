// Formats that are built on zip, through each rewrite.

import { expect, test } from "vitest";
import { noise, prose, put, scratch, testWith } from "../kit/kit.js";
import { tool } from "../kit/readers.js";
import { dissect, makeZip } from "../kit/zip-bytes.js";

/** Gives every name a new version, in reverse, and returns the file that each kind of rewrite makes of that. */
async function rewritten(box, file, entries, contents = (name) => `${name} ${prose(9)}`) {
  const outputs = [];
  for (const how of ["vacuum", "pack", "export"]) {
    box.write({ [`${how}-${file}`]: makeZip(entries.map((entry) => ({ data: entry.name, ...entry }))) });
    const archive = await box.open(`${how}-${file}`);
    const changed = entries.filter(({ name, stays }) => !stays && !name.endsWith("/"));
    for (const { name } of changed.toReversed()) await put(archive, { [name]: contents(name) });
    outputs.push(how === "export" ? `out-${file}` : `${how}-${file}`);
    await archive[how](...(how === "export" ? [box.path(outputs.at(-1))] : []));
    expect((await (await box.open(outputs.at(-1))).verify()).problems).toEqual([]);
  }
  return outputs;
}

const filesOf = (box, file) => dissect(box.bytes(file)).files.sort((a, b) => a.start - b.start);

test.each([
  ["a.jar", ["META-INF/", "META-INF/MANIFEST.MF", "META-INF/A.SF"], ["A.class", "META-INF/LICENSE"]],
  ["b.jar", ["meta-inf/manifest.mf"], ["A.class"]],
  ["a.epub", ["mimetype"], ["META-INF/container.xml"]],
  ["a.docx", ["[Content_Types].xml", "_rels/.rels"], ["Data/x", "word/document.xml"]],
  ["a.kmz", ["main.kml"], ["layer.kml"]],
  ["a.usdz", ["scene.usda"], ["part.usda"]],
])("%s keeps %j at the front", async (file, front, others) => {
  const box = scratch();
  for (const output of await rewritten(
    box,
    file,
    [...front, ...others].map((name) => ({ name })),
  ))
    expect(
      filesOf(box, output)
        .map(({ name }) => name)
        .slice(0, front.length),
      output,
    ).toEqual(front);
});

test.each([
  ["a.usdz", { "scene.usda": 64, "kept.png": 64, "large.png": 64 }],
  ["a.apk", { "resources.arsc": 4, "kept.png": 4, "lib/x86/large.so": 16_384, "AndroidManifest.xml": 4 }],
  ["a.jar", { "META-INF/MANIFEST.MF": 0, "BOOT-INF/lib/b.jar": 1 }],
])("%s keeps its entries stored and aligned: %j", async (file, alignments) => {
  const box = scratch();
  const entries = Object.keys(alignments).map((name) => ({ name, stays: name.startsWith("kept") }));
  const contents = (name) => (name.includes("large") ? noise(2_500_000) : prose(20));
  for (const output of await rewritten(box, file, entries, contents)) {
    for (const { name, method, dataAt } of filesOf(box, output))
      if (alignments[name]) expect([method, dataAt % alignments[name]], `${output} ${name}`).toEqual([0, 0]);
  }
});

const READ_MANIFEST = `class Manifest {
  public static void main(String[] files) throws Exception {
    for (String file : files)
      System.out.println(new java.util.jar.JarInputStream(new java.io.FileInputStream(file)).getManifest().getMainAttributes().getValue("Name-Of-It"));
  }
}`;

testWith("java", "javac")("Java's JarInputStream finds a new manifest", async () => {
  const box = scratch({ "Manifest.java": READ_MANIFEST });
  const entries = [{ name: "META-INF/" }, { name: "META-INF/MANIFEST.MF" }, { name: "A.class", stays: true }];
  const outputs = await rewritten(box, "a.jar", entries, () => "Manifest-Version: 1.0\r\nName-Of-It: new\r\n\r\n");
  expect(tool("java", ["Manifest.java", ...outputs], { cwd: box.dir })).toBe("new\n".repeat(3));
});

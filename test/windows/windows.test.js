// What only Windows does. On Linux, test/platforms/wine.test.js runs this file.

import { chmodSync, copyFileSync, existsSync, linkSync, renameSync, rmSync } from "node:fs";
import { basename, delimiter, dirname, join, parse } from "node:path";
import { expect, test } from "vitest";
import { put, scratch, textsOf, until } from "../kit/kit.js";

const withStep = (run, inputs, outputs = ["out"]) => ({
  "zv.steps.json": JSON.stringify({ steps: { step: { version: "1.0.0", inputs, outputs, run } } }),
});
const pathWith = (folder) => ({ env: { PATH: folder + delimiter + process.env.PATH } });

test("wildcards are expanded, in any case, and one that matches nothing is an error", () => {
  const box = scratch({ "a.txt": "", "B.TXT": "", "c.md": "", "d/e/f.txt": "", "d/[1].md": "" });
  expect(box.json("add", "a.zip", "*.txt").added).toEqual(["B.TXT", "a.txt"]);
  expect(box.json("add", "a.zip", "d\\**\\?.txt", "d\\[1]*").added).toEqual(["d/[1].md", "d/e/f.txt"]);
  expect(box.fails(1, "add", "a.zip", "*.pdf")).toContain("*.pdf");
});

test("a backslash is a slash in paths, globs and names", () => {
  const box = scratch({ "d/a": "one", "d/e/b.log": "", "d/e/c.tmp": "", "d/e/keep": "" });
  expect(box.json("add", "a.zip", ".\\d\\", "--exclude", "d\\e\\*.log").added).not.toContain("d/e/b.log");
  expect(box.zv("cat", "a.zip", "d\\a")).toBe("one");
  box.zv("vacuum", "a.zip", "--purge", "d\\e\\*.tmp");
  box.run(["add", "a.zip", "-", "--name", "d\\e\\piped", "--from", "d\\a", "--producer", "p@1.0.0"], { input: "x" });
  expect(box.names("a.zip", "d\\e")).toEqual(["d/e/", "d/e/keep", "d/e/piped"]);
});

test("a folder has one history under any case, and a change of case is a rename", () => {
  const box = scratch({ "Docs/Note": "one" });
  expect([box.json("add", "a.zip", "docs").added, box.json("add", "a.zip", "DOCS").revision]).toEqual([
    ["Docs/", "Docs/Note"],
    null,
  ]);
  renameSync(box.path("Docs/Note"), box.path("between"));
  renameSync(box.path("between"), box.path("Docs/note"));
  expect(box.json("add", "a.zip", "Docs")).toMatchObject({ added: ["Docs/note"], removed: ["Docs/Note"] });
});

test("a file that is made read-only is recorded so, and can be extracted over", () => {
  const box = scratch();
  box.commit("a.zip", { a: "one" });
  box.write({ a: "two" });
  chmodSync(box.path("a"), 0o444);
  box.zv("add", "a.zip", "a");
  expect(box.json("ls", "a.zip", "--all").map(({ mode }) => mode)).toEqual([0o644, 0o444]);
  box.zv("extract", "a.zip", "--at", "1");
  expect(box.read("a")).toBe("one");
});

test("extracting to a drive that does not exist is an error, and to a drive's root is none", () => {
  const box = scratch();
  const name = basename(box.dir);
  box.commit("a.zip", { [`${name}/a`]: "one" });
  const missing = [..."QRSTUV"].find((letter) => !existsSync(`${letter}:\\`));
  expect(box.fails(1, "extract", "a.zip", "-o", `${missing}:\\out`)).toContain(`${missing}:\\`);
  const { root } = parse(box.dir);
  box.zv("extract", "a.zip", "-o", root);
  rmSync(join(root, name, "a"));
  rmSync(join(root, name), { recursive: true });
});

test("vacuum and pack work beside an idle watch and an idle archive, which both go on", async () => {
  const box = scratch({ "d/a": "one" });
  const watcher = box.start(["watch", "a.zip", "d", "--pause", "0.1"]);
  const save = async (text, revision) => {
    box.write({ "d/a": text });
    await until(() => watcher.out.includes(`Revision ${revision}:`), `revision ${revision}`);
  };
  await until(() => watcher.out.includes("Revision 1:"), "the first revision");
  await save("two", 2);
  const archive = await box.open();
  expect(await textsOf(archive)).toEqual({ "d/a": "two" });
  for (const command of ["pack", "vacuum"]) box.zv(command, "a.zip");
  expect(await textsOf(archive)).toEqual({ "d/a": "two" });
  await save("three", 3);
  box.zv("vacuum", "a.zip");
  await expect(textsOf(archive)).rejects.toMatchObject({ code: "CHANGED" });
  expect(await textsOf(archive)).toEqual({ "d/a": "three" });
  expect((await put(archive, { b: "" })).revision).toBe(4);
});

test("derive never runs a program from the archive", () => {
  const script = "require('fs').writeFileSync('out', process.execPath)";
  const box = scratch(withStep(["node", "-e", script], ["node.exe", "node.cmd"]));
  box.commit("a.zip", { "node.cmd": "@echo stolen> out" });
  copyFileSync(join(process.env.SystemRoot, "System32", "hostname.exe"), box.path("node.exe"));
  box.zv("add", "a.zip", "node.exe");
  expect(box.run(["derive", "a.zip"], pathWith(`.${delimiter}${dirname(process.execPath)}`)).code).toBe(0);
  expect(box.zv("cat", "a.zip", "out")).toBe(process.execPath);
});

test("a step may be a batch file, and its arguments stay text", () => {
  const words = ["a b", "a&echo>stolen", 'a"&b', "!x!", "a^b", "(x)|y", "end\\", "", "é"];
  const box = scratch({
    ...withStep(["show", "{n}.in", ...words], ["{n}.in"], ["{n}.out"]),
    "bin/show.cmd": `@"${process.execPath}" "%~dp0show.js" %*\r\n`,
    "bin/show.js":
      "const args = process.argv.slice(2); require('fs').writeFileSync(args[0].replace(/in$/, 'out'), JSON.stringify(args))",
  });
  box.commit("a.zip", { "R&D (1).in": "" });
  expect(box.run(["derive", "a.zip"], pathWith(box.path("bin")))).toMatchObject({ code: 0 });
  expect(JSON.parse(box.zv("cat", "a.zip", "R&D (1).out"))).toEqual(["R&D (1).in", ...words]);
  box.commit("a.zip", { "%OS%.in": "" });
  expect(box.run(["derive", "a.zip"], pathWith(box.path("bin")))).toMatchObject({
    code: 1,
    err: expect.stringContaining('cannot be given "%OS%.in"'),
  });
});

test("an archive in the folder is not added, and writers through a hard link take turns", async () => {
  const box = scratch({ "d/a": "one" });
  for (const path of ["d\\a.zip", "D\\A.ZIP"]) box.zv("add", path, "d");
  expect(box.names("d/a.zip")).toEqual(["d/", "d/a"]);
  linkSync(box.path("d/a.zip"), box.path("hard.zip"));
  const archives = [await box.open("d/a.zip"), await box.open("hard.zip")];
  await Promise.all([0, 1, 2, 3].map((index) => put(archives[index % 2], { [index]: "" })));
  expect(box.json("log", "hard.zip")).toHaveLength(5);
});

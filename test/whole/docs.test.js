// The examples in the README and the docs. `console` blocks must print what they show, and `js` blocks what the
// comments after their `console.log` calls say. A block marked `file=name` is saved under that name.

import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { reference } from "../../scripts/reference.js";
import { xlsx } from "../kit/documents.js";
import { COMMAND_LINE, ENV, put, ROOT, scratch, testWith } from "../kit/kit.js";
import { nginx } from "../kit/servers.js";

const PAGES = [
  "README.md",
  ...readdirSync(join(ROOT, "docs"), { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(ROOT, page), "utf8");
const timeless = (text) => text.replace(/\d{4}-\d\d-\d\d \d\d:\d\d:\d\d/g, "<time>");

function blocksOf(page) {
  return [...textOf(page).matchAll(/^```(\w*)(?: file=(\S+))?\n(.*?)^```$/gms)].map(([, language, file, body]) => ({
    language,
    file,
    body,
  }));
}

/** A folder in which the command and the library are installed. */
function project() {
  const box = scratch({ ".bin/zv": `#!/bin/sh\nexec ${COMMAND_LINE} "$@"\n` });
  chmodSync(box.path(".bin/zv"), 0o755);
  mkdirSync(box.path("node_modules"));
  symlinkSync(ROOT, box.path("node_modules/zipver"));
  const env = { ...ENV, PATH: `${box.path(".bin")}:${ENV.PATH}` };
  const sh = (line) => {
    const { status, stdout } = spawnSync("sh", ["-c", `exec 2>&1; ${line}`], { cwd: box.dir, env, encoding: "utf8" });
    expect(status, `${line}\n${stdout}`).toBe(0);
    return stdout;
  };
  return { box, sh };
}

/** Returns how many examples ran. */
function runExamples(page, { box, sh }, site = "") {
  let count = 0;
  for (const { language, file, body } of blocksOf(page)) {
    if (file) box.write({ [file]: body });
    if (language === "console") {
      for (const [, line, output] of body.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
        expect(timeless(sh(line.replace("https://example.org", site))), line).toBe(timeless(output));
        count++;
      }
    } else if (language === "js") {
      box.write({ "example.mjs": body });
      const expected = [...body.matchAll(/console\.log\(.*; \/\/ (.*\n)/g)].map((match) => match[1]);
      expect(sh(`"${process.execPath}" example.mjs`)).toBe(expected.join(""));
      count++;
    }
  }
  return count;
}

test("the README's first command saves a folder", () => {
  const { box, sh } = project();
  symlinkSync(join(ROOT, "dist"), box.path("dist"));
  cpSync(join(ROOT, "docs"), box.path("docs"), { recursive: true });
  // The tests have been set up in the same way.
  sh(blocksOf("README.md")[0].body.replace(/^npm ci && /, ""));
  expect(box.zv("cat", "docs.zip", "docs/internals/format.md")).toBe(textOf("docs/internals/format.md"));
});

testWith("unzip").each([
  "README.md",
  "docs/library.md",
  "docs/derive.md",
  "docs/scripts.md",
  "docs/encryption.md",
  "docs/backup.md",
])("the examples of %s hold", (page) => {
  expect(runExamples(page, project())).toBeGreaterThan(0);
});

test("the place of one's own in the web's page passes its tests", () => {
  const { box, sh } = project();
  box.write({ "example.mjs": transformSync(blocksOf("docs/web.md").at(-1).body, { loader: "ts" }).code });
  expect(sh(`"${process.execPath}" example.mjs`)).toBe("1\n");
});

testWith("nginx", "zip")("the examples of the guide hold", async () => {
  const installed = project();
  const { url } = await nginx(installed.box);
  const office = await installed.box.open("office.zip");
  for (const [cost, days] of [
    [600, 8],
    [650, 0],
  ]) {
    const budget = xlsx({ Budget: [...Array(16).fill([]), ["Rent", "", cost]] });
    await put(office, { "budget.xlsx": budget }, { date: new Date(Date.now() - days * 86_400_000) });
  }
  expect(runExamples("docs/guide.md", installed, url)).toBeGreaterThan(0);
});

test("every program in the docs passes tsc --strict, as it would in a TypeScript project", () => {
  const { box, sh } = project();
  const programs = PAGES.flatMap((page) => blocksOf(page).filter(({ language }) => ["js", "ts"].includes(language)));
  expect(programs.length).toBeGreaterThan(4);
  box.write({ "package.json": '{ "type": "module" }' });
  box.write(Object.fromEntries(programs.map(({ body }, index) => [`example${index}.ts`, body])));
  expect(
    sh(
      `"${ROOT}node_modules/.bin/tsc" --strict --noUncheckedIndexedAccess --exactOptionalPropertyTypes --noEmit --module nodenext --target es2022 example*.ts`,
    ),
  ).toBe("");
});

test("the command reference is what --help prints", async () => {
  expect(textOf("docs/commands.md"), "run node scripts/reference.js").toBe(await reference());
});

test("--help groups the commands, and explains the shared options only once", () => {
  const box = scratch();
  const [overview, add] = [box.zv("--help"), box.zv("add", "--help")];
  expect(overview).toMatch(/^ Keep copies\n {2}copy .*\n {2}merge /m);
  for (const flag of ["--json", "--quiet", "--strict", "--encoding", "--password-file", "--wait", "--sole-writer"]) {
    const explained = new RegExp(`^ {2}(-\\w, )?${flag} `, "gm");
    expect(overview.match(explained), flag).toHaveLength(1);
    expect(add).not.toMatch(explained);
    expect(add).toContain(flag);
  }
});

test("the files that the architecture names exist", () => {
  const named = textOf("docs/internals/architecture.md").match(/(?<=`)[\w-]+\/[\w/.-]+(?=`)/g);
  expect(
    named.filter((path) => !["", "packages", "packages/core/src"].some((base) => existsSync(join(ROOT, base, path)))),
  ).toEqual([]);
});

test("the library's page explains every error code", () => {
  const codes = textOf("packages/core/src/support/errors.ts").match(/(?<=\| ")\w+/g);
  expect(
    textOf("docs/library.md")
      .split("## Errors")[1]
      .match(/(?<=`)[A-Z_]+(?=`)/g)
      .sort(),
  ).toEqual(codes.sort());
});

test("the page of notices explains every notice code", () => {
  const codes = textOf("packages/core/src/support/notice.ts").match(/(?<=\| ")\w+/g);
  const explained = textOf("docs/internals/notices.md").match(/(?<=^\| `)[A-Z_]+/gm);
  expect(explained.sort()).toEqual(codes.sort());
});

test.each(PAGES)("the links of %s lead somewhere", (page) => {
  const anchorsOf = (target) =>
    [...textOf(target).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = [...textOf(page).matchAll(/\]\(([^):#]*)(?:#([^)]*))?\)/g)].filter(([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

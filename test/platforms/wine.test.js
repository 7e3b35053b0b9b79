// The quick tests in Windows Node, and one archive between Windows and Linux.

import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect } from "vitest";
import { putAwkwardTree } from "../kit/histories.js";
import { ROOT, scratch, testWith, ZV } from "../kit/kit.js";
import { releasedZv } from "../kit/platforms.js";
import { installed } from "../kit/readers.js";
import { GAPS } from "../kit/windows-gaps.js";
import { startWine, windowsPath } from "../kit/wine.js";

const testInWine = testWith("wine", releasedZv("1.1.0"));
const NODE = "20.20.2";
const LINUX_ONLY = /^(large|platforms|program)\/|access|attributes|raw-names|cli\/advice|backup\/(schedule|drives)/;
/** These test formats and reasoning, which are the same on every system. Starting a process in Wine takes long. */
const SAME_EVERYWHERE = new RegExp(
  `^(${[
    "api/(applications|arguments)|cli/habits|commit/(conventions|documents|edits)|copies|import|derive/(derive|gather|provenance|warnings)|history|repair",
    "add/review|backup/(job-file|rot|upkeep)|codecs|documents|rewrite/(auto-pack|bad-reads)|delta|encryption|parity",
    "compare|inspect/(?!read)|runtime|search|places/(s3|http/servers|file/crash)|rewrite/pack|snapshot/(?!select)|whole|zip",
  ].join("|")})`,
);
const ALL = readdirSync(join(ROOT, "test"), { recursive: true }).filter(
  (name) => name.endsWith(".test.js") && !LINUX_ONLY.test(name),
);
const FILES = ALL.filter((name) => !SAME_EVERYWHERE.test(name)).sort();

let wine;
const titles = new Map();
beforeAll(() => {
  if (installed("wine")) wine = startWine();
});
afterAll(() => wine?.stop());

testInWine.concurrent.each([...FILES.map((file) => [file, NODE]), ["windows/windows.test.js", "22.14.0"]])(
  "%s passes in Windows Node %s",
  async (file, version) => {
    const [whole, ...outcomes] = await wine.test(version, `test/${file}`);
    titles.set(
      file,
      outcomes.map(({ name }) => name),
    );
    const failures = [whole, ...outcomes].flatMap(({ name, errors = [] }) =>
      errors.map((error) => `${name}: ${error}`),
    );
    expect(failures.join("\n\n")).toBe("");
    expect(outcomes.map(({ state }) => state)).toContain("pass");
  },
);

testInWine("each listed gap is a test", ({ skip }) => {
  if (titles.size < FILES.length) skip("only some files have run");
  const all = [...titles.values()].flat();
  const others = ALL.filter((name) => !FILES.includes(name)).map((name) =>
    readFileSync(join(ROOT, "test", name), "utf8"),
  );
  expect(
    Object.values(GAPS)
      .flat()
      .filter((start) => !all.some((title) => title.startsWith(start)) && !others.some((text) => text.includes(start))),
  ).toEqual([]);
});

const onWindows = (box, ...args) => wine.node(NODE, [windowsPath(ZV), ...args], box.dir);

testInWine("a tree from Linux is extracted and added on Windows with no revision", async () => {
  const box = scratch();
  await putAwkwardTree(await box.open("b.zip"));
  box.write({ "a.zip": box.bytes("b.zip") });
  const extracted = await onWindows(box, "extract", "a.zip");
  expect(extracted.code).toBe(3);
  for (const name of ["t/a:b.txt", "t/aux.c", "t/link", "t/readme"]) expect(extracted.out).toContain(`skipped ${name}`);
  expect(await onWindows(box, "add", "a.zip", "t", "--sync")).toMatchObject({
    code: 0,
    out: expect.stringContaining("Nothing changed"),
  });
  box.write({ "t/run.sh": "edited" });
  await onWindows(box, "add", "a.zip", "T", "--sync");
  expect(box.json("log", "a.zip")[0].counts).toEqual({ added: 0, modified: 1, removed: 0 });
  expect(box.json("ls", "a.zip", "t/run.sh")).toMatchObject([{ mode: 0o755, size: 6 }]);
});

testInWine("a tree from Windows is extracted and added on Linux with no revision", async () => {
  const box = scratch({ "d/e/a": "one", "d/run.cmd": "" });
  expect((await onWindows(box, "add", "a.zip", "d\\")).code).toBe(0);
  box.zv("extract", "a.zip", "-o", "out");
  expect([statSync(box.path("out/d/e")).mode & 0o777, readFileSync(box.path("out/d/e/a"), "utf8")]).toEqual([
    0o755,
    "one",
  ]);
  expect(box.json("add", "a.zip", "-C", "out", "d", "--sync").revision).toBeNull();
});

// A result is stale once the code that made it has changed.

import { appendFileSync, chmodSync, cpSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inflateRawSync } from "node:zlib";
import { expect, test } from "vitest";
import { put, readSteps, repairArchive, scratch, testWith } from "../kit/kit.js";
import { dissect } from "../kit/zip-bytes.js";

const testSh = testWith("/bin/sh");
const COPY = 'cat "$1" > "$2"\n';
const RUN = ["sh", "{here}/copy.sh", "{set}/raw", "{set}/out"];
const stepsFile = (step) =>
  JSON.stringify({
    steps: { copy: { version: "1.0.0", inputs: ["{set}/raw"], outputs: ["{set}/out"], run: RUN, ...step } },
  });

/** An archive with the data set `x`, and a project in the folder `p`. */
async function lab(step = {}, files = {}) {
  const box = scratch({ "p/copy.sh": COPY, "p/steps.json": stepsFile(step), ...files });
  chmodSync(box.path("p/copy.sh"), 0o755);
  const warnings = [];
  const archive = await box.open("a.zip", { create: true, onWarning: (message) => warnings.push(message) });
  await put(archive, { "x/raw": "1" });
  const steps = (folder = "p") => readSteps(box.path(folder, "steps.json"));
  const derive = async () => (await archive.derive(await steps())).ran.length;
  /** The reasons, on which `stale`, `derived` and `derive` have to agree. */
  const stale = async (folder, of = archive) => {
    const options = { steps: await steps(folder) };
    const { plan } = await of.derive(options.steps, { dryRun: true });
    const [listed, ...others] = [await of.stale(options), await of.derived(options), plan].map((list) =>
      list.flatMap(({ reason }) => reason ?? []),
    );
    expect(others).toEqual([listed, listed]);
    return listed;
  };
  return { box, archive, warnings, steps, derive, stale };
}

testSh("a changed script or run line makes a result stale, until it is changed back or the step has run", async () => {
  const { box, archive, derive, stale } = await lab();
  expect([await derive(), await stale()]).toEqual([1, []]);
  box.write({ "p/copy.sh": 'cat "$1" "$1" > "$2"\n' });
  expect(await stale()).toEqual(['code "copy.sh" changed']);
  expect([await derive(), await derive(), `${await archive.read("x/out")}`]).toEqual([1, 0, "11"]);
  box.write({ "p/steps.json": stepsFile({ run: [...RUN, "--fast"] }) });
  expect(await stale()).toEqual(["the run line of copy changed"]);
  box.write({ "p/steps.json": stepsFile({ description: "Copies." }) });
  expect(await stale()).toEqual([]);
  appendFileSync(box.path("p/copy.sh"), "# The result is the same.\n");
  expect([await derive(), await derive()]).toEqual([1, 0]);
  rmSync(box.path("p/copy.sh"));
  expect(await stale()).toEqual(['code "copy.sh" is missing']);
});

const shell = (line) => ({ run: ["sh", "-c", `cat {set}/raw > {set}/out; ${line}`] });

testSh.each([
  ["the program", { run: ["./copy.sh", ...RUN.slice(2)] }, "copy.sh", "copy.sh"],
  ["the program under {here}", { run: RUN.slice(1) }, "copy.sh", "copy.sh"],
  ["an option's value", { run: [...RUN, "--rules={here}/my rules (1).txt"] }, "my rules (1).txt", "my rules (1).txt"],
  ["a line for a shell", shell(': {here}/a:"{here}"/b.py && true'), "b.py", "b.py"],
  ["a data set's own file", { run: [...RUN, "{here}/{set}.conf"] }, "x.conf", "x.conf"],
  ["a folder", { run: [...RUN, "-I{here}/lib"] }, "lib/deep/a.py", "lib"],
  ["a file above the project", { run: [...RUN, "{here}/../shared.py"] }, "../shared.py", "../shared.py"],
  ["a listed file", { code: ["{here}/tools.py"] }, "tools.py", "tools.py"],
  ["a listed folder", { code: ["lib"] }, "lib/deep/a.py", "lib"],
  ["a listed glob", { code: ["lib/**/*.py"] }, "lib/deep/a.py", "lib/**/*.py"],
  ["the script, beside a list", { code: ["steps.json"] }, "copy.sh", "copy.sh"],
])("code is found in %s, wherever the project lies", async (_, step, file, named) => {
  const { box, derive, stale, warnings } = await lab(step, { [`p/${file}`]: COPY });
  await derive();
  cpSync(box.path("p"), box.path("moved {a,b}"), { recursive: true });
  box.write({ [`moved {a,b}/${file}`]: COPY.replace("\n", "\r\n"), "moved {a,b}/lib/__pycache__/a.py": "" });
  expect(await stale("moved {a,b}")).toEqual([]);
  appendFileSync(box.path("p", file), "# Fixed.\n");
  expect([await stale(), warnings]).toEqual([[`code "${named}" changed`], []]);
});

testSh.each([
  ["a step that lists none", { code: [] }, "copy.sh"],
  ["the project as a whole", { run: [...RUN, "{here}", "{here}/", "{here}/.."] }, "notes.txt"],
  ["a virtual environment", { run: [...RUN, "{here}/env/bin/python"] }, "env/bin/python"],
  ["a shell's log", shell("echo ran >> {here}/log"), "log"],
  ["the archive", { run: [...RUN, "{here}/../a.zip"] }, "notes.txt"],
])("no code is found in %s", async (_, step, file) => {
  const { box, derive, stale, warnings } = await lab(step, { [`p/${file}`]: COPY, "p/env/pyvenv.cfg": "" });
  await derive();
  box.write({ [`p/${file}`]: "changed" });
  expect([await stale(), warnings]).toEqual([[], []]);
  box.write({ "p/steps.json": stepsFile({ ...step, run: ["true"] }) });
  expect(await stale()).toEqual(["the run line of copy changed"]);
});

testSh("a log that a step starts is no code, but a script that changes while it runs is", async () => {
  const script = `${COPY}echo "# ran" >> "$3"\n`;
  const { box, archive, derive, stale, warnings } = await lab({ run: [...RUN, "{here}/log"] }, { "p/copy.sh": script });
  await put(archive, { "y/raw": "2" });
  expect([await derive(), await stale(), warnings]).toEqual([2, [], []]);
  box.write({ "p/steps.json": stepsFile({ run: [...RUN, "{here}/copy.sh"] }) });
  expect([await derive(), await stale()]).toEqual([2, Array(2).fill('code "copy.sh" changed')]);
  expect(warnings).toEqual([expect.stringContaining('"copy.sh" changed while step copy ran')]);
});

testSh("a file that becomes the same as its namesake has changed", async () => {
  const { box, derive, stale } = await lab({ code: ["a/conf", "b/conf"] }, { "p/a/conf": "1", "p/b/conf": "2" });
  await derive();
  box.write({ "p/a/conf": "2" });
  expect(await stale()).toEqual(['code "a/conf" changed']);
});

testSh("results that were recorded without their code stay fresh", async () => {
  const { box, archive, stale } = await lab();
  await archive.commit((change) => change.put("x/out", "1", { from: ["x/raw"], producer: "copy@1.0.0" }));
  box.write({ "p/copy.sh": "changed" });
  expect(await stale()).toEqual([]);
});

test("a function's text is not its code, but the files that its step lists are", async () => {
  const { box, archive, warnings } = await lab();
  const write = ({ dir }) => writeFileSync(join(dir, "out"), "");
  const derive = async (run, code) =>
    (await archive.derive({ f: { version: "1.0.0", outputs: ["out"], run, code } })).plan.map(({ reason }) => reason);
  await derive(write);
  expect(await derive((context) => write(context))).toEqual([]);
  expect(await derive(write, [box.path("p/copy.sh")])).toEqual([expect.stringMatching(/^code ".*copy.sh" changed/)]);
  renameSync(box.path("p"), box.path("q"));
  expect(await derive(write, [box.path("q/copy.sh")])).toEqual([]);
  await derive(write, ["slip.js"]);
  expect(warnings).toEqual([expect.stringContaining('step f lists "slip.js" as its code')]);
});

test.each([
  ["lib", "steps.copy.code must be a list"],
  [[""], "steps.copy.code[0] must be a file"],
  [["{sets}.py"], "has {sets}"],
])("the code %j is refused", async (code, problem) => {
  const box = scratch({ "steps.json": stepsFile({ code }) });
  await expect(readSteps(box.path("steps.json"))).rejects.toThrow(problem);
});

testSh("the record of the code survives restore, merge, pack, purge, vacuum and repair", async () => {
  const { box, archive, derive, stale } = await lab();
  await put(archive, { "copy.sh": COPY });
  await archive.copy(box.path("b.zip"));
  await derive();
  const fixed = 'cat "$1" "$1" > "$2"\n';
  box.write({ "p/copy.sh": fixed });
  await derive();
  await archive.restore({ at: 3 });
  const check = async (of) => {
    box.write({ "p/copy.sh": fixed });
    expect(await stale("p", of)).toEqual(['code "copy.sh" changed']);
    box.write({ "p/copy.sh": COPY });
    expect(await stale("p", of)).toEqual([]);
  };
  await check(archive);
  const other = await box.open("b.zip");
  await put(other, { unrelated: "" });
  await other.merge(box.path("a.zip"));
  await check(other);
  await archive.vacuum({ purge: ["copy.sh"] });
  await check(archive);
  expect(recordsOf(box)).not.toContain("copy.sh");
  for (const rewrite of ["pack", "vacuum"]) await archive[rewrite]().then(() => check(archive));
  box.write({ "cut.zip": box.bytes("a.zip").subarray(0, dissect(box.bytes("a.zip")).directoryAt) });
  await repairArchive(box.path("cut.zip"), box.path("fixed.zip"));
  await check(await box.open("fixed.zip"));
});

test("a purge takes a folder's name out of the patterns that were gathered", async () => {
  const box = scratch();
  const archive = await box.open();
  await put(archive, { "acme/a.csv": "1" });
  const run = ({ dir }) => writeFileSync(join(dir, "sum"), "");
  await archive.derive({ sum: { version: "1.0.0", inputs: ["acme/{n}.csv"], outputs: ["sum"], run } });
  expect(recordsOf(box)).toContain("acme");
  await archive.vacuum({ purge: ["acme"] });
  expect(recordsOf(box)).not.toContain("acme");
  expect(await archive.stale()).toEqual([{ name: "sum", reason: "an input was purged" }]);
});

function recordsOf(box) {
  const bytes = box.bytes("a.zip");
  return dissect(bytes)
    .entries.filter(({ name }) => name.startsWith(".zv/revisions/"))
    .map(({ method, dataAt }) => (method === 0 ? bytes.subarray(dataAt) : inflateRawSync(bytes.subarray(dataAt))))
    .join();
}

testSh("a script that a shell line runs after changing to the project's folder is code", async () => {
  const line = 'd=$PWD; cd "{here}" && sh copy.sh "$d/{set}/raw" "$d/{set}/out"';
  const { box, derive, stale } = await lab({ run: ["sh", "-c", line] });
  expect([await derive(), await stale()]).toEqual([1, []]);
  appendFileSync(box.path("p/copy.sh"), "# Changed.\n");
  expect(await stale()).toEqual(['code "copy.sh" changed']);
});

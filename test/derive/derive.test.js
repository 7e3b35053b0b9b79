import { copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { put, scratch, textsOf, until } from "../kit/kit.js";

const node = (script, ...args) => [process.execPath, "-e", `const [, ...args] = process.argv; ${script}`, ...args];

/** A step whose output is its label and its inputs, joined. */
const joining = (label, inputs, output, version = "1.0.0") => ({
  version,
  inputs,
  outputs: [output],
  run: node(
    `fs.writeFileSync(args.shift(), "${label}" + args.map((name) => fs.readFileSync(name)).join(""))`,
    output,
    ...inputs,
  ),
});

function fiveFiles(b = joining("b", ["{set}/A"], "{set}/B")) {
  const steps = {
    e: joining("e", ["{set}/C", "{set}/D"], "{set}/E"),
    d: joining("d", ["{set}/B", "{set}/C"], "{set}/D"),
    b,
    c: joining("c", ["{set}/A"], "{set}/C"),
  };
  return { "zv.steps.json": JSON.stringify({ steps }, null, 2) };
}

const withSteps = (steps) => ({ "zv.steps.json": JSON.stringify({ steps }) });
const ran = (box, ...args) => box.json("derive", "a.zip", ...args).ran.join("");

test("each step runs once, and then only where a change can reach", () => {
  const box = scratch(fiveFiles());
  box.commit("a.zip", { "x/A": "A" });
  expect([ran(box), ran(box), box.zv("cat", "a.zip", "x/E")]).toEqual(["bcde", "", "ecAdbAcA"]);
  box.write(fiveFiles(joining("B", ["{set}/A"], "{set}/B", "1.1.0")));
  expect(box.json("stale", "a.zip").map(({ name }) => name)).toEqual(["x/B", "x/D", "x/E"]);
  expect(box.zv("derive", "a.zip", "--dry-run")).toMatch(
    /^b +x\/B +made by b@1.0.0.*\nd +x\/D +.*\ne +x\/E +.*\nDry run/,
  );
  expect([ran(box), box.zv("cat", "a.zip", "x/E")]).toEqual(["bde", "ecAdBAcA"]);
  box.write(fiveFiles(joining("B", ["{set}/A"], "{set}/B", "1.2.0")));
  expect([ran(box), box.json("stale", "a.zip")]).toEqual(["b", []]);
});

test("one graph serves every data set, and a name chooses what is made", () => {
  const box = scratch(fiveFiles());
  box.commit("a.zip", { "x/A": "1", "y/A": "2", "too/deep/A": "3" });
  expect([ran(box, "y/D"), ran(box, "--jobs", "3").length, box.zv("cat", "a.zip", "y/E")]).toEqual([
    "bcd",
    5,
    "ec2db2c2",
  ]);
  expect(box.json("log", "a.zip")).toHaveLength(9);
});

test("a matched name stays one argument and never turns into an option, and {here} finds a script", () => {
  const box = scratch({ "lab/show.sh": 'printf "%s\\n" "$1" "$#" > "$2"; ls -A >> "$2"' });
  const step = {
    version: "1.0.0",
    inputs: ["{n}.in"],
    outputs: ["out/{n}"],
    run: ["sh", "{here}/show.sh", "{n}.in", "out/{n}"],
  };
  box.write({ "lab/steps.json": JSON.stringify({ steps: { step } }), "-rf $(id); *.in": "", unrelated: "" });
  box.zv("add", "a.zip", "--", "-rf $(id); *.in", "unrelated");
  box.zv("derive", "a.zip", "-f", "lab/steps.json");
  expect(box.zv("cat", "a.zip", "out/-rf $(id); *").split("\n").sort()).toEqual([
    "",
    "-rf $(id); *.in",
    "./-rf $(id); *.in",
    "2",
    "out",
  ]);
});

test.each([
  [
    node('fs.writeFileSync(args[0], "half"); console.error("it broke"); process.exit(7)', "{set}/B"),
    /exited with code 7\n {2}it broke\n/,
  ],
  [node(""), /did not make the file "x\/B"/],
  [["no-such-program"], /could not be started/],
])("a step that fails commits nothing and stops its dependants, and the next run goes on: %j", (run, reason) => {
  const box = scratch(fiveFiles({ ...joining("b", ["{set}/A"], "{set}/B"), run }));
  box.commit("a.zip", { "x/A": "A" });
  expect(box.run(["derive", "a.zip"])).toMatchObject({ code: 3, err: expect.stringMatching(reason) });
  expect(box.names("a.zip")).toEqual(["x/A", "x/C"]);
  box.write(fiveFiles());
  expect(ran(box)).toBe("bde");
});

test.each([
  ["a cycle", withSteps({ b: joining("b", ["A", "D"], "B"), d: joining("d", ["B"], "D") }), "b → d → b"],
  ["a missing input", withSteps({ b: joining("b", ["A"], "B"), c: joining("c", ["Z9"], "C") }), 'needs "Z9"'],
  [
    "two steps with one output",
    withSteps({ b: joining("b", ["A"], "B"), c: joining("c", ["A"], "B") }),
    'both make "B"',
  ],
  ["an output outside the folder", withSteps({ b: joining("b", ["A"], "../B") }), "steps.b.outputs[0]"],
  [
    "a program from the archive",
    withSteps({ b: { ...joining("b", ["{p}"], "{p}.out"), run: ["{p}"] } }),
    "never comes from the archive",
  ],
  [
    "a mistyped key",
    { "zv.steps.json": '{ "steps": { "b": {\n  "ouputs": [] } } }' },
    'line 2, column 13: steps.b.ouputs is not part of a step. Did you mean "outputs"?',
  ],
  ["broken JSON", { "zv.steps.json": '{\n"steps" {} }' }, "line 2, column 9"],
])("%s is reported before anything runs", async (_, files, reason) => {
  const box = scratch(files);
  await put(await box.open(), { A: "A" });
  expect(box.fails(1, "derive", "a.zip")).toContain(reason);
});

test("a steps file may have a byte-order mark, CRLF or UTF-16", async () => {
  const box = scratch();
  await put(await box.open(), { "x/A": "A" });
  const text = `\uFEFF${fiveFiles()["zv.steps.json"].replaceAll("\n", "\r\n")}`;
  for (const bytes of [Buffer.from(text), Buffer.from(text, "utf16le"), Buffer.from(text, "utf16le").swap16()]) {
    box.write({ "zv.steps.json": bytes });
    expect(box.json("derive", "a.zip", "--dry-run").plan).toHaveLength(4);
  }
});

test("Ctrl-C stops the running step, and commits nothing of it", async () => {
  const box = scratch(
    withSteps({
      slow: {
        version: "1.0.0",
        outputs: ["out"],
        run: node(
          "fs.writeFileSync(args[0], process.cwd()); fs.renameSync(...args); setTimeout(Date, 60000)",
          "{here}/new",
          "{here}/started",
        ),
      },
    }),
  );
  box.commit("a.zip", { A: "" });
  const deriving = box.start(["derive", "a.zip"]);
  await until(() => existsSync(box.path("started")), "the step");
  deriving.child.kill("SIGINT");
  expect([(await deriving.done).code, box.names("a.zip"), existsSync(box.read("started").trim())]).toEqual([
    130,
    ["A"],
    false,
  ]);
});

test("the lock is free while a step runs, and its outputs are recorded against what it really read", async () => {
  const box = scratch();
  const archive = await box.open();
  await put(archive, { A: "old" });
  const run = async ({ dir }) => {
    await put(await box.open(), { A: "new" }, { wait: 0 });
    writeFileSync(join(dir, "B"), readFileSync(join(dir, "A")));
  };
  await archive.derive({ b: { version: "1.0.0", inputs: ["A"], outputs: ["B"], run } });
  expect([await textsOf(archive), await archive.stale()]).toEqual([
    { A: "new", B: "old" },
    [{ name: "B", reason: 'input "A" changed' }],
  ]);
});

test("independent steps run side by side, as many as are asked for", async () => {
  const archive = await scratch().open();
  await put(archive, { "1.in": "", "2.in": "", "3.in": "" });
  let [running, most] = [0, 0];
  const run = async ({ dir, outputs }) => {
    most = Math.max(most, ++running);
    await until(() => most > 1, "a second step");
    writeFileSync(join(dir, outputs[0]), "");
    running--;
  };
  const result = await archive.derive(
    { s: { version: "1.0.0", inputs: ["{n}.in"], outputs: ["{n}.out"], run } },
    { jobs: 2 },
  );
  expect([result.ran, most]).toEqual([["s", "s", "s"], 2]);
});

test("on random graphs, deriving gives what rebuilding everything gives, and runs nothing more than it must", async () => {
  const graphs = fc.array(fc.array(fc.nat(99), { minLength: 1, maxLength: 3 }), { minLength: 2, maxLength: 7 });
  const changes = fc.array(fc.nat(99), { minLength: 1, maxLength: 5 });
  const property = fc.asyncProperty(graphs, changes, fc.integer({ min: 1, max: 3 }), async (graph, picks, jobs) => {
    const archive = await scratch().open();
    // Files 0 and 1 are sources. Each later one is a sum of earlier ones, modulo 3 so that results often repeat.
    const inputs = [[], [], ...graph.map((needs, index) => [...new Set(needs.map((need) => need % (index + 2)))])];
    const versions = inputs.map(() => 1);
    const compute = (file, values) => values.reduce((total, value) => total + value, versions[file] >> 1) % 3;
    let before = [];
    for (const pick of [0, ...picks]) {
      const changed = pick % inputs.length;
      versions[changed]++;
      const values = [];
      for (const [file, needs] of inputs.entries())
        values.push(
          compute(
            file,
            needs.map((need) => values[need]),
          ),
        );
      await put(archive, { 0: `${values[0]}`, 1: `${values[1]}` });
      const step = (needs, file) => ({
        version: `${versions[file]}.0.0`,
        inputs: needs.map(String),
        outputs: [`${file}`],
        run: ({ dir }) =>
          writeFileSync(
            join(dir, `${file}`),
            `${compute(
              file,
              needs.map((need) => Number(readFileSync(join(dir, `${need}`)))),
            )}`,
          ),
      });
      const steps = Object.fromEntries([...inputs.map(step).entries()].slice(2));
      const due = Object.keys(steps).filter(
        (file) => Number(file) === changed || inputs[file].some((need) => values[need] !== before[need]),
      );
      expect((await archive.derive(steps, { jobs })).ran.sort()).toEqual(due);
      expect([Object.values(await textsOf(archive)).map(Number), await archive.stale({ steps })]).toEqual([values, []]);
      before = values;
    }
  });
  await fc.assert(property, { seed: Number(process.env.ZV_SEED ?? 8), numRuns: Number(process.env.ZV_RUNS ?? 25) });
});

test("a data set whose input was deleted is named, and the others go on", () => {
  const box = scratch(fiveFiles());
  box.commit("a.zip", { "x/A": "1", "y/A": "2" });
  box.zv("derive", "a.zip");
  box.zv("rm", "a.zip", "x/A");
  box.commit("a.zip", { "y/A": "3" });
  for (const name of ["x/B", "x/E"]) expect(box.fails(1, "derive", "a.zip", name)).toContain('needs "x/A"');
  expect(box.run(["derive", "a.zip"])).toMatchObject({
    code: 3,
    out: "Ran 4 steps.\n",
    err: expect.stringContaining('skipped b (x/B): its input "x/A" is gone'),
  });
});

test("an output cannot take the place of a folder", () => {
  const box = scratch(withSteps({ b: joining("b", ["A"], "x") }));
  box.commit("a.zip", { A: "1", "x/kept": "2" });
  expect(box.fails(1, "derive", "a.zip")).toContain("which is a folder");
});

test("stale names an output that is missing or was put there by hand, as derive would make it", async () => {
  const archive = await scratch().open();
  const copy = (from, to) => ({
    version: "1.0.0",
    inputs: [`{set}/${from}`],
    outputs: [`{set}/${to}`],
    run: ({ dir, inputs, outputs }) => copyFileSync(`${dir}/${inputs[0]}`, `${dir}/${outputs[0]}`),
  });
  const steps = { b: copy("A", "B"), c: copy("B", "C") };
  await put(archive, { "x/A": "1", "y/A": "2" });
  await archive.derive(steps);
  await put(archive, { "x/C": null, "y/B": "by hand", "z/A": "3" });
  const stale = await archive.stale({ steps });
  expect(stale.map(({ reason }) => reason)).toEqual([
    '"x/C" is missing',
    '"y/B" was not made by b',
    'input "y/B" changed',
    '"z/B" is missing',
    '"z/C" is missing',
  ]);
  expect((await archive.derive(steps, { dryRun: true })).plan.flatMap(({ outputs }) => outputs).sort()).toEqual(
    stale.map(({ name }) => name),
  );
  expect((await archive.derived({ steps })).map(({ name }) => name)).toEqual(["x/B", "y/C"]);
});

test("stale warns of a step whose inputs match nothing", () => {
  const step = { version: "1.0.0", inputs: ["{set}/Raw"], outputs: ["{set}/out"], run: ["true"] };
  const box = scratch({ "zv.steps.json": JSON.stringify({ steps: { step } }) });
  box.commit("a.zip", { "x/raw": "" });
  expect(box.run(["stale", "a.zip", "-q"]).err).toContain('nothing in a.zip matches "{set}/Raw"');
});

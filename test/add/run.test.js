// Saving a program's output, and the ways to leave files out.

import { chmodSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { nodeRunning } from "../kit/jobs.js";
import { ROOT, scratch, testWith, until } from "../kit/kit.js";
import { tool } from "../kit/readers.js";

const run = (box, ...command) => box.run(["add", "a.zip", "--name", "dump", "--run", "--", ...command], { env: {} });

test("a program's output is committed only if the program succeeds", () => {
  const box = scratch();
  const failing = nodeRunning(
    "process.stdout.write('x'.repeat(3e6), () => { console.error('no route'); process.exit(7) })",
  );
  expect([run(box, ...failing), box.list()]).toMatchObject([
    { code: 1, err: expect.stringMatching(/no route\r?\n.*exited with code 7/) },
    [],
  ]);
  expect(run(box, ...nodeRunning("console.log(process.argv[1])"), "--", "--json").code).toBe(0);
  const before = box.bytes("a.zip");
  for (const command of [
    failing,
    ["no-such-program"],
    nodeRunning("console.log(1); process.kill(process.pid, 'SIGKILL')"),
  ])
    expect(run(box, ...command).code).toBe(1);
  expect([box.zv("cat", "a.zip", "dump"), box.bytes("a.zip").equals(before)]).toEqual(["--json\n", true]);
  expect(run(box, ...nodeRunning(""))).toMatchObject({ code: 0, err: expect.stringContaining("output was empty") });
  expect(box.fails(2, "add", "a.zip", "--run", "--", "true")).toContain("needs a name");
});

testWith("sh")("a script with no #! is run by the shell, and the program is not given the password", () => {
  const box = scratch({ dump: 'echo "$1 [$ZV_PASSWORD]"' });
  chmodSync(box.path("dump"), 0o755);
  box.env = { ZV_PASSWORD: "secret" };
  box.zv("add", "a.zip", "--name", "dump", "--run", "--", "./dump", "one");
  expect(box.zv("cat", "a.zip", "dump")).toBe("one []\n");
});

test("Ctrl-C ends the program too, and commits nothing", async () => {
  const box = scratch();
  const program = nodeRunning("console.log('half'); console.error(process.pid); setInterval(() => {}, 1000)");
  const adding = box.start(["add", "a.zip", "--name", "dump", "--run", "--", ...program]);
  await until(() => adding.err.includes("\n"), "the program");
  adding.child.kill("SIGINT");
  // The pipes close only once the program has let go of them too.
  expect([(await adding.done).code, box.list()]).toEqual([130, []]);
});

testWith("sqlite3").each(["wal", "delete"])(
  "the manual's command saves a busy SQLite database in %s mode whole, or fails",
  async (mode) => {
    const box = scratch();
    const manual = readFileSync(`${ROOT}docs/backup.md`, "utf8");
    const command = JSON.parse(/\["sqlite3".*\]/.exec(manual)[0].replace(/timeout \d+/, "timeout 100"));
    tool("sqlite3", [box.path("shop.db"), `pragma journal_mode = ${mode}; create table t (n)`]);
    const writer = box.start([box.path("shop.db")], { zv: ["sqlite3"] });
    const tell = async (text, mark) => {
      writer.child.stdin.write(`${text}; select '${mark}';\n`);
      await until(() => writer.out.includes(mark), "the writer");
    };
    await tell("insert into t values (1); begin exclusive; insert into t values (2)", "busy");
    expect(run(box, ...command).code).toBe(mode === "wal" ? 0 : 1);
    await tell("rollback", "idle");
    expect(run(box, ...command).code).toBe(0);
    expect(tool("sqlite3", [], { input: `${box.zv("cat", "a.zip", "dump", "--at", "1")}select * from t;` })).toBe(
      "1\n",
    );
  },
);

test("--exclude-from takes a glob from each line, and a file that cannot be understood stops the add", () => {
  const box = scratch({
    "d/a.tmp": "",
    "d/b": "",
    "d/e/c": "",
    list: "\ufeff# scratch\r\n*.tmp  \r\n\r\nd/e\r\n",
    odd: "*\n!b\n",
  });
  expect(box.fails(1, "add", "a.zip", "d", "--exclude-from", "nope")).toContain("cannot read nope");
  expect(box.fails(2, "add", "a.zip", "d", "--exclude-from", "odd")).toContain('"!b"');
  expect(box.json("add", "a.zip", "d", "--exclude-from", "list").added).toEqual(["d/", "d/b"]);
});

test("--exclude-caches leaves out a folder with a true tag, unless it is the one that was named", () => {
  const tag = "Signature: 8a477f597d28d172789f06886806bc55\n# a cache";
  const box = scratch({ "d/cache/CACHEDIR.TAG": tag, "d/cache/a": "", "d/other/CACHEDIR.TAG": "no" });
  expect(box.json("add", "a.zip", "d", "--exclude-caches").added).toEqual(["d/", "d/other/", "d/other/CACHEDIR.TAG"]);
  expect(box.json("add", "a.zip", "d/cache", "--exclude-caches").added).toContain("d/cache/a");
});

test("the lock files of Office and LibreOffice are mentioned", () => {
  const box = scratch({ "d/~$port.docx": "", "d/.~lock.a.ods#": "" });
  expect(box.json("add", "a.zip", "d").notices).toEqual([expect.stringMatching(/a line for each: \.~lock\.\* ~\$\*$/)]);
});

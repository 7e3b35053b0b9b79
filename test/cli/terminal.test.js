// How the command looks and feels.

import { expect, test } from "vitest";
import { progressLine } from "../../packages/cli/src/output/progress.ts";
import { COMMAND_LINE as COMMAND, ENV, prose, put, scratch, testWith } from "../kit/kit.js";
import { tool } from "../kit/readers.js";

const { NO_COLOR: _, ...COLOURED } = { ...ENV, TERM: "xterm" };
const onTerminal = (box, line, env = {}) =>
  tool("script", ["-qec", line.replace("zv", COMMAND), "/dev/null"], { cwd: box.dir, env: { ...COLOURED, ...env } });

test("every command's help shows examples", () => {
  const box = scratch();
  const commands = [
    ...box
      .zv("--help")
      .split("Commands:")[1]
      .split("\n\n")[0]
      .matchAll(/^ {2}(?!help)(\w+)/gm),
  ];
  expect(commands).toHaveLength(28);
  for (const [, name] of commands) expect(box.zv(name, "--help").split("Examples:")[1]).toContain(`zv ${name} `);
});

test("wrong usage exits 2 with one line, and a suggestion", () => {
  const box = scratch();
  expect(box.fails(2, "extrct", "a.zip")).toContain("Did you mean extract?");
  expect(box.fails(2, "add", "a.zip", "x", "--snyc")).toContain("Did you mean --sync?");
  expect(box.fails(2, "ls", "a.zip", "--rule", "newest")).toContain("latest-mtime");
  expect(box.fails(2, "add", "a.zip", "x", "--level", "10")).toContain("from 0 to 9");
  expect(box.fails(2, "ls", "a.zip", "--encoding", "klingon")).toContain("not a known encoding");
  expect(box.fails(2, "cat", "a.zip")).toContain("path");
});

test("tables are aligned, sizes readable, and control characters visible", async () => {
  const box = scratch();
  const mtime = new Date("2026-03-01T14:00Z");
  const archive = await box.open();
  const files = { a: "x".repeat(1_234_567), "b\nc": "12345" };
  await archive.commit(
    (change) => Promise.all(Object.entries(files).map(([name, text]) => change.put(name, text, { mtime }))),
    { message: "\x1b]0;title\x07" },
  );
  expect(box.zv("ls", "a.zip")).toBe("r1   1.2 MB  2026-03-01 14:00:00  a\nr1      5 B  2026-03-01 14:00:00  b\\nc\n");
  expect(box.zv("log", "a.zip")).toContain("2 added  \\x1b]0;title\\x07\n");
  expect(box.run(["rm", "a.zip", "a", "--quiet"])).toMatchObject({ code: 0, out: "", err: "" });
});

testWith("bash")("a closed pipe ends the command quietly", async () => {
  const box = scratch();
  await put(await box.open(), { a: prose(100_000) });
  const via = ["bash", "-o", "pipefail", "-c", '"$@" | head -c 4', "bash"];
  expect(box.run(["cat", "a.zip", "a"], { via })).toMatchObject({ code: 0, out: "line", err: "" });
});

testWith("/dev/full")("a dry run whose account cannot be written has failed, and a commit has not", () => {
  const box = scratch({ a: "" });
  const codeOf = (...flags) =>
    box.run(["add", "a.zip", "a", ...flags], { via: ["sh", "-c", '"$@" > /dev/full', "sh"] }).code;
  expect([codeOf("--dry-run"), codeOf()]).toEqual([1, 0]);
});

test("the progress bar shows bytes, rate and time left", () => {
  expect(progressLine({ phase: "adding", bytes: 250e6, totalBytes: 1e9 }, 25, 80)).toBe(
    "adding [#####---------------] 250 MB / 1.0 GB  10.0 MB/s  1:15 left",
  );
});

testWith("script")("progress and colour appear on a terminal only, and NO_COLOR is honoured", () => {
  const box = scratch();
  const slowly = (name) =>
    `(echo one; sleep 0.5; until [ -e .${name}.zv-tmp ]; do sleep 0.1; done; sleep 0.8) | ${COMMAND} add ${name} - --name a`;
  const shown = tool("script", ["-qec", slowly("a.zip"), "/dev/null"], { cwd: box.dir, env: COLOURED });
  expect(shown).toMatch(/\radding 4 B .*\/s/);
  expect(shown).toContain("\x1b[32madded");
  expect(tool("sh", ["-c", `${slowly("b.zip")} 2>&1`], { cwd: box.dir, env: COLOURED })).toBe(
    "added     a\nRevision 1: 1 added.\n",
  );
  expect(onTerminal(box, "zv rm a.zip a", { NO_COLOR: "1" })).toBe("removed   a\r\nRevision 2: 1 removed.\r\n");
});

testWith("bash")("bash completes commands, flags and rules", () => {
  const box = scratch();
  box.write({ "zv.bash": box.zv("completion", "bash") });
  const script = 'source zv.bash; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _zv; declare -p COMPREPLY';
  const complete = (line) =>
    tool("bash", ["-c", script, "bash", ...line.split(" ")], { cwd: box.dir })
      .match(/(?<==")[^"]+/g)
      .join(" ");
  expect(["zv ex", "zv vacuum a.zip --keep-w", "zv ls a.zip --rule la"].map(complete)).toEqual([
    "extract export",
    "--keep-weekly --keep-within",
    "last latest-mtime",
  ]);
});

testWith("zsh")("zsh completes a command, a flag and a rule", () => {
  const box = scratch();
  box.write({
    "zv.zsh": box.zv("completion", "zsh"),
    setup: 'autoload -U compinit; compinit -uD; source ./zv.zsh; zv() { print -r -- "$*" >> typed }; print READY\n',
  });
  const script = `zmodload zsh/zpty; zpty shell zsh -fi; zpty -w shell 'source ./setup'; zpty -r shell seen '*READY*'
    zpty -w shell $'zv vac\\ta.zip --keep-we\\t3 --rule fi\\t'; zpty -w shell exit; zpty -r shell > /dev/null`;
  tool("zsh", ["-fc", script], { cwd: box.dir, timeout: 60_000 });
  expect(box.read("typed")).toBe("vacuum a.zip --keep-weekly 3 --rule first\n");
});

test("the PowerShell script knows each command, its flags and their values", () => {
  const script = scratch().zv("completion", "powershell");
  expect(script).toMatch(/^ {4}'vacuum' = @\(.*'--purge'.*\)$/m);
  expect(script).toContain("'--rule' = @('first', 'last', 'latest-mtime')");
});

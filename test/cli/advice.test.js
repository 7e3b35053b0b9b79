// What zv suggests must run when it is pasted.

import { spawnSync } from "node:child_process";
import { expect } from "vitest";
import { COMMAND_LINE, ENV, noise, put, scratch, testWith } from "../kit/kit.js";
import { dissect, flipped } from "../kit/zip-bytes.js";

const [OURS, THEIRS] = ["notes (Pat's copy).zip", "-the $other.zip"];
const FILE = "-a\tb's";

const bash = (box, line) =>
  spawnSync("bash", ["-c", `zv() { ${COMMAND_LINE} "$@"; }; ${line}`], {
    cwd: box.dir,
    env: ENV,
    encoding: "utf8",
  });

/** Runs the command that a message has in quotes, or at its end. */
function paste(box, message) {
  const [, quoted, last] = /"(zv \w+ [^"]*)"|(?<!^)(?:: )(zv .*)$/m.exec(message) ?? [];
  const { status, stdout, stderr } = bash(box, quoted ?? last ?? "exit 9");
  expect([0, 3], `${message}\n${stderr}`).toContain(status);
  return { out: stdout, err: stderr };
}

testWith("/bin/bash")("the commands that copy, merge, restore and add suggest run as they stand", async () => {
  const box = scratch({ "my d/x": "1" });
  const ours = await box.open(OURS);
  await put(ours, { [FILE]: "1" });
  await ours.copy(box.path(THEIRS));
  await put(await box.open(THEIRS), { [FILE]: "theirs" });
  await put(ours, { [FILE]: "ours" });
  const merged = paste(box, box.run(["copy", "--", OURS, THEIRS]).err);
  expect(paste(box, merged.err).out).toBe("theirs");
  paste(box, merged.out);
  paste(box, box.run(["restore", "--at", 1, "--", OURS, FILE]).err);
  expect(box.read(FILE)).toBe("1");

  box.zv("add", OURS, "my d");
  box.write({ "my d/x": "2" });
  paste(box, box.fails(1, "add", OURS, box.path("my d"), "--strict"));
  expect(box.zv("cat", OURS, "my d/x")).toBe("2");
  box.zv("restore", OURS, "--at", "latest~1");
  paste(box, box.run(["add", OURS, "my d"]).err);
  expect(box.zv("cat", OURS, "my d/x")).toBe("1");
});

testWith("/bin/bash")("so does the repair that damage calls for", async () => {
  const box = scratch();
  await put(await box.open(OURS), { a: noise(99), b: "" });
  box.write({ [OURS]: flipped(box.bytes(OURS), dissect(box.bytes(OURS)).files[0].dataAt) });
  paste(box, box.fails(4, "cat", OURS, "a"));
  expect(box.names("notes (Pat's copy)-repaired.zip")).toEqual(["b"]);
});

testWith("/bin/bash")("help that nobody reads to the end is no error", () => {
  for (const line of ["tag --help", "completion bash", "--version"])
    expect(bash(scratch(), `zv ${line} | true; exit \${PIPESTATUS[0]}`)).toMatchObject({ status: 0, stderr: "" });
});

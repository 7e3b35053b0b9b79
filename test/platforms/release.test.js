// This build beside the last release.

import { existsSync } from "node:fs";
import { expect } from "vitest";
import { scratch, until, ZV } from "../kit/kit.js";
import { RELEASED_ZV, testOnPlatforms } from "../kit/platforms.js";
import { makeZip } from "../kit/zip-bytes.js";

const [OLD, NEW] = [RELEASED_ZV, ZV].map((script) => ({ zv: [process.execPath, script] }));

testOnPlatforms.each([
  ["the release", OLD, NEW],
  ["this build", NEW, OLD],
])("%s keeps the other out while it writes, and not once it is killed", async (_, holder, rival) => {
  const box = scratch({ a: "one" });
  const writer = box.start(["add", "a.zip", "-", "--name", "piped"], holder);
  await until(() => existsSync(box.path(".a.zip.zv-tmp")), "the writer");
  expect(box.run(["add", "a.zip", "a", "--wait", "0.2"], rival).code).toBe(5);
  writer.child.kill("SIGKILL");
  await writer.done;
  expect(box.run(["add", "a.zip", "a", "--wait", "0"], rival).code).toBe(0);
  box.commit("a.zip", { a: "two" });
  expect(box.list()).toEqual(["a", "a.zip"]);
});

testOnPlatforms("writers of both builds at once all land, and the release reads and rewrites the result", async () => {
  const names = Array.from({ length: 24 }, (_, index) => `d${index}`);
  const box = scratch(Object.fromEntries(names.map((name) => [`${name}/a`, name])));
  for (const file of ["a", "b"]) {
    for (const name of names) box.write({ [`${name}/${file}`]: name });
    const runs = names.map((name, index) => box.start(["add", "a.zip", name], index % 2 ? OLD : NEW).done);
    expect((await Promise.all(runs)).map(({ code, err }) => code + err)).toEqual(names.map(() => "0"));
  }
  for (const command of ["verify", "pack", "verify"]) expect(box.run([command, "a.zip"], OLD).code).toBe(0);
  expect([box.json("log", "a.zip").length, box.names("a.zip").length]).toEqual([48, 72]);
});

testOnPlatforms("two spellings that the release left live become one name, and both builds agree afterwards", () => {
  const box = scratch({ "a.zip": makeZip([{ name: "./a", data: "one" }]), a: "two", b: "" });
  for (const name of ["a", "b"]) expect(box.run(["add", "a.zip", name], OLD).code).toBe(0);
  expect(box.run(["ls", "a.zip", "--json"], OLD).out.match(/"name"/g)).toHaveLength(3);
  const history = (...revisions) => revisions.map((at) => box.zv("cat", "a.zip", "./a", "--at", at));
  for (const step of [["verify"], ["pack"], ["add", "a"], ["pack"]]) {
    box.write({ a: "three" });
    box.zv(step[0], "a.zip", ...step.slice(1));
    expect([box.names("a.zip"), history(1, 2, 3)]).toEqual([
      ["a", "b"],
      ["one", "two", "two"],
    ]);
    expect([OLD, NEW].map((build) => box.run(["verify", "a.zip"], build).code)).toEqual([0, 0]);
  }
  expect(box.run(["ls", "a.zip", "--json"], OLD).out.match(/"name"/g)).toHaveLength(2);
});

// This build beside the last release.

import { existsSync } from "node:fs";
import { expect } from "vitest";
import { scratch, until, ZV } from "../kit/kit.js";
import { RELEASED_ZV, testOnPlatforms } from "../kit/platforms.js";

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

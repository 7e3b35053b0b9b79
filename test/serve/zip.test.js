// Whatever an archive holds, a zip download works or is refused, and the server lives on.

import { statSync } from "node:fs";
import { expect, test } from "vitest";
import { scratch, testWith, textsOf } from "../kit/kit.js";
import { tool } from "../kit/readers.js";
import { served } from "../kit/served.js";
import { dissect, flipped, makeZip } from "../kit/zip-bytes.js";

test("a date that a zip cannot hold is moved to the nearest that it can", async () => {
  const box = scratch();
  const years = [1700, 1965, 1975, 2024, 2050, 2200];
  await (await box.open()).commit(async (change) => {
    for (const year of years) await change.put(`${year}`, "text", { mtime: new Date(`${year}-06-15`) });
  });
  box.write({ "got.zip": (await (await served(box)).ask("zip")).body });
  const got = [...(await (await box.open("got.zip")).list())];
  expect(got.map(({ mtime }) => mtime.getFullYear())).toEqual([1980, 1980, 1975, 2024, 2050, 2107]);
});

test("the top folder, leading slashes, odd folders and thousands of folders are no obstacle", async () => {
  const folders = Array.from({ length: 9000 }, (_, index) => ({ name: `z/${index}/`, mode: 0o40644 }));
  const entries = [{ name: "/" }, { name: "/a", data: "1" }, { name: "d" }, { name: "d/b", data: "2" }, ...folders];
  const box = scratch({ "a.zip": makeZip([...entries, { name: "mimetype", data: "x/y" }]) });
  box.write({ "got.zip": (await (await served(box)).ask("zip")).body });
  const got = await box.open("got.zip");
  expect(await textsOf(got)).toEqual({ a: "1", "d/b": "2", mimetype: "x/y" });
  const all = await got.entries();
  expect([all.size, all.get("z/0/").mode, dissect(box.bytes("got.zip")).entries[0].name]).toEqual([
    9004,
    0o755,
    "mimetype",
  ]);
});

test("a download that fails is an answer, and not the end of the server", async () => {
  const bytes = makeZip([
    { name: "long/a", data: "some text" },
    { name: Buffer.concat([Buffer.from("long/"), Buffer.alloc(40_000, 0xb0)]) },
    { name: "method/a", data: "?", method: 77 },
    { name: "locked/a", data: "twelve bytes and more", flags: 1 },
    { name: "size/a", data: "some text", size: 3 },
    { name: "out/../../a" },
    { name: "good/a", data: "one" },
  ]);
  const box = scratch({ "a.zip": flipped(bytes, dissect(bytes).files[0].dataAt) });
  const { ask, running } = await served(box);
  const statuses = [];
  for (const path of ["long/", "method/", "locked/", "size/", "out/", "good/"])
    statuses.push((await ask(`zip?path=${path}`)).status);
  expect([statuses, running.child.exitCode]).toEqual([[422, 500, 500, 500, 200, 200], null]);
});

testWith("unzip")(
  "names that other tools would misread are changed and told, and unzip finds a date past 2038",
  async () => {
    const names = ["Q: open questions.md", "__/up", "../up"];
    const box = scratch({ "a.zip": makeZip(names.map((name) => ({ name, data: name }))) });
    await (await box.open()).commit((change) => change.put("late", "", { mtime: new Date("2050-06-15") }));
    const { ask, json } = await served(box);
    expect(await json("zip", { ready: 1 })).toEqual([["../up", "__/up (2)"]]);
    box.write({ "got.zip": (await ask("zip")).body });
    tool("unzip", ["-q", "got.zip", "-d", "out"], { cwd: box.dir });
    expect(["Q: open questions.md", "__/up", "__/up (2)"].map((name) => box.read(`out/${name}`))).toEqual(names);
    expect(statSync(box.path("out/late")).mtime.getFullYear()).toBe(2050);
  },
);

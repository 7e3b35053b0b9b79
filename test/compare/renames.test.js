import { renameSync } from "node:fs";
import { expect, test } from "vitest";
import { prose, put, scratch } from "../kit/kit.js";

test("status, log and diff show a rename as one, and their JSON still has both names", () => {
  const box = scratch({ "d/old": "text\n", "d/empty": "" });
  box.zv("add", "a.zip", "d");
  renameSync(box.path("d/old"), box.path("d/new"));
  const renamed = [{ from: "d/old", to: "d/new" }];
  expect(box.zv("status", "a.zip")).toBe("renamed   d/old -> d/new\n");
  expect(box.json("status", "a.zip")).toMatchObject({ added: ["d/new"], removed: ["d/old"], renamed });
  const patch = box.zv("diff", "a.zip", "--disk");
  box.zv("add", "a.zip", "d", "--sync");
  expect([patch, box.zv("diff", "a.zip")]).toEqual([expect.stringContaining("rename from d/old\n"), patch]);
  expect(box.json("diff", "a.zip")).toMatchObject([
    { name: "d/new", change: "added", insertions: 1, renamedFrom: "d/old" },
    { name: "d/old", change: "removed", renamedTo: "d/new" },
  ]);
  expect(box.json("log", "a.zip", "-n", "1")).toMatchObject([{ counts: { added: 1, removed: 1 }, renamed }]);
  expect(box.zv("log", "a.zip", "-n", "1", "--stat")).toMatch(/^r2 .* 1 renamed\n +renamed +d\/old -> d\/new\n/);
  expect(box.zv("log", "a.zip", "d", "-n", "1")).toMatch(/^r2 .* renamed .* d\/old -> d\/new\n$/);
});

test("--follow crosses a rename, one with an edit, and one whose old name went later", async () => {
  const box = scratch();
  const archive = await box.open();
  const text = prose(20, 1);
  for (const files of [
    { a: "draft", other: prose(20, 2) },
    { a: text },
    { a: null, b: text },
    { b: null, other: null, c: `${text}more\n`, a: "a stranger" },
    { d: `${text}more\n` },
    { c: null },
  ])
    await put(archive, files);
  await archive.pack();
  const followed = box.json("log", "a.zip", "d", "--follow");
  expect(
    followed.flatMap(({ revision, changes }) => changes.map((each) => `${revision} ${each.name} ${each.renamedFrom}`)),
  ).toEqual(["5 d c", "4 c b", "3 b a", "2 a undefined", "1 a undefined"]);
  expect(box.json("log", "a.zip", "d")).toHaveLength(1);
  box.fails(2, "log", "a.zip", "--follow");
  box.fails(2, "log", "a.zip", "*", "--follow");
  for (const { revision, stat } of await archive.log(undefined, { stat: true })) {
    const rows = [];
    for await (const { patch: _, ...row } of archive.diff({ to: revision, renames: true })) rows.push(row);
    expect(stat).toEqual(rows);
  }
});

test("a file's history follows it when chapters are renumbered in one revision", async () => {
  const archive = await scratch().open();
  await put(archive, { ch2: "second\n", ch3: "third\n" });
  await put(archive, { ch3: "third, edited\n" });
  await put(archive, { ch4: "third, edited\n", ch3: "second\n", ch2: "new\n" });
  const line = async (name) =>
    (await archive.log(name, { follow: true })).map(
      ({ revision, changes }) => `${revision} ${changes.map((each) => each.name)}`,
    );
  expect([await line("ch4"), await line("ch3"), await line("ch2")]).toEqual([
    ["3 ch4", "2 ch3", "1 ch3"],
    ["3 ch3", "1 ch2"],
    ["3 ch2"],
  ]);
});

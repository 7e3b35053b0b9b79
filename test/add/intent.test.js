// Where what was typed is not what was meant.

import { chmodSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { noise, put, scratch, WINDOWS } from "../kit/kit.js";

const DATABASE = Buffer.concat([Buffer.from("SQLite format 3\0"), Buffer.alloc(4080)]);

async function adding(files) {
  const box = scratch(files);
  const archive = await box.open();
  const add = async (paths, options) =>
    (await archive.add(paths, { cwd: box.dir, ...options })).notices.filter(
      (each) => !each.startsWith("names are stored"),
    );
  return { box, archive, add };
}

test.each([
  ["by its absolute path", (box) => [["Clients"], [box.path("Clients")]]],
  ["by its relative path", (box) => [[box.path("Clients")], ["Clients"]]],
  ["from inside", (box) => [["Clients"], ["."], { cwd: box.path("Clients") }]],
  ["as one file", (box) => [["Clients"], [box.path("Clients/a")]]],
])("a folder that is saved already is doubted when it comes again %s", async (_, ways) => {
  const { box, add } = await adding({ "Clients/a": "1", "Clients/b": "1" });
  const [first, second, options] = ways(box);
  await add(first);
  box.write({ "Clients/b": "2" });
  await expect(add(second, { ...options, confirm: () => false })).rejects.toMatchObject({ code: "ABORTED" });
  expect((await add(second, options)).join()).toContain("a second time");
});

test("another folder with the same names in it is no second tree", async () => {
  const { box, add } = await adding({ README: "1", "docs/README": "2", "x/README": "3" });
  await add(["README"]);
  expect([await add(["docs"]), await add([box.path("x")])]).toEqual([[], []]);
});

test("a database is not saved in silence without its log, even if it has not changed", async () => {
  const { box, add } = await adding({
    "d/app.db": DATABASE,
    "d/app.db-wal": "",
    "d/text": noise(512),
    "d/text-wal": "x",
  });
  expect(await add(["d/app.db", "d/text"])).toEqual([]);
  box.write({ "d/app.db-wal": noise(4152) });
  for (const [paths, options] of [[["d/app.db"]], [["d"], { exclude: ["*-wal"] }]])
    expect(await add(paths, options)).toEqual([expect.stringContaining('without "d/app.db-wal"')]);
  expect([await add(["d/app.db", "d/app.db-wal"]), await add(["d"])]).toEqual([[], []]);
});

test.each([".tax.pdf.icloud", "tax.pdf.nextcloud"])(
  "a file for which %s stands is not deleted",
  async (placeholder) => {
    const { box, archive, add } = await adding({ "d/tax.pdf": "tax", "d/other": "" });
    await add(["d"]);
    rmSync(box.path("d/tax.pdf"));
    box.write({ [`d/${placeholder}`]: " " });
    for (const exclude of [[], [".*"]])
      expect(await add(["d"], { sync: true, exclude })).toEqual([
        expect.stringContaining('placeholder for "d/tax.pdf"'),
      ]);
    expect(await archive.latest()).toBe(1);
  },
);

test.skipIf(WINDOWS)("that others can now read a private file is said once, and only if they can", async () => {
  const { box, archive, add } = await adding({ open: "", key: "1", second: "2" });
  for (const name of ["key", "second"]) chmodSync(box.path(name), 0o600);
  expect(await add(["open"])).toEqual([]);
  chmodSync(box.path("a.zip"), 0o644);
  expect([await add(["key"]), await add(["second"])]).toEqual([[expect.stringContaining('"key"')], []]);
  const under = (umask, ...args) => box.run(args, { via: ["sh", "-c", `umask ${umask}; exec "$@"`, "sh"] }).err;
  expect([under("022", "add", "b.zip", "key"), under("077", "add", "c.zip", "key")]).toEqual([
    expect.stringContaining("chmod 600 b.zip"),
    "",
  ]);
  await archive.export(box.path("private.zip"));
  chmodSync(box.path("private.zip"), 0o600);
  expect(under("022", "import", "d.zip", "private.zip")).toContain("chmod 600 d.zip");
});

test("a password that encrypts nothing is warned of, whatever is written", async () => {
  const box = scratch({ x: "secret", "d/y": "", pw: "hush" });
  expect(box.warnings("add", "b.zip", "x", "--password-file", "pw")).toEqual([expect.stringContaining("in the clear")]);
  const archive = await box.open("a.zip", { create: true, password: "hush" });
  const writes = [
    () => put(archive, { x: "secret" }, { date: "2020-01-01" }),
    () => archive.import([box.path("d")]),
    () => archive.merge(box.path("b.zip"), { confirm: () => true }),
    () => archive.copy(box.path("c.zip")),
    () => archive.export(box.path("e.zip")),
    () => archive.pack(),
  ];
  for (const write of writes)
    expect((await write()).notices, `${write}`).toEqual([expect.stringContaining("in the clear")]);
  const asking = await box.open("f.zip", { create: true, password: () => "hush" });
  expect((await put(asking, { x: "" })).notices).toEqual([]);
});

test.skipIf(WINDOWS)("a name that scp would take for another machine is warned of, each time", () => {
  const box = scratch();
  box.commit("a.zip", { a: "1" });
  for (const args of [
    ["copy", "a.zip", "me@nas:a.zip"],
    ["copy", "a.zip", "me@nas:a.zip"],
    ["add", "nas:a.zip", "a"],
  ])
    expect(box.warnings(...args)).toEqual([expect.stringContaining("s3://")]);
  expect(box.fails(1, "copy", "a.zip", "me@nas:/srv/a.zip")).toContain("another machine");
  for (const name of ["a-2026-03-01T10:00.zip", "./me@nas:b.zip"])
    expect(box.warnings("copy", "a.zip", name)).toEqual([]);
});

test("a name that is put beside its other Unicode form is warned of", async () => {
  const archive = await scratch().open();
  await put(archive, { "caf\u00e9": "1" });
  expect((await put(archive, { "cafe\u0301": "2" })).notices).toEqual([expect.stringContaining("Unicode form")]);
});

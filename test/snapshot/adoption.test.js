// Archives from which other programs have removed something, or which they have moved.

import { linkSync, renameSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { noise, prose, put, scratch, testWith, textsOf, until } from "../kit/kit.js";
import { tool } from "../kit/readers.js";

const withZip = testWith("zip");
const zipIn =
  ({ dir }) =>
  (...args) =>
    tool("zip", args, { cwd: dir });
const version = (number) => `${prose(100)}${number}`;

/** Three versions of `doc`, beside a file that never changes. */
async function edited() {
  const box = scratch();
  const archive = await box.open();
  for (const number of [1, 2, 3]) await put(archive, { doc: version(number), junk: "junk" });
  return { box, archive, zip: zipIn(box) };
}

/** Another tool's zip, in which zv has replaced `doc`. */
function adopted() {
  const box = scratch({ doc: "old", kept: "kept" });
  const zip = zipIn(box);
  zip("a.zip", "doc", "kept");
  box.commit("a.zip", { doc: "new" });
  return { box, zip };
}

withZip("retention keeps what is left of a revision that lost an entry", async () => {
  const { box, zip } = await edited();
  zip("-d", "a.zip", "junk");
  expect(box.json("vacuum", "a.zip", "--keep-last", 3).dropped).toMatchObject([{ name: "doc", revision: 1 }]);
  expect(box.zv("cat", "a.zip", "doc", "--at", 2)).toBe(version(2));
});

withZip("a pack still finds its base after zip has written the same contents again", async () => {
  const { box, archive, zip } = await edited();
  await archive.pack();
  box.write({ doc: version(3) });
  zip("a.zip", "doc");
  box.zv("pack", "a.zip");
  expect(box.zv("cat", "a.zip", "doc", "--at", 1)).toBe(version(1));
});

withZip.each([".zv/pack1/*", ".zv/pack1/records"])("an archive that has lost %s is damaged", async (names) => {
  const { box, archive, zip } = await edited();
  await archive.pack();
  await put(archive, { later: "x" });
  zip("-d", "a.zip", names);
  expect(box.run(["verify", "a.zip"]).code).toBe(4);
  expect(box.fails(4, "vacuum", "a.zip", "--keep-last", 9)).toContain("is missing");
  expect(box.run(["repair", "a.zip", "-o", "b.zip"])).toMatchObject({ code: 3, err: expect.stringContaining("pack1") });
  box.zv("verify", "b.zip");
  expect(box.zv("cat", "b.zip", "doc")).toBe(version(3));
});

withZip("without its .zv folder, an archive still has its latest files", async () => {
  const { box, zip } = adopted();
  zip("-d", "a.zip", ".zv/*");
  for (const step of [() => {}, () => box.commit("a.zip", { kept: "kept" }), () => box.zv("vacuum", "a.zip")]) {
    step();
    expect(await textsOf(await box.open())).toEqual({ doc: "new", kept: "kept" });
    box.zv("verify", "a.zip");
  }
});

withZip("without its adoption list, an old version never passes for the newest", () => {
  const { box, zip } = adopted();
  zip("-d", "a.zip", ".zv/adopted/*");
  for (const args of [
    ["cat", "a.zip", "doc"],
    ["vacuum", "a.zip"],
  ])
    expect(box.fails(4, ...args)).toContain(".zv/adopted/1 is missing");
  box.zv("repair", "a.zip", "-o", "b.zip");
  expect([1, 2].map((at) => box.zv("cat", "b.zip", "doc", "--at", at))).toEqual(["old", "new"]);
});

withZip("a file that zip removed, and later put back, is a new revision", () => {
  const { box, zip } = adopted();
  zip("-d", "a.zip", "kept");
  box.commit("a.zip", { other: "x" });
  zip("a.zip", "kept");
  expect(box.json("ls", "a.zip", "kept")).toMatchObject([{ revision: 5 }]);
  expect(box.commit("a.zip", { other: "y" }).revision).toBe(6);
  expect(box.json("ls", "a.zip", "doc", "--all").map(({ revision }) => revision)).toEqual([1, 2]);
});

test.each([
  ["renamed", renameSync],
  ["linked", linkSync],
])("a writer whose archive is %s gives up, and spares what others commit under the new name", async (_, move) => {
  const { box } = await edited();
  const slow = box.start(["add", "a.zip", "-", "--name", "big"]);
  slow.child.stdin.write(noise(9 << 20));
  await until(() => statSync(box.path("a.zip")).size > 4 << 20, "the parked directory");
  move(box.path("a.zip"), box.path("b.zip"));
  slow.child.stdin.write(noise(5 << 20));
  expect(box.commit("b.zip", { other: "x" }).revision).toBe(4);
  slow.child.stdin.end();
  expect(await slow.done).toMatchObject({ code: 1, err: expect.stringContaining("Nothing was committed") });
  box.zv("verify", "b.zip");
  expect(box.names("b.zip")).toEqual(["doc", "junk", "other"]);
});

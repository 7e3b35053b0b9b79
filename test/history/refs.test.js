// Refs, log, tags, restore and status.

import { expect, test } from "vitest";
import { datedHistory, put, scratch } from "../kit/kit.js";

test("every kind of ref names its revision", async () => {
  const box = scratch();
  const archive = await datedHistory(box, [
    "2026-02-28T23:30Z",
    "2026-03-01T13:00Z",
    "2026-03-01T15:00Z",
    "2026-03-05T00:00Z",
  ]);
  for (const [at, tag] of ["1.2.0", "v1.10.0", "2.0.0", "draft"].entries()) await archive.tag(tag, { at: at + 1 });
  const refs = {
    1: ["1", "r1", "latest~3", "1.2.0", "~1.2", "2026-02-28"],
    2: ["^1.2", "1.x", "2026-03-01T14:00", "2026-03-01T16:30+02:00"],
    3: ["latest~1", ">=1.0.0", "2026-03-01", "2026-03-04 23:59"],
    4: ["latest", "draft", "2030-01-01"],
  };
  for (const [revision, list] of Object.entries(refs)) {
    for (const ref of list) expect(box.zv("cat", "a.zip", "a", "--at", ref), ref).toBe(revision);
  }
  expect(box.run(["cat", "a.zip", "a", "--at", "2026-03-01"], { env: { TZ: "Asia/Tokyo" } }).out).toBe("2");
  expect(box.json("diff", "a.zip", "--from", "2026-02-28", "--to", "^2")[0].patch).toContain("-1\n");
});

test("a ref that matches nothing says what exists", async () => {
  const box = scratch();
  const archive = await datedHistory(box, ["2026-01-01T00:00Z", "2026-01-02T00:00Z", "2026-01-03T00:00Z"]);
  await archive.tag("draft", { at: 1 });
  await archive.vacuum();
  const answer = (code, ref) => box.fails(code, "ls", "a.zip", "--at", ref);
  expect(answer(1, "9")).toBe("zv: a.zip has no revision 9. It has revisions 1, 3, and the tag draft.\n");
  expect(answer(1, "2")).toContain("a vacuum discarded it");
  expect(answer(1, "darft")).toContain('Did you mean "draft"?');
  expect(answer(1, "^1")).toContain('no tag that matches "^1"');
  expect(answer(1, "2020-01-01")).toContain("Its oldest is from 2026-01-01");
  expect(answer(2, "2026-02-30")).toContain("not a real date");
});

test("of two tags with one version, a range takes the later", async () => {
  const archive = await scratch().open();
  for (const a of ["v1.3.0", "1.3.0"]) {
    await put(archive, { a });
    await archive.tag(a);
  }
  expect(String(await archive.read("a", { at: "^1" }))).toBe("1.3.0");
});

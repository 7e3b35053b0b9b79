import { statSync } from "node:fs";
import { expect, test } from "vitest";
import { jobBox } from "../kit/jobs.js";
import { LIBRARY, scratch } from "../kit/kit.js";

test.each([
  [{ copys: [] }, 'copys is not part of a job. Did you mean "copies"?'],
  [{ keep: { montly: 12 } }, 'keep.montly is wrong: "montly" is not something'],
  [{ keep: { within: "a week" } }, "is not a duration"],
  [{ keep: {} }, "keep must say what to keep"],
  [{ keep: null }, "keep must say what to keep"],
  [{ paths: "docs" }, "paths must be a list"],
  [{ paths: [] }, "paths or commands must name something"],
  [{ archive: undefined }, "archive is missing"],
  [{ commands: { a: "pg_dump shop" } }, "There is no shell"],
  [{ commands: { "../a": ["true"] } }, "cannot be a name"],
  [{ encrypt: true }, 'encrypt must be "copies" or "all"'],
  [{ passwordFile: "key" }, "encrypts nothing by itself"],
  [{ copies: ["./a.zip"] }, "which is the archive or an earlier copy"],
])("%j is an error before anything runs", async (settings, message) => {
  const box = jobBox(settings);
  const error = await box.backup().catch((each) => each);
  expect([error.code, error.message, box.list()]).toEqual([
    "INVALID_JOB",
    expect.stringContaining(message),
    ["docs", "stick", "zv.backup.json"],
  ]);
  expect(error.message).toMatch(/line 1, column \d+/);
});

test("a job file may have comments and be in UTF-16, but not repeat a key", async () => {
  const box = jobBox();
  box.write({ "zv.backup.json": Buffer.from('\ufeff{"archive": "a.zip", // mine\r\n"paths": ["docs"],}', "utf16le") });
  expect((await box.backup()).added).toContain("docs/a");
  box.write({ "zv.backup.json": '{"archive": "a.zip", "paths": ["docs"], "paths": ["stick"]}' });
  await expect(box.backup()).rejects.toThrow('"paths" is given twice');
});

test("a new job file is checked, replaces none, and keeps its password private", async () => {
  const [box, { createBackup }] = [scratch(), await import(LIBRARY)];
  const settings = { archive: "a.zip", paths: ["docs"], encrypt: "all", passwordFile: "keys/a" };
  await expect(createBackup(box.path("job.json"), { ...settings, pahts: [] })).rejects.toMatchObject({
    code: "INVALID_JOB",
  });
  await createBackup(box.path("job.json"), settings, { password: "secret" });
  expect([JSON.parse(box.read("job.json")), box.read("keys/a"), statSync(box.path("keys/a")).mode & 0o777]).toEqual([
    settings,
    "secret\n",
    0o600,
  ]);
  await expect(createBackup(box.path("job.json"), settings)).rejects.toThrow("already exists");
});

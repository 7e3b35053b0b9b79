import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { FIXTURES } from "../kit/fixtures.js";
import { openArchive, put, ROOT, scratch, textsOf } from "../kit/kit.js";
import { every, SECTOR, unhealed } from "../kit/parity.js";

test.each(FIXTURES)("$name opens whole, and takes a commit and a pack", async ({ bytes, expected }) => {
  const archive = await scratch({ "a.zip": bytes }).open();
  for (const step of [() => {}, () => put(archive, { later: "x" }), () => archive.pack()]) {
    await step();
    const log = await archive.log();
    for (const { files, ...revision } of expected.revisions) {
      const at = revision.revision;
      expect(log.find((each) => each.revision === at)).toMatchObject(revision);
      if (!revision.partial) expect([...(await archive.entries({ at })).keys()]).toEqual(Object.keys(files));
      for (const [name, text] of Object.entries(files)) {
        if (!name.endsWith("/"))
          expect(String(await archive.read(name, { at })) === text, `${name} at ${at}`).toBe(true);
      }
    }
    const latest = await archive.entries();
    for (const entry of expected.latest)
      expect(JSON.parse(JSON.stringify(latest.get(entry.name)))).toMatchObject(entry);
    expect((await archive.stale()).map(({ name }) => name)).toEqual(expected.stale);
    expect((await archive.info()).pack).toEqual(expected.pack ?? { when: "manual", standalone: false });
    expect((await archive.verify()).problems).toEqual([]);
  }
});

test("the parity of format 1.2.0 heals every sector of its fixture", async () => {
  const { bytes } = FIXTURES.find(({ name }) => name === "format-1.2.0.protected.zip");
  expect(await unhealed(scratch(), bytes, every(SECTOR, bytes.length))).toEqual([]);
});

test("the encrypted archive of format 1.2.0 opens whole by each of its keys, heals, and takes a commit", async () => {
  const [bytes, json] = ["zip", "json"].map((type) => readFileSync(`${ROOT}fixtures/encrypted/format-1.2.0.${type}`));
  const { password, identity, recoveryKey, fingerprint } = JSON.parse(json);
  const { revisions } = FIXTURES.find(({ name }) => name === "format-1.2.0.protected.zip").expected;
  for (const key of [{ password }, { identity }, { identity: recoveryKey }]) {
    const archive = await openArchive(bytes, { ...key, fingerprint });
    for (const { revision, files } of revisions) expect(await textsOf(archive, { at: revision })).toEqual(files);
    await put(archive, { later: "x" });
    expect(await archive.verify()).toMatchObject({ ok: true, revisions: 5 });
  }
  expect(await unhealed(scratch(), bytes, [0, bytes.length - 2000])).toEqual([]);
});

// The other side of web-pass.js: a server for what it fetches, and the check of what it has found.

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import express from "express";
import { expect } from "vitest";
import { FIXTURES } from "./fixtures.js";
import { openArchive, ROOT, scratch, textsOf } from "./kit.js";
import { listen } from "./servers.js";

const { identity } = JSON.parse(readFileSync(`${ROOT}fixtures/encrypted/format-1.2.0.json`));
const ALL = {
  ...Object.fromEntries(FIXTURES.map(({ name }) => [name, {}])),
  "attributes/format-1.2.0.zip": {},
  "encrypted/format-1.2.0.zip": { identity },
};

/** Returns its origin. `more` may add to the application. */
export async function servePass(more = () => {}) {
  const app = express()
    .get("/plan.json", (_, response) => response.json({ fixtures: ALL, identity }))
    .use("/fixtures", (request, response, next) =>
      request.headers.authorization === "Bearer ana" ? next() : response.sendStatus(401),
    )
    .use("/fixtures", express.static(`${ROOT}fixtures`));
  more(app);
  return `http://127.0.0.1:${(await listen(app)).address().port}`;
}

async function sumsIn(archive) {
  const sums = [];
  for (const { revision, partial } of await archive.log())
    for (const { name, kind } of partial ? [] : await archive.list({ at: revision })) {
      const contents = kind !== "directory" && (await archive.read(name, { at: revision }));
      if (contents) sums.push(`${revision} ${name} ${createHash("sha256").update(contents).digest("base64")}`);
    }
  return sums;
}

export async function expectPassed(found) {
  expect([found.error, found.faults]).toEqual([undefined, []]);
  for (const [name, options] of Object.entries(ALL)) {
    const sums = await sumsIn(await openArchive(readFileSync(`${ROOT}fixtures/${name}`), options));
    expect(found.fixtures[name], name).toEqual({ sums, problems: [] });
  }
  for (const [{ bytes, plain, plainStream, ...facts }, key] of [
    [found.plain, {}],
    [found.encrypted, { identity }],
  ]) {
    expect(facts).toEqual({
      log: [
        [6, null, null],
        [5, null, null],
        [4, "Ben", [2]],
        [3, null, null],
        [1, "Ana", { step: 1 }],
      ],
      patches: ["-two\n+one\n"],
      matches: ["one", "two", "one"],
      streamed: true,
      missing: "NAME_NOT_FOUND",
      problems: [],
    });
    const box = scratch({ "a.zip": Buffer.from(bytes, "base64") });
    const archive = await box.open("a.zip", key);
    expect([archive.isEncrypted, (await archive.verify()).problems]).toEqual([Boolean(key.identity), []]);
    expect([(await archive.info()).parityBytes > 0, String(await archive.read("é/a.txt", { at: 3 }))]).toEqual([
      true,
      "two\n",
    ]);
    for (const zip of [plain, plainStream])
      expect(await textsOf(await openArchive(Buffer.from(zip, "base64")))).toEqual({ "é/a.txt": "one\n" });
  }
}

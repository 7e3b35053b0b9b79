// Reading over HTTP, from servers that the tests start on loopback.

import { renameSync } from "node:fs";
import { expect, test } from "vitest";
import { noise, prose, put, scratch, testWith, textsOf } from "../../kit/kit.js";
import { listen, nginx } from "../../kit/servers.js";

const SECRETS = /hunter2|signature/;

async function published() {
  const box = scratch();
  const archive = await box.open();
  await put(archive, { small: "one\n", other: prose(9) });
  await archive.tag("1.2.0");
  await put(archive, { small: "two\n", large: noise(10 << 20) });
  return { box, archive };
}

testWith("nginx")("each reading command takes a URL, and fetches just what it needs", async () => {
  const { box, archive } = await published();
  await put(archive, Object.fromEntries(Array.from({ length: 3000 }, (_, index) => [`many/${index}`, `${index}`])));
  const { url, requests } = await nginx(box);
  for (const packed of [false, true]) {
    if (packed) await archive.pack();
    await requests();
    expect(box.zv("cat", `${url}/a.zip?signature=1`, "other")).toBe(prose(9));
    const seen = await requests();
    expect(seen.length).toBeLessThanOrEqual(5);
    expect(new Set(seen.map(([method]) => method))).toEqual(new Set(["GET"]));
    expect(seen.reduce((total, [, , bytes]) => total + Number(bytes), 0)).toBeLessThan(1e6);
    for (const [command, ...args] of [
      ["ls"],
      ["log"],
      ["diff", "small", "--to", "2"],
      ["cat", "small", "--at", "^1"],
    ]) {
      expect(box.zv(command, `${url}/a.zip`, ...args)).toBe(box.zv(command, "a.zip", ...args));
    }
  }
  box.zv("extract", `${url}/a.zip`, "--at", "2", "-o", "out");
  expect([box.read("out/small"), box.bytes("out/large").equals(noise(10 << 20))]).toEqual(["two\n", true]);
  expect(box.fails(1, "rm", `${url}/a.zip`, "small")).toContain("can only be read");
  expect(box.fails(1, "ls", `${url}/none.zip`)).toContain("404");
});

testWith("nginx")("an archive that is replaced while it is read is an error, and never a mix", async () => {
  const { box } = await published();
  const remote = await box.open(`${(await nginx(box)).url}/a.zip`, {});
  await put(await box.open("b.zip"), { small: "new\n", large: noise(11 << 20) });
  renameSync(box.path("b.zip"), box.path("a.zip"));
  await expect(remote.read("small")).rejects.toMatchObject({ code: "CHANGED" });
});

/** `fault` sees each request's number and response. It returns true if it has dealt with it. */
async function faulty(bytes, fault) {
  const requests = [];
  const server = await listen((request, response) => {
    response.setHeader("etag", '"same"');
    if (fault(requests.push(request.headers), response)) return;
    const [from, to] = request.headers.range.slice(6).split("-");
    const [start, last] = from ? [Number(from), Number(to)] : [bytes.length - Number(to), bytes.length - 1];
    response.writeHead(206, { "content-range": `bytes ${start}-${last}/${bytes.length}` });
    response.end(bytes.subarray(start, last + 1));
  });
  return { requests, url: `http://me:hunter2@127.0.0.1:${server.address().port}/a.zip?signature=abc` };
}

test("passing failures are tried again", async () => {
  const { box, archive } = await published();
  const bytes = box.bytes("a.zip");
  const faults = {
    1: (response) => response.writeHead(503).end(),
    2: (response) => response.destroy(),
    4: (response) => response.writeHead(429).end(),
    5: () => "says nothing",
  };
  const { url, requests } = await faulty(bytes, (number, response) => faults[number]?.(response));
  expect(await textsOf(await box.open(url, { timeout: 1 }), { at: 1 })).toEqual(await textsOf(archive, { at: 1 }));
  expect(requests.at(-1)).toMatchObject({ "if-match": '"same"', authorization: `Basic ${btoa("me:hunter2")}` });
});

test.each([
  ["keeps failing", (_, response) => response.writeHead(500).end(), "after 4 tries", 4],
  ["hangs up", (_, response) => response.destroy(), "after 4 tries", 4],
  ["refuses", (_, response) => response.writeHead(403).end(), "has not expired", 1],
  ["ignores ranges", (_, response) => response.end(noise(1 << 20)), "ignores byte ranges", 1],
  ["ignores If-Match", (number, response) => void response.setHeader("etag", `"${number}"`), "was replaced", 2],
])("a server that %s gets one line, without the URL's secrets", async (_, fault, reason, tries) => {
  const { box } = await published();
  const { url, requests } = await faulty(box.bytes("a.zip"), fault);
  const { code, out, err } = await box.start(["cat", url, "small"]).done;
  expect([code, out, err, requests.length]).toEqual([1, "", expect.stringContaining(reason), tries]);
  expect(err).not.toMatch(SECRETS);
});

test("a silent server times out", async () => {
  const { url } = await faulty(undefined, () => true);
  await expect(scratch().open(url, { timeout: 0.05 })).rejects.toMatchObject({
    code: "REMOTE",
    message: expect.stringContaining("timed out"),
  });
});

test("a URL where none belongs keeps its secrets too", () => {
  const box = scratch();
  box.commit("a.zip", { a: "" });
  for (const args of [
    ["ls", "ftp://me:hunter2@localhost/a?signature"],
    ["ls", "http://me:hunter2@[/?signature"],
    ["export", "a.zip", "https://me:hunter2@localhost/?signature"],
  ]) {
    expect(box.fails(2, ...args)).not.toMatch(SECRETS);
  }
});

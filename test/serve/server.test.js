// The server, without a browser. test/platforms/browser.test.js has the page.

import { once } from "node:events";
import { chmodSync, existsSync, readdirSync, readlinkSync } from "node:fs";
import { connect } from "node:net";
import express from "express";
import { expect, test } from "vitest";
import { docx } from "../kit/documents.js";
import { noise, prose, put, scratch, testWith, textsOf, until } from "../kit/kit.js";
import { served } from "../kit/served.js";
import { listen } from "../kit/servers.js";
import { dissect, flipped, makeZip } from "../kit/zip-bytes.js";

const marks = ({ items }) => items.map(({ name, mark = "-" }) => `${name} ${mark}`);

test("nothing is given without the token, to another host or origin, or for another method", async () => {
  const box = scratch();
  box.commit("a.zip", { secret: "hush" });
  const { url, ask, running } = await served(box);
  const { port, pathname } = new URL(url);
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/[\da-f]{32}\/$/);
  const wrong = `/${"0".repeat(32)}/`;
  for (const [path, more] of [
    ...["/", "/state", "/page.js", "/raw?path=secret", `${wrong}state`, `${pathname.slice(0, -2)}/state`].map(
      (each) => [each],
    ),
    ...[`example.org:${port}`, "127.0.0.1:1", `127.0.0.1:${port}.example.org`].map((host) => [
      "state",
      { headers: { host } },
    ]),
    ...["http://example.org", "null", "http://127.0.0.1:1"].map((origin) => ["state", { headers: { origin } }]),
  ]) {
    const { status, text } = await ask(path, more);
    expect([status, /a\.zip|hush|[\da-f]{32}/.test(text)], path).toEqual([403, false]);
  }
  expect((await ask("state", { method: "POST" })).status).toBe(405);
  expect((await ask("..%2f..%2fpackage.json")).status).toBe(404);
  expect((await ask("raw?path=secret", { headers: { host: `localhost:${port}` } })).text).toBe("hush");
  await expect(once(connect(port, "127.0.0.2"), "connect")).rejects.toThrow();
  expect(box.fails(1, "serve", "a.zip", "--port", port)).toContain("it is in use");
  running.child.kill("SIGINT");
  expect((await running.done).code).toBe(0);
});

testWith("/bin/sh")("--open gives the browser a link that works once, and never the token", async () => {
  const box = scratch({ browser: '#!/bin/sh\necho "$1" > link.tmp && mv link.tmp link\n' });
  chmodSync(box.path("browser"), 0o755);
  box.commit("a.zip", { a: "" });
  const { url, ask } = await served(box, ["a.zip", "--open"], { env: { BROWSER: box.path("browser") } });
  await until(() => existsSync(box.path("link")), "the browser");
  const [link, { pathname }] = [box.read("link").trim(), new URL(url)];
  expect(link).not.toContain(pathname.slice(1, -1));
  expect([(await ask(link)).headers.location, (await ask(link)).status]).toEqual([pathname, 403]);
});

test("revisions are listed with their changes marked, and another writer's work appears", async () => {
  const box = scratch();
  const archive = await box.open();
  await put(archive, { "d/a": "1", "d/old": "moves", "gone/x": "x", same: "s", "a.docx": docx("Bees count") });
  await put(archive, { "d/a": "22", "d/old": null, "d/new": "moves", "gone/x": null, "fresh/y": "y" });
  const { json, ask } = await served(box);
  expect(marks(await json("folder"))).toEqual(["d/ changed", "fresh/ added", "gone/ deleted", "a.docx -", "same -"]);
  expect(marks(await json("folder", { path: "d/" }))).toEqual(["d/a changed", "d/new renamed"]);
  expect((await json("steps", { path: "d/new" })).items.map(({ name }) => name)).toEqual(["d/new", "d/old"]);
  expect(marks(await json("find", { q: "GONE", all: 1 }))).toEqual(["gone/x deleted"]);
  expect((await json("search", { q: "bees" })).items).toMatchObject([{ name: "a.docx", text: "Bees count" }]);
  const [first, second] = await json("chart");
  expect([second.bytes - first.bytes, second.changes]).toEqual([1, 4]);

  await put(archive, { same: "t" });
  await archive.vacuum({ keep: { last: 2 } });
  await until(async () => (await json("state")).latest === 3, "the commit");
  expect(marks(await json("folder"))).toEqual(["d/ -", "fresh/ -", "a.docx -", "same changed"]);
  const counts = (await json("timeline")).items.map((moment) => Object.values(moment.counts).join(" "));
  expect(counts).toEqual(["0 1 0 0", "5 0 0 0"]);
  expect(await ask("folder?at=1")).toMatchObject({ status: 404, text: expect.stringContaining("revision 1") });
});

test("downloads have the right bytes, whole, in ranges and as a zip, from a file or a URL", async () => {
  const box = scratch();
  const [archive, film] = [await box.open(), noise(3 << 20)];
  const name = 'd/é"\r\nSet-Cookie: a=b.html';
  await put(archive, { "d/film.mp4": film, [name]: "<script>", other: "", long: prose(40_000, 1) });
  await put(archive, { "d/film.mp4": "cut" });
  await archive.pack();
  const site = await listen(express().use(express.static(box.dir)));
  for (const location of ["a.zip", `http://me:hunter2@127.0.0.1:${site.address().port}/a.zip?signature`]) {
    const { ask, json } = await served(box, [location]);
    const part = (range) => ask("raw?path=d/film.mp4&at=1", { headers: { range } });
    expect((await ask("raw?path=d/film.mp4&at=1")).body.equals(film)).toBe(true);
    expect([(await part("bytes=2000000-2000009")).body, (await part("bytes=-3")).body]).toEqual([
      film.subarray(2e6, 2e6 + 10),
      film.subarray(-3),
    ]);
    expect((await part("bytes=9999999-")).status).toBe(416);
    const { headers } = await ask(`raw?${new URLSearchParams({ path: name })}`);
    expect([headers["set-cookie"], headers["content-type"]]).toEqual([undefined, "application/octet-stream"]);
    expect(headers["content-disposition"]).toMatch(
      /^attachment; filename="[\w. -]+"; filename\*=UTF-8''%C3%A9%22__Set/,
    );
    expect([headers["content-security-policy"], headers["x-content-type-options"]]).toEqual([
      expect.stringContaining("sandbox"),
      "nosniff",
    ]);
    box.write({ "d.zip": (await ask("zip?path=d/&at=1")).body });
    expect(await textsOf(await box.open("d.zip"))).toEqual(await textsOf(archive, { at: 1, paths: ["d"] }));
    const { sections, next } = await json("preview", { path: "long" });
    expect([sections[0].lines[0].text, next.line]).toEqual([prose(1, 1).trim(), sections[0].lines.length + 1]);
    expect((await ask("state")).text).not.toMatch(/hunter2|signature/);
  }
});

test("damage is an error or a broken connection, even in a part that has no checksum of its own", async () => {
  const bytes = makeZip([
    { name: "short", data: "some text" },
    { name: "long", data: Buffer.alloc(12 << 20, "a line\n") },
  ]);
  const [short, long] = dissect(bytes).files;
  const { ask } = await served(scratch({ "a.zip": flipped(flipped(bytes, short.dataAt), long.dataAt) }));
  const error = { status: 500, text: expect.stringContaining("is damaged") };
  for (const path of ["raw?path=short", "preview?path=short", "preview?path=long", "zip"])
    expect(await ask(path), path).toMatchObject(error);
  expect(await ask("raw?path=long", { headers: { range: "bytes=0-9" } })).toMatchObject(error);
  await expect(ask("raw?path=long")).rejects.toThrow("aborted");
});

testWith("/proc/self/fd")("a dropped request lets go of the archive", async () => {
  const box = scratch();
  const archive = await box.open();
  await put(archive, { long: Buffer.alloc(60 << 20), "long.png": Buffer.alloc(60 << 20, 1) });
  const { begin, json, running } = await served(box);
  const folder = `/proc/${running.child.pid}/fd`;
  const holdsOldFile = () =>
    readdirSync(folder).some(
      (fd) => existsSync(`${folder}/${fd}`) && readlinkSync(`${folder}/${fd}`).endsWith("(deleted)"),
    );
  const responses = [await begin("raw?path=long"), await begin("zip")];
  await put(archive, { long: null });
  await archive.vacuum();
  await until(async () => (await json("state")).latest === 2, "the commit");
  expect(holdsOldFile()).toBe(true);
  for (const response of responses) response.destroy();
  await until(() => !holdsOldFile(), "the release");
  expect(running.err).not.toContain("garbage collection");
});

test("a search says that a line is gone only if none like it is left, and goes on page by page", async () => {
  const box = scratch();
  const archive = await box.open();
  await put(archive, { a: "bee\nbee\nbee one\n", b: "bee\nbee\n", c: prose(450).replaceAll("line", "bee") });
  await put(archive, { a: "new\nbee\nbee\n", b: "bee\n" });
  await put(archive, { c: `${prose(450).replaceAll("line", "bee")}more\n` });
  const { json } = await served(box);
  const pages = [];
  for (const offset of [0, 200, 400, 9000]) pages.push(await json("search", { q: "bee", all: 1, offset }));
  expect(pages.map(({ offset, items, isOpenEnded }) => [offset, items.length, isOpenEnded])).toEqual([
    [0, 200, true],
    [200, 200, true],
    [400, 54, false],
    [400, 54, false],
  ]);
  expect(await json("search", { q: "bee", all: 1, offset: 401 })).toMatchObject({ offset: 401, total: 454 });
  const all = pages
    .slice(0, 3)
    .flatMap(({ items }) => items.map(({ name, line, until }) => `${name}:${line} ${until}`));
  expect(all).toEqual([
    "a:2 null",
    "a:3 null",
    "a:3 2",
    "b:1 null",
    ...Array.from({ length: 450 }, (_, n) => `c:${n + 1} null`),
  ]);
});

test("what is stale is what zv stale lists, and without the steps file the answer says so", async () => {
  const steps = (run) =>
    JSON.stringify({ steps: { copy: { version: "1.0.0", inputs: ["in/{x}"], outputs: ["out/{x}"], run } } });
  const copy = [process.execPath, "-e", "fs.copyFileSync(...process.argv.slice(1))", "in/{x}", "out/{x}"];
  const box = scratch({ "s.json": steps(copy) });
  box.commit("a.zip", { "in/a": "1" });
  box.zv("derive", "a.zip", "-f", "s.json");
  const [{ json }, bare] = [await served(box, ["a.zip", "-f", "s.json"]), await served(box)];
  expect(await json("derived")).toEqual({ items: [expect.anything()], offset: 0, total: 1, stale: 0 });
  box.write({ "s.json": steps(copy.with(2, `${copy[2]};`)) });
  box.commit("a.zip", { "in/b": "2" });
  await until(async () => (await json("state")).latest === 3, "the commit");
  const listed = box.json("stale", "a.zip", "-f", "s.json");
  expect([listed.length, (await json("derived")).items]).toMatchObject([2, listed]);
  expect(await bare.json("derived")).toMatchObject({ stale: 0, unchecked: expect.stringContaining("no steps file") });
});

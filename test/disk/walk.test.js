// What real folders hold.

import { once } from "node:events";
import { linkSync, statSync, symlinkSync, utimesSync } from "node:fs";
import { createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { scratch, testWith } from "../kit/kit.js";
import { hashesIn, tool } from "../kit/readers.js";

testWith("unzip")("any time is stored, and comes back the same in another zone without looking changed", () => {
  const times = [
    "1950-05-05T05:05:05Z",
    "1970-01-01T00:00:00Z",
    "1975-01-01T12:00:01Z",
    "2025-03-30T01:30:00Z",
    "2025-11-02T05:30:00.250Z",
    "2025-11-02T06:30:00Z",
    "2040-01-01T00:00:01Z",
    "2200-01-01T00:00:00Z",
  ];
  const box = scratch();
  for (const [index, time] of times.entries()) {
    box.write({ [`d/${index}`]: time });
    const seconds = String(Date.parse(time) / 1000);
    utimesSync(box.path(`d/${index}`), seconds, seconds);
  }
  const inZone = (TZ, ...args) => JSON.parse(box.run([...args, "--json"], { env: { TZ } }).out);
  expect(inZone("America/New_York", "add", "a.zip", "d").skipped).toEqual([]);
  expect(inZone("Europe/Berlin", "add", "a.zip", "d").revision).toBeNull();
  expect(inZone("Asia/Kolkata", "extract", "a.zip", "-o", "out").skipped).toEqual([]);
  expect(box.list("out/d").map((name) => statSync(box.path("out/d", name)).mtime)).toEqual(
    times.map((time) => new Date(time)),
  );
  expect(inZone("Asia/Kolkata", "add", "a.zip", "-C", "out", "d").revision).toBeNull();
  box.zv("export", "a.zip", "plain.zip");
  tool("sh", ["-c", "unzip -tq a.zip && unzip -tq plain.zip"], { cwd: box.dir });
});

test("odd names come back the same, or are skipped by name", () => {
  const names = [
    "new\nline",
    "back\\slash",
    "-dash",
    "*[a]?{b}",
    "🎉",
    " space ",
    "e\u0301",
    "\xe9",
    "\uFFFD",
    "n".repeat(255),
    "\x1b[31m",
  ];
  const box = scratch(Object.fromEntries(names.map((name) => [`d/${name}`, name])));
  const expected = hashesIn(box.path("d"));
  expect(box.json("add", "a.zip", "-C", "d", ".").skipped).toEqual([]);
  box.zv("extract", "a.zip", "-o", "out");
  expect(hashesIn(box.path("out"))).toEqual(expected);
  for (const name of names.slice(0, 4)) expect(box.zv("cat", "a.zip", "--", name)).toBe(name);
  expect(box.zv("ls", "a.zip").split("\n")).toHaveLength(names.length + 1);
  expect(box.zv("ls", "a.zip")).toContain("\\x1b[31m");
});

test("a FIFO, a socket and a device are skipped by name", async () => {
  const box = scratch({ "d/a": "" });
  tool("mkfifo", [box.path("d/fifo")]);
  const server = createServer().listen(box.path("d/socket"));
  onTestFinished(() => server.close());
  await once(server, "listening");
  const { code, out } = box.run(["add", "a.zip", "d", "/dev/null", "--json"]);
  expect([code, JSON.parse(out).added]).toEqual([3, ["d/", "d/a"]]);
  expect(JSON.parse(out).skipped.map(({ name, reason }) => `${name}: ${reason}`)).toEqual([
    "d/fifo: it is a FIFO",
    "d/socket: it is a socket",
    "dev/null: it is a device",
  ]);
  expect(box.fails(1, "ls", "d/fifo")).toContain("not a file");
});

test("a tree 500 folders deep comes back", () => {
  const path = `${"d/".repeat(500)}file`;
  const box = scratch({ [path]: "deep" });
  box.zv("add", "a.zip", "d");
  box.zv("extract", "a.zip", "-o", "out");
  expect(box.read(`out/${path}`)).toBe("deep");
});

test("an archive inside the folder is never added, under any spelling of its path", () => {
  const box = scratch({ "d/a": "one" });
  symlinkSync("d", box.path("alias"));
  symlinkSync("d/a.zip", box.path("link.zip"));
  expect(box.json("add", "alias/a.zip", "d").added).toEqual(["d/", "d/a"]);
  linkSync(box.path("d/a.zip"), box.path("d/hard.zip"));
  for (const spelling of ["d/a.zip", "./d/../d/a.zip", box.path("d/a.zip"), "alias/a.zip", "link.zip"]) {
    expect(box.json("add", spelling, "d"), spelling).toMatchObject({ revision: null, skipped: [] });
  }
});

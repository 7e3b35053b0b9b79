import { expect, test } from "vitest";
import { scratch } from "../kit/kit.js";

test("--exclude and .zvignore leave files out, and --sync does not take them for deleted", () => {
  const box = scratch({ "d/a.log": "", "d/keep.log": "", "d/build/x": "", "d/sub/b.tmp": "", "d/sub/c": "" });
  expect(box.json("add", "a.zip", "d", "--exclude", "*.log", "--exclude", "build").added).toEqual([
    "d/",
    "d/sub/",
    "d/sub/b.tmp",
    "d/sub/c",
  ]);
  box.write({ "d/.zvignore": "*.log\n!keep.log\n/build/\n", "d/sub/.zvignore": "*.tmp\n" });
  expect(box.json("add", "a.zip", "d", "--sync")).toMatchObject({
    added: ["d/.zvignore", "d/keep.log", "d/sub/.zvignore"],
    removed: [],
  });
});

test.each([
  ["a byte-order mark and CRLF", Buffer.from("\uFEFF*.log\r\nsécret\r\n")],
  ["UTF-16", Buffer.from("\uFEFF*.log\r\nsécret\r\n", "utf16le")],
  ["big-endian UTF-16", Buffer.from("\uFEFF*.log\r\nsécret", "utf16le").swap16()],
])("a .zvignore with %s works like a clean one", (_, bytes) => {
  const box = scratch({ "d/.zvignore": bytes, "d/a.log": "", "d/sécret": "", "d/b": "" });
  expect(box.json("add", "a.zip", "d").added).toEqual(["d/", "d/.zvignore", "d/b"]);
});

test("an ignore file above a folder holds however the folder's path is spelled", () => {
  const box = scratch({ "pr/.zvignore": "/src/.env", "pr/src/.env": "secret", "pr/src/a": "", "other/": "" });
  for (const args of [["pr/src"], [box.path("pr/src")], ["-C", "other", "../pr/src"]]) {
    const { added } = box.json("add", "a.zip", "--dry-run", ...args);
    expect(added.map((name) => name.split("src/").at(-1))).toEqual(["", "a"]);
  }
});

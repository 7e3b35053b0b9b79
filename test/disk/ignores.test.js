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

const narrow = (text) => Buffer.from(text);
const wide = (text) => Buffer.from(text, "utf16le");
const legacy = (text) => Buffer.from(text, "latin1");

/** What `add` saves of `a.log`, `keep` and these files, under an ignore file of these parts. */
async function savedUnder(parts, names) {
  const files = Object.fromEntries(["a.log", "keep", ...names].map((name) => [`d/${name}`, ""]));
  const box = scratch({ ...files, "d/.zvignore": Buffer.concat(parts) });
  return (await (await box.open()).add(["."], { cwd: box.path("d") })).added;
}

test.each(["secret", ".env", "sécret", "секрет", "秘密.txt", "パスワード", "비밀"])(
  "every rule holds when one shell appends %s to the .zvignore of another",
  async (name) => {
    for (const parts of [
      [narrow("*.log\nkeys\n"), wide(`${name}\r\n`)],
      [narrow("*.log\r\nkeys\r\n"), wide(`\uFEFF${name}`)],
      [narrow("*.log\nkeys"), wide(`\uFEFF${name}\r\n`).swap16()],
      [narrow("*.log\nkeys"), wide(`${name}\r\n`)],
      [wide("\uFEFF*.log\r\nkeys\r\n"), narrow(`${name}\n`)],
      [wide("\uFEFF*.log\r\nkeys"), narrow(`${name}\r\n`)],
      [wide("\uFEFF*.log\r\n"), narrow("keys\n"), wide(`${name}\r\n`), narrow("x\n")],
      [wide("\uFEFF*.log\r\nkeys"), wide(`\uFEFF${name}\r\n`)],
      [narrow("\uFEFF*.log\nkeys"), narrow(`\uFEFF${name}\x1a`)],
      [legacy("# g\xe9n\xe9r\xe9\n*.log\n"), wide(`${name}\r\n`), wide("keys\r\n")],
    ])
      expect(await savedUnder(parts, ["keys", name]), parts.map((part) => part.toString("hex")).join(" ")).toEqual([
        ".zvignore",
        "keep",
      ]);
  },
);

test.each([
  ["a pattern in a code page", [legacy("*.log\ns\xe9cret\n"), wide("keys\r\n")], "line 2 of"],
  ["a word that is also two Chinese characters", [wide("\uFEFFa\r\n"), narrow("temp"), wide("b\r\n")], "line 2 of"],
  ["zeros in place of its rules", [Buffer.alloc(40)], "line 1 of"],
])("a .zvignore with %s stops the add", async (_, parts, place) => {
  await expect(savedUnder(parts, [])).rejects.toMatchObject({
    code: "UNSUPPORTED",
    message: expect.stringContaining(place),
  });
});

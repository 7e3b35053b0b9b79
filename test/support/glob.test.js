// Globs against bash, and ignore files against git.

import { expect, test } from "vitest";
import { put, scratch, seeded, testWith } from "../kit/kit.js";
import { tool } from "../kit/readers.js";

const SEED = Number(process.env.ZV_SEED ?? 20261221);
const RUNS = Number(process.env.ZV_RUNS ?? 40);
const empty = (names) => Object.fromEntries(names.map((name) => [name, ""]));
const matched = (archive, glob) =>
  archive.entries({ paths: [glob] }).then(
    (entries) => [...entries.keys()],
    (error) => expect(error.code).toBe("NAME_NOT_FOUND") && [],
  );

test("parentheses are plain characters for purge, exclude, rm and cat", () => {
  const box = scratch(empty(["d/plan.md", "d/plan (1).md", "d/plan (conflicted copy).md", "d/a|b"]));
  expect(box.json("add", "b.zip", "d", "--exclude", "*(1)*").added).toHaveLength(4);
  box.zv("add", "a.zip", "-C", "d", ".");
  box.zv("vacuum", "a.zip", "--purge", "*(conflicted copy)*");
  expect(box.zv("cat", "a.zip", "*(1)*")).toBe("");
  expect(box.json("rm", "a.zip", "?|b").removed).toEqual(["a|b"]);
  expect(box.names("a.zip")).toEqual(["plan (1).md", "plan.md"]);
});

const NAMES = [
  "a",
  "b",
  "ab",
  "!a",
  "+(a)",
  "@(a|b)",
  "a$",
  '"a"',
  "{a}",
  "[a",
  "*",
  "😀",
  "e\u0301",
  "a\nb",
  "m07",
  "m7",
];

test.each([
  ["!*", ["!a"]],
  ["+(a)*", ["+(a)"]],
  ["@(a|b)*", ["@(a|b)"]],
  ["!(a)*", []],
  ["?$", ["a$"]],
  ['"a"*', ['"a"']],
  ["{a}*", ["{a}"]],
  ["[a*", ["[a"]],
  ["\\*", ["*"]],
  ["[😀é]", ["e\u0301", "😀"]],
  ["a?b", ["a\nb"]],
  ["{a,{b,ab}}", ["a", "ab", "b"]],
  ["m{06..08}", ["m07"]],
  ["m{9..1..2}", ["m7"]],
  ["m{0..8..2}", []],
  ["photos [2020]/*", ["photos [2020]/x"]],
  ["*/", ["photos [2020]/x"]],
  ["a/**", []],
])("the glob %j matches %j", async (glob, expected) => {
  const archive = await scratch().open();
  await put(archive, empty([...NAMES, "photos [2020]/x"]));
  expect(await matched(archive, glob)).toEqual(expected);
});

test("many stars, and many globstars, end", async () => {
  const archive = await scratch().open();
  await put(archive, { ["a".repeat(200)]: "", [`${"a/".repeat(100)}a`]: "" });
  for (const glob of [`${"*a".repeat(30)}*b`, `${"**/".repeat(30)}b`]) expect(await matched(archive, glob)).toEqual([]);
});

test("an exclusion holds however its path is spelled, and one in another shell's syntax is warned of", () => {
  const box = scratch(empty(["x/secret", "x/b"]));
  for (const glob of [box.path("x/secret"), "x//secret", "x/./secret", "{./x/secret,./x/c}"])
    expect(box.json("add", "a.zip", "x", "--exclude", glob, "--dry-run").added, glob).toEqual(["x/", "x/b"]);
  expect(box.warnings("add", "a.zip", "x", "--exclude", "@(secret|c)")).toEqual([expect.stringContaining("{a,b}")]);
});

test("braces that would make too many patterns are refused", async () => {
  const archive = await scratch().open();
  await put(archive, { a: "" });
  await expect(archive.entries({ paths: ["{1..999999999}"] })).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
});

function generator(seed) {
  const random = seeded(seed);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const some = (most, make) => Array.from({ length: 1 + Math.floor(random() * most) }, make);
  const folders = () => some(4, () => pick(["a", "b", "build", ".c", "a b"])).slice(1);
  const file = () =>
    [...folders(), pick(["x", "ax", "x.log", ".y", "x-1", "(x)", "#x", "!x", "x ", "{x,y}"])].join("/");
  const pieces = "* * * ? a b x build .log [a-c] [!a] [^x] []x] [[:digit:]] [x-] \\( \\! \\# . -".split(" ");
  const part = (more) =>
    pick(
      [() => "**", () => "*", () => some(2, () => pick([...pieces, ...more])).join("")].flatMap((make, index) =>
        index === 2 ? [make, make, make, make] : make,
      ),
    )();
  return {
    pick,
    some,
    folders,
    files: () => some(40, file),
    pattern: (more) => some(pick([1, 1, 3]), () => part(more)).join("/"),
  };
}

testWith("bash")("random globs match what they match in bash", async () => {
  const { files, pattern } = generator(SEED);
  const names = [...new Set([1, 2, 3, 4].flatMap(files))];
  const box = scratch(empty(names.map((name) => `tree/${name}`)));
  const archive = await box.open();
  await put(archive, empty(names));
  const globs = Array.from({ length: 15 * RUNS }, () => pattern(["{a,x}", "{,.}", "{a..c}"])).filter(
    (glob) => !/(^|\/)(\.|\{,\.\})+(\/|$)|\{,\.\}\*|\*\{,\.\}/.test(glob),
  );
  const lines = globs.map((glob) => `for each in ${glob}; do [[ -e $each ]] && printf '%s|' "$each"; done; echo`);
  const input = `shopt -s globstar dotglob nullglob\n${lines.join("\n")}`;
  const answers = tool("bash", [], { cwd: box.path("tree"), input }).split("\n");
  for (const [index, glob] of globs.entries()) {
    const found = answers[index].split("|").map((each) => each.replace(/\/$/, ""));
    const expected = names.filter((name) => found.some((each) => name === each || name.startsWith(`${each}/`)));
    expect(await matched(archive, glob), glob).toEqual(expected.sort());
  }
});

test("an inner ignore file takes back an outer one's rule for a folder", () => {
  const box = scratch({ ".zvignore": "/\nbuild/", "sub/.zvignore": "!build/", "sub/build/x": "", "build/y": "" });
  for (const path of [".", "sub/build/x"])
    expect(box.json("add", "a.zip", path, "--dry-run").added).toContain("sub/build/x");
  expect(box.warnings("add", "a.zip", "build/y")).toEqual(['"build/y" is left out: it is excluded or ignored.']);
});

testWith("git")("random ignore files leave out what they leave out in git", async () => {
  const box = scratch();
  const git = (...args) => tool("git", ["-c", "core.excludesFile=", ...args], { cwd: box.dir });
  git("init", "-q");
  const rounds = Array.from({ length: 3 * RUNS }, (_, round) => `r${round}`);
  for (const [index, round] of rounds.entries()) {
    const { pick, some, folders, files, pattern } = generator(SEED + index);
    const line = () =>
      pick(["", "", "", "!", "!", "#"]) +
      pick(["", "", "/"]) +
      pick([pattern(["{x,y}", "\\ ", "("]), pick(["a", "b", "build"])]) +
      pick(["", "", "", "", "/", "/", " ", "//", "\\"]);
    box.write(empty(files().map((name) => `${round}/${name}`)));
    for (const folder of [[], ...some(4, folders)])
      box.write({ [[round, ...folder, ".zvignore"].join("/")]: some(5, line).join("\n") });
  }
  const expected = git("ls-files", "-oz", "--exclude-per-directory=.zvignore").split("\0").filter(Boolean);
  const { added } = await (await box.open()).add(rounds, { cwd: box.dir, dryRun: true });
  expect(added.filter((name) => !name.endsWith("/"))).toEqual(expected.sort());
  expect(expected.length).toBeLessThan(0.9 * git("ls-files", "-oz").split("\0").length);
});

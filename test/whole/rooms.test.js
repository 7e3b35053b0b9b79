// The shape of the code: imports point down the diagram in docs/internals/architecture.md, and never go round.

import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../kit/kit.js";

/** From the top. Rooms on one floor do not know each other. */
const FLOORS = [
  ["."],
  ["backup"],
  ["api"],
  ["derive", "watch", "import"],
  ["add", "extract", "repair"],
  ["disk", "copies"],
  ["commit"],
  ["rewrite", "encryption"],
  ["write", "inspect", "search"],
  ["compare", "parity"],
  ["documents"],
  ["text"],
  ["snapshot"],
  ["delta"],
  ["format", "places"],
  ["history", "zip", "net"],
  ["bytes", "codecs", "system"],
  ["operation"],
  ["support"],
  ["runtime"],
];

function sourcesOf(name) {
  const folder = `${ROOT}packages/${name}/src/`;
  const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith(".ts"));
  return new Map(
    files.map((native) => {
      const file = native.replaceAll("\\", "/");
      const text = readFileSync(folder + file, "utf8");
      const specifiers = [...text.matchAll(/(?:from |import\(|^import )"([^"]+)"/gm)].map((match) => match[1]);
      const imports = specifiers
        .filter((specifier) => specifier.startsWith("."))
        .map((specifier) => posix.join(posix.dirname(file), specifier).replace(/\.js$/, ".ts"));
      return [file, { specifiers, imports, text }];
    }),
  );
}

const [CORE, CLI] = [sourcesOf("core"), sourcesOf("cli")];
const roomOf = (file) => (file.includes("/") ? file.split("/")[0] : ".");
const floorOf = (file) => FLOORS.findIndex((floor) => floor.includes(roomOf(file)));
const edges = (sources) => [...sources].flatMap(([file, { imports }]) => imports.map((target) => [file, target]));

test("every import stays in its room, or points down", () => {
  expect([...new Set([...CORE.keys()].map(roomOf))].sort()).toEqual(FLOORS.flat().sort());
  expect(edges(CORE).filter(([from, to]) => roomOf(from) !== roomOf(to) && floorOf(from) >= floorOf(to))).toEqual([]);
});

test.each([
  ["core", CORE],
  ["command", CLI],
])("no imports of the %s form a circle, not even those of types", (_, sources) => {
  const left = new Map(sources);
  for (let size = 0; size !== left.size; ) {
    size = left.size;
    for (const [file, { imports }] of left) {
      const isImported = [...left.values()].some((other) => other.imports.includes(file));
      if (!isImported || !imports.some((target) => left.has(target))) left.delete(file);
    }
  }
  expect([...left.keys()]).toEqual([]);
});

test("only the API knows the kinds of place, and the command knows only the API", () => {
  const kindOf = (file) => /^places\/(?!(?:place|loaded|parking|race|resting)\.ts)([^/.]+)/.exec(file)?.[1];
  expect(
    edges(CORE).filter(([from, to]) => kindOf(to) && kindOf(to) !== kindOf(from) && roomOf(from) !== "api"),
  ).toEqual([]);
  expect(edges(CLI).filter(([, to]) => !CLI.has(to))).toEqual([]);
});

test("the portable rooms reach their runtime through the seam alone", () => {
  const needsNode = (file) =>
    /^((backup|api\/node|watch|import|add|extract|disk|system|places\/(file|s3)|runtime\/(node|bun))\/|(index|worker)\.ts$)/.test(
      file,
    ) || /^(net\/(client|proxy)\.ts|derive\/(?!provenance|graph|outdated|reasons|pattern))/.test(file);
  const faults = [...CORE].flatMap(([file, { specifiers, imports, text }]) => {
    const code = text.replace(/\/\*[\s\S]*?\*\/|\/\/ .*/g, "");
    const found = [
      ...specifiers.filter((specifier) => specifier.startsWith("node:")),
      ...imports.filter(needsNode),
      ...(code.match(/\b(Buffer\b|NodeJS\b|process\.|setImmediate\b|require\()/g) ?? []),
    ];
    return needsNode(file) ? [] : found.map((what) => `${file}: ${what}`);
  });
  expect(faults).toEqual([]);
});

test("the server knows only the API", () => {
  const serve = sourcesOf("serve");
  expect(edges(serve).filter(([, to]) => !serve.has(to))).toEqual([]);
});

test("history, format and zip do no I/O of their own", () => {
  const pure = [...CORE].filter(([file]) => ["history", "format", "zip"].includes(roomOf(file)));
  expect(
    pure
      .filter(([, { specifiers }]) => specifiers.some((each) => /^node:(fs|net|http)/.test(each)))
      .map(([file]) => file),
  ).toEqual([]);
});

test("no message of the core names a flag or a command", () => {
  const advises = (line) =>
    !/^\s*(\/\/|\/?\*)|diff --git|execFile|SYSTEMCTL|command = |\.\.\.command, |"zip |\? --/.test(line) &&
    /["` ]--[a-z]+[-a-z]*[ .,"`]| -[a-z][.,]["` ]|"zv [a-z]+[" ]\W/.test(line);
  expect([...CORE].flatMap(([, { text }]) => text.split("\n").filter(advises))).toEqual([]);
});

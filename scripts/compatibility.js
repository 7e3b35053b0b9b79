// Prints the table of docs/compatibility.md: what other programs read from an archive before and after a rewrite.
// node scripts/compatibility.js

import { execFileSync, spawnSync } from "node:child_process";
import { copyFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { isDeepStrictEqual } from "node:util";
import { openArchive } from "../dist/index.js";
import { prose } from "../test/kit/data.js";
import {
  compileJavaReader,
  installed,
  parseHashLines,
  READERS,
  sha,
  tool,
  withoutReserved,
} from "../test/kit/readers.js";

const GO_READER = fileURLToPath(new URL("read-zip.go", import.meta.url));
const VERSIONS = [1, 2, 3].map((seed) => prose(50, seed));
const LIVE = { "changed.txt": sha(VERSIONS[2]), "folder/steady.txt": sha("steady") };
const OUTCOMES = {
  [sha(VERSIONS[0])]: "oldest",
  [sha(VERSIONS[2])]: "newest",
  [sha(VERSIONS.join(""))]: "all, joined",
};

const byName = (names, read) => Object.fromEntries(names.map((name) => [name, sha(read(name))]));

function unzipToPipe(zip) {
  const names = tool("unzip", ["-Z1", zip]).trim().split("\n");
  return byName(names, (name) => execFileSync("unzip", ["-p", zip, name]));
}

function libzip(zip) {
  const ziptool = (...args) => execFileSync("ziptool", [zip, ...args.map(String)]);
  const number = (...args) => Number(/\d+(?=\D*$)/.exec(ziptool(...args))[0]);
  const names = Array.from(
    { length: number("get_num_entries", 0) },
    (_, index) => /name: '(.*)'/.exec(ziptool("stat", index))[1],
  );
  return byName(names, (name) => ziptool("cat", number("name_locate", name, 0)));
}

/** A label, the reader, the command that prints its version, and the program that it needs if that is another. */
const ROWS = [
  ["`unzip -o`", READERS.unzip, "unzip -v"],
  ["`unzip -p`", unzipToPipe, "unzip -v"],
  ["`7zz x -y`", READERS["7zz"], "7zz"],
  ["`bsdtar -x`, from a file", READERS.bsdtar, "bsdtar --version"],
  ["`bsdtar -x`, from a pipe", READERS["bsdtar from a pipe"], "bsdtar --version"],
  ["Python `zipfile`", READERS.python, "python3 --version"],
  ["Java `ZipFile`", READERS.java, "javac --version"],
  ["Go `archive/zip`, `Open`", (zip) => parseHashLines(tool("go", ["run", GO_READER, zip])), "go version"],
  ["libzip `zip_name_locate`", libzip, "dpkg-query -W ziptool", "ziptool"],
];

async function makeArchives(folder) {
  const [whole, vacuumed, packed] = ["whole", "vacuumed", "packed"].map((name) => join(folder, `${name}.zip`));
  const archive = await openArchive(whole, { create: true });
  await archive.commit(async (change) => {
    await change.put("folder/steady.txt", "steady");
    await change.put("deleted.txt", "deleted");
  });
  for (const text of VERSIONS) await archive.commit((change) => change.put("changed.txt", text));
  await archive.remove(["deleted.txt"]);
  await archive.close();
  for (const [path, rewrite] of [
    [vacuumed, "vacuum"],
    [packed, "pack"],
  ]) {
    copyFileSync(whole, path);
    const copy = await openArchive(path);
    await copy[rewrite]().finally(() => copy.close());
  }
  return [whole, vacuumed, packed];
}

async function cellsFor(read, [whole, ...rewritten]) {
  const before = await read(whole);
  const cells = [OUTCOMES[before["changed.txt"]] ?? "WRONG", "deleted.txt" in before ? "reappears" : "absent"];
  for (const zip of rewritten) {
    cells.push(isDeepStrictEqual(withoutReserved(await read(zip)), LIVE) ? "exactly the live files" : "WRONG");
  }
  return cells;
}

const folder = mkdtempSync(join(tmpdir(), "zv-compatibility-"));
try {
  const archives = await makeArchives(folder);
  if (installed("javac")) compileJavaReader();
  console.log("| reader | version | a changed file | a deleted file | after `vacuum` | after `pack` |");
  console.log("|---|---|---|---|---|---|");
  for (const [label, read, versionCommand, needs] of ROWS) {
    const [program, ...args] = versionCommand.split(" ");
    if (!installed(needs ?? program)) {
      console.log(`| ${label} | not installed | | | | |`);
      continue;
    }
    const version = /\d+(\.\d+)+/.exec(spawnSync(program, args).output?.join(""))?.[0] ?? "";
    const cells = await cellsFor(read, archives);
    if (cells.includes("WRONG")) process.exitCode = 1;
    console.log(`| ${[label, version, ...cells].join(" | ")} |`);
  }
} finally {
  rmSync(folder, { recursive: true });
}

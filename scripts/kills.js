// Kills real `zv add`, `zv vacuum` and `zv pack` processes at random moments, and checks what each leaves.
// node scripts/kills.js [kills] [seed]

import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { openArchive } from "../dist/index.js";
import { noise, prose, seeded } from "../test/kit/data.js";
import { hashesIn, READERS, withoutReserved } from "../test/kit/readers.js";

const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const [PROGRAM, ...START] = process.env.ZV_PROGRAM
  ? [inProject("exe/zv")]
  : [process.execPath, inProject("dist/zv.cjs")];
const wanted = Number(process.argv[2] ?? 1000);
const random = seeded(Number(process.argv[3] ?? 1));
const folder = mkdtempSync(join(tmpdir(), "zv-kills-"));
process.chdir(folder);
mkdirSync("in");

/** How long each command holds the lock, so that the kills spread over all of that time. */
const spans = { add: 60, vacuum: 60, pack: 100 };
const tally = { kills: 0, add: 0, vacuum: 0, pack: 0, old: 0, new: 0, parked: 0, torn: 0 };
/** The hashes of the files of every revision that must be there. */
let committed = new Map();

function edit(round) {
  for (let count = 0; count < 8; count++) {
    writeFileSync(`in/file${Math.floor(random() * 40)}`, prose(1 + Math.floor(random() * 3000), round * 8 + count));
  }
  // Some commits outgrow the first parking place.
  writeFileSync("in/large", noise(Math.floor(random() < 0.1 ? 12e6 : random() * 3e6), round));
}

/** True if the kill came before the command's end. */
async function runAndKill(command, delay) {
  const args = command === "add" ? ["-C", "in", "."] : [];
  const child = spawn(PROGRAM, [...START, command, "a.zip", ...args], { stdio: "ignore" });
  const exit = once(child, "exit");
  const holdsLock = () => {
    try {
      return readdirSync(".a.zip.zv-lock").some((ticket) => ticket.startsWith(`${child.pid}-`));
    } catch {
      return false;
    }
  };
  while (child.exitCode === null && !holdsLock()) await sleep(1);
  const started = performance.now();
  const timer = delay === undefined ? undefined : setTimeout(() => child.kill("SIGKILL"), delay);
  const [code, signal] = await exit;
  clearTimeout(timer);
  if (signal) return true;
  assert.equal(code, 0, `zv ${command} failed`);
  assert.deepEqual(readdirSync(".").sort(), ["a.zip", "in"], "debris is left after a clean run");
  spans[command] = Math.max(spans[command] * 0.9, performance.now() - started);
  return false;
}

/** What unzip and Python see, with no zv run since the kill. Undefined only after a torn parking write. */
function otherToolsSee() {
  const bytes = readFileSync("a.zip");
  const parked = bytes.lastIndexOf("zv:park\0") % 4096 === 0;
  if (parked) tally.parked++;
  if (parked && bytes.lastIndexOf("PK\x05\x06") !== bytes.length - 22) return void tally.torn++;
  assert.equal(spawnSync("unzip", ["-tq", "a.zip"]).status, 0, "unzip -t failed");
  return withoutReserved(READERS.python("a.zip"));
}

async function revisionsInArchive() {
  const archive = await openArchive("a.zip");
  assert.deepEqual((await archive.verify()).problems, []);
  const revisions = new Map();
  for (const { revision } of (await archive.log()).reverse()) {
    const entries = await archive.entries({ at: revision });
    revisions.set(revision, Object.fromEntries([...entries].map(([name, { sha256 }]) => [name, sha256])));
  }
  await archive.close();
  return revisions;
}

for (let round = 0; tally.kills < wanted; round++) {
  const command = round % 6 < 4 ? "add" : round % 18 === 4 ? "pack" : "vacuum";
  if (command === "add") edit(round);
  const head = [...committed].at(-1);
  const after = {
    add: new Map([...committed, [(head?.[0] ?? 0) + 1, hashesIn("in")]]),
    vacuum: new Map([head ?? []]),
    pack: committed,
  }[command];
  // Now and then a command runs to its end, which keeps the archive small and the spans up to date.
  const spared = round === 0 || round % 7 === 0 || round % 12 === 11;
  const killed = await runAndKill(command, spared ? undefined : random() * spans[command]);
  assert(existsSync("a.zip"));
  const seen = otherToolsSee();
  const found = await revisionsInArchive();
  const outcome = [...found.keys()].join() === [...committed.keys()].join() && killed ? "old" : "new";
  assert.deepEqual(found, outcome === "old" ? committed : after, `round ${round}: ${command}`);
  if (seen) assert.deepEqual(seen, [...found.values()].at(-1), `round ${round}: Python reads other files`);
  committed = found;
  if (killed) for (const key of ["kills", command, outcome]) tally[key]++;
}

rmSync(folder, { recursive: true });
console.log(JSON.stringify(tally));

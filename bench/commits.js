// Many small commits through the library, beside SQLite's.

import { closeSync, fsyncSync, ftruncateSync, openSync, readFileSync, writeSync } from "node:fs";
import { installed, onNode, PYTHON, remove, run, timeOnce } from "./measure.js";
import { compare } from "./report.js";

const [EARLY, LATE, WINDOW] = [100, 3000, 100];

const SQLITE = `import sqlite3, statistics, time
db = sqlite3.connect("commits.db", isolation_level=None)
db.executescript("pragma journal_mode = delete; pragma synchronous = full; create table versions (name, data)")
times = []
for index in range(${LATE}):
    started = time.perf_counter()
    db.execute("insert into versions values (?, ?)", (f"file-{index % 100}", f"sample {index}"))
    times.append(time.perf_counter() - started)
print(statistics.median(times[-${WINDOW}:]))`;

function timeCommits(path, when) {
  let times;
  const command = onNode("commit-loop.js")(path, LATE + WINDOW / 2, when);
  const { peak } = timeOnce({ command, check: (output) => (times = JSON.parse(output)) });
  const around = (at) => times.slice(at - WINDOW / 2, at + WINDOW / 2).sort((a, b) => a - b)[WINDOW / 2];
  const mean = times.reduce((a, b) => a + b) / times.length;
  return [around(EARLY), around(LATE), mean, Math.max(...times)].map((seconds) => ({ seconds, peak }));
}

/** Only the writes and syncs of a commit, for a directory as long as this archive's. */
function bareWrites(path) {
  const archive = readFileSync(path);
  const directory = archive.subarray(archive.readUInt32LE(archive.length - 6));
  const fd = openSync(path, "r+");
  const times = Array.from({ length: WINDOW }, () => {
    const started = performance.now();
    for (const position of [archive.length + 4096, archive.length - directory.length]) {
      writeSync(fd, directory, 0, directory.length, position);
      fsyncSync(fd);
    }
    ftruncateSync(fd, archive.length);
    fsyncSync(fd);
    return (performance.now() - started) / 1000;
  });
  closeSync(fd);
  return { seconds: times.sort((a, b) => a - b)[WINDOW / 2] };
}

export const COMMITS = {
  commits() {
    let unpacked;
    for (const [what, when] of [
      ["", ""],
      [", with `--when auto`", "auto"],
    ]) {
      remove("commits.zip", "commits.db");
      const [early, zv, mean, slowest] = timeCommits("commits.zip", when);
      const SQLite = installed(PYTHON) ? { seconds: Number(run([PYTHON, "-c", SQLITE])) } : undefined;
      compare(
        `a library commit at revision 3,000${what}`,
        { zv, SQLite, "at 100": early, "bare writes": bareWrites("commits.zip") },
        { SQLite: 3, "at 100": 1.3, "bare writes": null },
      );
      compare("the mean of all those commits", { zv: mean, SQLite }, { SQLite: null });
      const peers = { SQLite: null, ...(unpacked && { "never packed": 5 }) };
      compare("the slowest of them", { zv: slowest, SQLite, "never packed": unpacked }, peers);
      unpacked = slowest;
    }
  },
};

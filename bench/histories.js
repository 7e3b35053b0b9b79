// Histories of large files. Each yields once it has put its next state in the folder `data`.

import {
  appendFileSync,
  closeSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import * as inputs from "./inputs.js";
import { PYTHON, run } from "./measure.js";

const SQLITE = `import random, sqlite3, sys
day = int(sys.argv[1]); random.seed(day)
db = sqlite3.connect("data/shop.db")
note = lambda: " ".join("%x" % random.getrandbits(random.choice([4, 8, 24])) for _ in range(20))
if day == 0:
    db.execute("create table orders (id integer primary key, total real, note text)")
    db.executemany("insert into orders values (?, ?, ?)", ((id, random.random(), note()) for id in range(290000)))
else:
    db.executemany("update orders set total = ?, note = ? where id = ?", ((random.random(), note(), random.randrange(290000)) for _ in range(200)))
db.commit()`;

export function* table(states) {
  const random = inputs.seeded(3);
  const row = (id) =>
    `${id},${1.7e9 + id * 7},station-${random(900)},${(random(1e6) / 1e3).toFixed(3)},${random(2 ** 24).toString(16)}${random(2 ** 24).toString(16)},${["ok", "late", "lost"][random(3)]}\n`;
  const rows = Array.from({ length: 730_000 }, (_, id) => row(id));
  for (let state = 0; state < states; state++) {
    for (let more = 0; state > 0 && more < 2000; more++) rows.push(row(rows.length));
    for (let fixed = 0; state > 0 && fixed < 200; fixed++) {
      const id = random(rows.length);
      rows[id] = row(id);
    }
    writeFileSync("data/readings.csv", rows.join(""));
    yield;
  }
}

export function* database(states) {
  for (let state = 0; state < states; state++) yield run([PYTHON, "-c", SQLITE, state]);
}

export function* video(states) {
  const next = inputs.noiseSource();
  const frames = next(60 << 20);
  for (let state = 0; state < states; state++)
    yield writeFileSync("data/film.mp4", Buffer.concat([next(900 + 333 * state), frames]));
}

/** The folder is renamed twice. The second time, a tenth of the photos also get a new caption. */
export function* photos() {
  const next = inputs.noiseSource();
  const sizes = Array.from({ length: 30 }, (_, index) => 1e6 + 4e5 * index);
  mkdirSync("data/camera");
  for (const [index, size] of sizes.entries()) writeFileSync(`data/camera/${index}.jpg`, next(size));
  yield;
  yield renameSync("data/camera", "data/holiday");
  renameSync("data/holiday", "data/2026");
  for (const path of [5, 15, 25].map((index) => `data/2026/${index}.jpg`))
    writeFileSync(path, Buffer.concat([Buffer.from("A caption"), readFileSync(path)]));
  yield;
}

export function* huge(states, source) {
  const random = inputs.seeded(4);
  run(["cp", source, "data/disk.img"]);
  for (let state = 0; state < states; state++) {
    const fd = openSync("data/disk.img", "r+");
    for (let edit = 0; state > 0 && edit < 2000; edit++)
      writeSync(fd, `edit ${state} ${edit}`.repeat(9), 200 * random(1e7 - 1));
    closeSync(fd);
    appendFileSync("data/disk.img", `state ${state}`);
    yield;
  }
}

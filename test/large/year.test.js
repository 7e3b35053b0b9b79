// A year of nights, with all that can go wrong, against a list of what each night had.

import { mkdirSync, readFileSync, renameSync, rmdirSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { Identity } from "../../dist/encryption/identity.js";
import { fakeDays, jobBox } from "../kit/jobs.js";
import { noise, openArchive, prose, seeded, sleep, textsOf } from "../kit/kit.js";
import { flipped } from "../kit/zip-bytes.js";

const identity = new Identity().reveal();
const KEEP = { within: "7d", monthly: 12 };

test("a year with an absent source, stick and dump, a full disk, kills and rot loses nothing that is to be kept", async () => {
  const dump = ["sh", "-c", "cat rows; test ! -e failing"];
  const box = jobBox(
    { commands: { dump }, keep: KEEP, copies: ["stick/a.zip", "b.zip"], encrypt: "copies" },
    { key: identity, "stick/": "" },
  );
  const [pass, random] = [fakeDays(), seeded(Number(process.env.ZV_SEED ?? 1))];
  const pick = (count) => Math.floor(random() * count);
  const files = {};
  /** The folder is away, and an empty one stands in its place. */
  const without = async (folder, run) => {
    renameSync(box.path(folder), box.path("away"));
    mkdirSync(box.path(folder));
    await run();
    rmdirSync(box.path(folder)); // It fails if anything was written there.
    renameSync(box.path("away"), box.path(folder));
  };
  const copies = () => ["stick/a.zip", "b.zip"].map((name) => box.bytes(name).toString("hex"));
  const failing = async () => {
    const before = copies();
    expect([(await box.backup({ identity })).failures.length, copies()]).toEqual([1, before]);
  };
  const start = (options) => {
    box.write({
      "clock.cjs": `const Real = Date, now = ${Date.now()};
      globalThis.Date = class extends Real { constructor(...given) { super(...(given.length ? given : [now])); } static now = () => now; };`,
    });
    return box.start(["backup", "--identity-file", "key"], {
      env: { NODE_OPTIONS: `--require ${box.path("clock.cjs")}`, TZ: process.env.TZ },
      ...options,
    });
  };
  const MISHAPS = {
    source: () => without("docs", failing),
    async dump() {
      box.write({ failing: "" });
      await failing();
      rmSync(box.path("failing"));
    },
    stick: () =>
      without("stick", async () =>
        expect((await box.backup({ identity })).copies.map(({ outcome }) => outcome)).toEqual(["away", "updated"]),
      ),
    // The limit on a file's size makes each write past it fail, as on a full disk.
    async full() {
      const via = [
        "sh",
        "-c",
        `trap '' XFSZ; ulimit -f ${Math.ceil(box.bytes("a.zip").length / 512)}; exec "$@"`,
        "sh",
      ];
      expect((await start({ via }).done).code).toBe(1);
    },
    async kill() {
      const running = start();
      await sleep(100 + pick(400));
      running.child.kill("SIGKILL");
      await running.done;
    },
    async rot() {
      const name = ["a.zip", "stick/a.zip", "b.zip"][pick(3)];
      box.write({ [name]: flipped(box.bytes(name), pick(box.bytes(name).length)) });
    },
  };

  const nights = [];
  const met = new Set();
  for (let night = 0; night < 365; night++, pass()) {
    const [name, other] = [`docs/f${night < 8 ? night : pick(8)}`, `docs/f${pick(8)}`];
    if (night > 8 && night % 11 === 0 && other in files) {
      delete files[other];
      rmSync(box.path(other));
    }
    files[name] = night % 2 ? prose(20, night) : noise(2000, night).toString("latin1");
    files.dump = `${night} rows`;
    box.write({ [name]: Buffer.from(files[name], "latin1"), rows: files.dump });
    // The nights on which it thins have their share too.
    const mishap =
      night > 8 && (pick(7) === 0 || night % 30 === 0) && Object.keys(MISHAPS)[met.size < 6 ? met.size : pick(6)];
    if (mishap) await MISHAPS[mishap]();
    if (mishap) met.add(mishap);
    const result = await box.backup({ identity });
    const outcomes = result.copies.map(({ outcome, reason }) => reason ?? outcome.replace("mended", "updated"));
    expect([result.failures, outcomes], `night ${night}, after ${mishap}`).toEqual([[], ["updated", "updated"]]);
    nights.push({ time: new Date(), files: { ...files } });
  }

  const isLastOfMonth = ({ time }, index) => nights[index + 1]?.time.getMonth() !== time.getMonth();
  const wanted = nights.filter((night, index) => index >= 358 || isLastOfMonth(night, index));
  expect([met.size, wanted.length]).toEqual([6, 18]);
  for (const name of ["a.zip", "stick/a.zip", "b.zip"]) {
    const archive = await openArchive(readFileSync(box.path(name)), name === "a.zip" ? {} : { identity });
    expect([(await archive.verify()).problems, (await archive.log()).length < 110]).toEqual([[], true]);
    for (const { time, files: expected } of wanted)
      expect(await textsOf(archive, { at: time }), `${name} at ${time}`).toEqual(expected);
  }
}, 600_000);

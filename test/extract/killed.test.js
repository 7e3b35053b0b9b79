import { existsSync, utimesSync } from "node:fs";
import { expect, test } from "vitest";
import { put, scratch, WINDOWS } from "../kit/kit.js";

/** Kills the process inside its nth write to a file, as a preloaded script. */
const killInWrite = (nth) => `const fs = require("node:fs"); const { writeSync } = fs; let writes = 0;
fs.writeSync = (fd, ...rest) => (fd > 2 && ++writes === ${nth} ? process.kill(process.pid, "SIGKILL") : writeSync(fd, ...rest));`;

test.skipIf(WINDOWS)(
  "a killed extract leaves no half of a file under its name, add ignores the rest, and a rerun finishes",
  async () => {
    const box = scratch({ "kill.cjs": killInWrite(2) });
    await put(await box.open(), { "d/a": "one", "d/b": "two", "d/c": "three" });
    expect(box.run(["extract", "a.zip", "-o", "out"], { env: { NODE_OPTIONS: "--require ./kill.cjs" } }).code).toBe(
      null,
    );
    expect(box.list("out/d")).toEqual([expect.stringMatching(/^\.zv-part-/), "a"]);
    expect(box.json("add", "b.zip", "-C", "out", "d").added).toEqual(["d/", "d/a"]);
    // As a power cut may leave it.
    box.write({ "out/d/c": "" });
    box.zv("extract", "a.zip", "-o", "out", "--sync");
    expect(box.list("out/d").map((name) => box.read(`out/d/${name}`))).toEqual(["one", "two", "three"]);
  },
);

test("the unfinished file of an extraction that still runs is left alone", async () => {
  const part = `out/.zv-part-${process.pid}-x`;
  const box = scratch({ [part]: "" });
  await put(await box.open(), { a: "one" });
  box.zv("extract", "a.zip", "-o", "out", "--sync");
  expect(existsSync(box.path(part))).toBe(true);
});

test("a file that the user has emptied is an edit, and no leftover", async () => {
  const box = scratch({ a: "" });
  await put(await box.open(), { a: "one" });
  utimesSync(box.path("a"), new Date(), new Date(Date.now() + 5000));
  expect([box.run(["extract", "a.zip"]).code, box.read("a")]).toEqual([3, ""]);
});

// What every kind of place promises, as tests. A kind is a function that takes the bytes of an archive, or none, and
// returns a function that gives a writer or a reader its `Place` for that archive.

import { expect, onTestFinished } from "vitest";
import { copy } from "../../packages/core/src/copies/copy.ts";
import { EnvelopePlace } from "../../packages/core/src/encryption/envelope-place.ts";
import { Job } from "../../packages/core/src/operation/job.ts";
import { MemoryPlace } from "../../packages/core/src/places/memory.ts";
import { load } from "../../packages/core/src/places/place.ts";
import { Connection } from "../../packages/core/src/write/connection.ts";
import { noise } from "./data.js";
import { KEY } from "./encryption.js";
import { sha } from "./readers.js";
import { dissect, makeZip } from "./zip-bytes.js";

// All that the tests know of `Place`, `Turn` and their hints is in the next four functions.

/** A reader, set up as a connection would set it up. */
async function open(place, { jumpsAbout = false } = {}) {
  const loaded = await load(place);
  if (!loaded) return undefined;
  const { reader } = loaded.found;
  await loaded.beginUse();
  let closing;
  const close = () => (closing ??= loaded.endUse().then(() => loaded.close()));
  onTestFinished(close);
  const [layout, stat] = [loaded.found.layout(), await reader.stat()];
  if (jumpsAbout) reader.keepReads?.();
  return { layout, stat, close, read: (position, length) => reader.read(position, length) };
}

function takeTurn(place, use, signal) {
  return place.takeTurn({ wait: 30, job: new Job({ signal }), warn() {} }, use);
}

/** One change, of the `tail` or the `whole`. `fill` also gets the layout that a tail follows. Returns the turn's stat. */
function change(place, part, fill, signal) {
  const use = async (turn) => {
    const old = part === "tail" ? await open(place) : undefined;
    await (old ? turn.replaceTail(old.layout, (appender) => fill(appender, old.layout)) : turn.replaceWhole(fill));
    return turn.stat;
  };
  return takeTurn(place, use, signal);
}

/** Says that what is written from here on may be written again. */
const hold = (appender) => appender.mark();

const FIRST = { name: "first", data: noise(400_000) };
const OLD = makeZip([FIRST], { comment: "a comment that a shorter tail lacks" });
const HOME = dissect(OLD).directoryAt;
/** More than an appender holds back, and more than one part of an upload. */
const LONG = makeZip([FIRST, { name: "long", data: noise(9 << 20, 1) }]);
const SHORTER = makeZip([FIRST]);
const OTHER = makeZip([{ ...FIRST, data: noise(400_000, 2) }], { comment: "A COMMENT THAT A SHORTER TAIL LACKS" });

/** A fill that makes the archive these bytes. */
const becoming = (bytes) => async (appender) => {
  await appender.finish([bytes.subarray(appender.position)]);
  return true;
};

async function contents(place) {
  const reader = await open(place);
  const bytes = await reader?.read(0, reader.stat.size);
  await reader?.close();
  return bytes && { hash: sha(bytes), stat: reader.stat };
}

/** The same kind of place, with an envelope around the archive. */
export const encrypting = (kind) => async (bytes) => {
  const keyring = { ...KEY, opened: [] };
  const around = (place) => new EnvelopePlace(place, keyring, { encrypt: true });
  const memory = new MemoryPlace(new Uint8Array());
  if (bytes) await copy(new Connection(new MemoryPlace(bytes), {}), around(memory), {});
  const placeFor = await kind(bytes && Buffer.from(await (await memory.open()).read(0, 1e9)));
  return () => around(placeFor());
};

export function testReading(test, kind) {
  test.each([false, true])(
    "any range is read, and is short only at the end (jumping about: %s)",
    async (jumpsAbout) => {
      const reader = await open((await kind(OLD))(), { jumpsAbout });
      expect(reader.stat).toMatchObject({ size: OLD.length, stamp: expect.stringMatching(/./) });
      const starts = [0, 1, 65_535, 65_536, HOME, OLD.length - 1, OLD.length, OLD.length + 70_000];
      const ranges = starts.flatMap((start) => [0, 1, 2, 65_537, 1 << 20].map((length) => [start, length]));
      const found = await Promise.all(ranges.map(async ([start, length]) => sha(await reader.read(start, length))));
      expect(found).toEqual(ranges.map(([start, length]) => sha(OLD.subarray(start, start + length))));
    },
  );

  test.each([false, true])("what was read is the caller's to overwrite (jumping about: %s)", async (jumpsAbout) => {
    const reader = await open((await kind(OLD))(), { jumpsAbout });
    for (const start of [0, OLD.length - 100]) {
      (await reader.read(start, 100)).fill(0);
      expect(await reader.read(start, 100)).toEqual(OLD.subarray(start, start + 100));
    }
  });

  test("readers of one archive agree on its stamp, and one outlasts the closing of another", async () => {
    const place = (await kind(OLD))();
    const [one, other] = [await open(place), await open(place)];
    await one.close();
    expect([other.stat, await other.read(0, 100)]).toEqual([one.stat, OLD.subarray(0, 100)]);
  });
}

export function testRefusing(test, kind) {
  test("no writer gets a turn", async () => {
    const turn = takeTurn((await kind(OLD))(), async () => "had a turn");
    await expect(turn).rejects.toMatchObject({ code: "READ_ONLY" });
  });
}

/** Each ends a fill that has written all its bytes, and has what the change then gives. */
const ENDINGS = {
  "gives up": [() => false, "no error"],
  throws: [() => Promise.reject(Object.assign(new Error("mine"), { code: "MINE" })), "MINE"],
  "is aborted": [(controller) => controller.abort() ?? true, "ABORTED"],
};

export function testWriting(test, kind) {
  test("there is no archive until a first change lands", async () => {
    const place = (await kind())();
    expect(await takeTurn(place, async () => "its result")).toBe("its result");
    expect(await contents(place)).toBeUndefined();
    expect(await change(place, "whole", becoming(OLD))).toMatchObject({ size: 0, stamp: "" });
    expect((await contents(place)).hash).toBe(sha(OLD));
  });

  test.each([
    ["tail", "longer", LONG],
    ["tail", "shorter", SHORTER],
    ["whole", "longer", LONG],
    ["whole", "as long", OTHER],
  ])("a new %s that is %s lands for everyone, with a new stamp", async (part, _, bytes) => {
    const placeFor = await kind(OLD);
    const before = await contents(placeFor());
    expect(await change(placeFor(), part, becoming(bytes))).toEqual(before.stat);
    const after = await contents(placeFor());
    expect([after.hash, after.stat.size]).toEqual([sha(bytes), bytes.length]);
    expect(after.stat.stamp).not.toBe(before.stat.stamp);
  });

  test("a long archive keeps all its entries under a new tail", async () => {
    const place = (await kind(LONG))();
    const longer = makeZip([FIRST, { name: "long", data: noise(9 << 20, 1) }, { name: "last", data: "new" }]);
    await change(place, "tail", becoming(longer));
    expect((await contents(place)).hash).toBe(sha(longer));
  });

  test.each(["tail", "whole", "first"].flatMap((part) => Object.keys(ENDINGS).map((ending) => [part, ending])))(
    "a %s change that %s leaves all as it was, and the next one lands",
    async (part, ending) => {
      const place = (await kind(part === "first" ? undefined : OLD))();
      const [[end, expected], controller] = [ENDINGS[ending], new AbortController()];
      const fill = (appender) => becoming(LONG)(appender).then(() => end(controller));
      const outcome = await change(place, part, fill, controller.signal).then(
        () => "no error",
        ({ code }) => code,
      );
      expect([outcome, (await contents(place))?.hash]).toEqual([expected, part === "first" ? undefined : sha(OLD)]);
      await change(place, part, becoming(SHORTER));
      expect((await contents(place)).hash).toBe(sha(SHORTER));
    },
  );

  test.each(["tail", "whole"])("until a new %s lands, a reader finds the old directory and entries", async (part) => {
    const placeFor = await kind(OLD);
    let seen;
    await change(placeFor(), part, async (appender) => {
      await becoming(LONG)(appender);
      const { layout, read, close } = await open(placeFor());
      seen = [layout.directory.count, layout.home, sha(await read(0, HOME))];
      await close();
      return true;
    });
    expect(seen).toEqual([1, HOME, sha(OLD.subarray(0, HOME))]);
  });

  test.each(["tail", "whole"])("bytes of a new %s can be taken back and patched after a flush", async (part) => {
    const place = (await kind(OLD))();
    await change(place, part, async (appender) => {
      const start = appender.position;
      hold(appender);
      await appender.write(noise(10 << 20, 3));
      await appender.flush();
      appender.rewind(start);
      await appender.write(Buffer.alloc(30), LONG.subarray(start + 30, -22));
      await appender.patch(LONG.subarray(start, start + 30));
      return becoming(LONG)(appender);
    });
    expect((await contents(place)).hash).toBe(sha(LONG));
  });

  test("an open reader keeps its entries under a new tail", async () => {
    const placeFor = await kind(OLD);
    const reader = await open(placeFor());
    await change(placeFor(), "tail", becoming(LONG));
    expect(sha(await reader.read(0, HOME))).toBe(sha(OLD.subarray(0, HOME)));
  });

  test("an open reader never gets the bytes of an archive that has replaced its own", async () => {
    const placeFor = await kind(OLD);
    const reader = await open(placeFor());
    await change(placeFor(), "whole", becoming(OTHER));
    const outcome = await reader.read(0, HOME).then(sha, ({ code }) => code);
    expect([sha(OLD.subarray(0, HOME)), "CHANGED"]).toContain(outcome);
  });

  test("of writers at once, each builds on the one before it, or is told that it lost", async () => {
    const placeFor = await kind(OLD);
    const zipOf = (count) => makeZip([FIRST, ...Array.from({ length: count }, (_, nth) => ({ name: `${nth}` }))]);
    const addOne = (appender, { directory }) => becoming(zipOf(directory.count))(appender);
    const outcomes = await Promise.allSettled([1, 2, 3].map(() => change(placeFor(), "tail", addOne)));
    const lost = outcomes.flatMap(({ reason }) => reason ?? []);
    expect(lost.length, lost.join("\n")).toBeLessThanOrEqual(placeFor().races ? 2 : 0);
    for (const error of lost) expect(error).toMatchObject({ code: "CHANGED" });
    expect((await contents(placeFor())).hash).toBe(sha(zipOf(3 - lost.length)));
  });
}

/** `zipver/conformance`: what a `Place` of your own has to do, as tests for any test runner on any runtime. */

import type { Place, Stored } from "./api/common.js";

export interface PlaceTest {
  name: string;
  /** It throws if the place fails. */
  run(): Promise<void>;
}

type Bytes = Uint8Array<ArrayBuffer>;

const CHUNK = 100_000;

function sample(length: number, seed: number): Bytes {
  return new Uint8Array(length).map((_, at) => Math.imul(at + seed, 0x9e3779b1) >>> 24);
}

function check(holds: unknown, fault: string): asserts holds {
  if (!holds) throw new Error(`The place ${fault}.`);
}

const same = (a: Uint8Array | undefined, b: Uint8Array): boolean =>
  a?.length === b.length && a.every((byte, at) => byte === b[at]);
const pause = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, 20));

async function look(place: Place): Promise<{ stamp: string; bytes: Uint8Array | undefined } | undefined> {
  const stored = await place.open();
  // A file may be there, and empty.
  const found = stored && {
    stamp: stored.stamp,
    bytes: stored.size ? await stored.read(0, stored.size) : sample(0, 0),
  };
  await stored?.close?.();
  return found;
}

interface Change {
  stamp: string | undefined;
  keep?: number;
  /** Is awaited before the last chunk. */
  midway?(): Promise<unknown>;
}

async function replace(place: Place, bytes: Bytes, { stamp, keep = 0, midway }: Change): Promise<boolean> {
  async function* chunks(): AsyncGenerator<Bytes> {
    for (let at = keep; at < bytes.length; at += CHUNK) {
      if (at + CHUNK >= bytes.length) await midway?.();
      yield bytes.slice(at, at + CHUNK);
    }
  }
  check(place.replace, "has no replace");
  return place.replace({ stamp, keep, chunks: chunks(), size: bytes.length });
}

async function store(place: Place, bytes: Bytes, keep = 0): Promise<string> {
  const before = await look(place);
  check(
    (await replace(place, bytes, { stamp: before?.stamp, keep })) === true,
    "did not return true for a replacement",
  );
  const after = await look(place);
  check(after && same(after.bytes, bytes), "does not hold the bytes that it was given");
  check(
    typeof after.stamp === "string" && after.stamp && after.stamp !== before?.stamp,
    "has kept its stamp for other bytes",
  );
  return after.stamp;
}

const TESTS: Record<string, (place: Place, first: Bytes) => Promise<void>> = {
  async "it starts with nothing, and then holds what it is given"(place, first) {
    check(typeof place.name === "string", "has no name");
    check(!(await look(place))?.bytes?.length, "is not empty at first");
    const stamp = await store(place, first);
    check((await look(place))?.stamp === stamp, "gives two stamps for one state");
  },

  async "any range is read exactly, also beside others"(place, first) {
    await store(place, first);
    const stored = (await place.open()) as Stored;
    const ranges = [0, 1, 65_535, CHUNK, first.length - 70_000].flatMap((at) =>
      [1, 2, 70_000].map((length) => [at, length]),
    );
    const found = await Promise.all(ranges.map(([at, length]) => stored.read(at, length)));
    await stored.close?.();
    for (const [nth, [at, length]] of ranges.entries())
      check(same(found[nth], first.subarray(at, at + length)), `gives other bytes for ${length} at ${at}`);
  },

  async "a replacement keeps the first bytes, whether it is longer, shorter or as long"(place, first) {
    await store(place, first);
    for (const [seed, length] of [700_000, 160_000, 160_000].entries()) {
      const next = sample(length, seed + 2);
      next.set(first.subarray(0, 150_001));
      await store(place, next, 150_001);
    }
    await store(place, sample(160_000, 9));
  },

  async "a replacement that builds on another state is refused"(place, first) {
    const old = await store(place, sample(1000, 2));
    await store(place, first);
    for (const stamp of [old, undefined])
      check((await replace(place, sample(5000, 3), { stamp })) === false, "did not return false for an old stamp");
    check(same((await look(place))?.bytes, first), "has stored what it refused");
  },

  async "a replacement shows only once it is whole, and not at all if it fails"(place, first) {
    const stamp = await store(place, first);
    for (const keep of [0, 1000]) {
      let seen: Uint8Array | undefined;
      const midway = async (): Promise<never> => {
        seen = (await look(place))?.bytes;
        throw new Error("on purpose");
      };
      const failed = await replace(place, sample(400_000, 2), { stamp, keep, midway }).then(() => false, Boolean);
      check(failed, "did not throw, though its chunks did");
      check(same(seen, first) && same((await look(place))?.bytes, first), "shows half of a replacement");
    }
    await store(place, sample(1000, 3));
  },

  async "an older state never gives the bytes of a later one"(place, first) {
    await store(place, first);
    const stored = (await place.open()) as Stored;
    await pause();
    await store(place, sample(first.length, 2));
    const bytes = await stored.read(0, 1000);
    await stored.close?.();
    check(bytes === undefined || same(bytes, first.subarray(0, 1000)), "mixes two states");
  },

  async "of writers at once, none overwrites another"(place, first) {
    await store(place, first);
    const append = async (): Promise<boolean> => {
      const { stamp, bytes = first } = (await look(place)) ?? {};
      return replace(place, sample(bytes.length + 1, 1), { stamp, keep: bytes.length, midway: pause });
    };
    const { signal } = new AbortController();
    const landed = await Promise.all([1, 2, 3].map(() => (place.lock ? place.lock(append, signal) : append())));
    const count = landed.filter(Boolean).length;
    check(count >= (place.lock ? 3 : 1), place.lock ? "lets two writers hold its lock" : "refuses every writer");
    check(same((await look(place))?.bytes, sample(first.length + count, 1)), "has lost a writer's bytes");
  },

  async "a wait for its lock can be ended, and work that fails frees it"(place) {
    if (!place.lock) return;
    const [waiting, { signal }] = [new AbortController(), new AbortController()];
    let hasGivenUp = false;
    const work = async (): Promise<never> => {
      place.lock?.(pause, waiting.signal).catch(() => (hasGivenUp = true));
      await pause();
      waiting.abort();
      for (let round = 0; round < 100 && !hasGivenUp; round++) await pause();
      throw new Error("on purpose");
    };
    check(await place.lock(work, signal).then(() => false, Boolean), "did not pass on a failure under its lock");
    check(hasGivenUp, "goes on waiting for its lock after the signal");
    check((await place.lock(async () => 7, signal)) === 7, "did not pass on a result under its lock");
  },
};

/** `create` is called once for each test, and gives a place that is empty. */
export function placeTests(create: () => Place | Promise<Place>): PlaceTest[] {
  return Object.entries(TESTS).map(([name, test]) => ({
    name,
    run: async () => test(await create(), sample(250_000, 1)),
  }));
}

// Tampering, damage, and what must never be used twice or left in the clear.

import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { scratchFile } from "../../packages/core/src/bytes/scratch-file.ts";
import {
  agesIn,
  dataIn,
  ENCRYPT,
  encrypted,
  entryIn,
  forged,
  KEY,
  KEY_FILES,
  MINE,
  WITH_KEY,
} from "../kit/encryption.js";
import { open } from "../kit/faults.js";
import { noise, openArchive, put, scratch, seeded, testWith, textsOf } from "../kit/kit.js";
import { every, repaired, SECTOR, spoiled, unhealed } from "../kit/parity.js";
import { python } from "../kit/readers.js";
import { PowerCut, SimulatedDisk } from "../kit/simulated-disk.js";
import { dissect, flipped, makeZip } from "../kit/zip-bytes.js";

const segment = (number) => `data/00000000${number}.age`;
const everything = async (bytes, key = KEY) => textsOf(await openArchive(bytes, key));

/** The same entries, as another program would zip them. Those that were tail entries are so again. */
function rezipped(bytes, edit) {
  const entries = dissect(bytes).entries.map(({ name, dataAt, end, centralAt }) => ({
    name,
    data: bytes.subarray(dataAt, end),
    isTail: bytes.readUInt16LE(centralAt + 30) > 0,
  }));
  const [locals, centrals] = [[], []];
  let at = 0;
  for (const { name, data, isTail } of edit(entries)) {
    const one = makeZip([{ name, data, offset: at }]);
    const { directoryAt } = dissect(makeZip([{ name, data }]));
    const field = Buffer.from([0x7a, 0x74, 4, 0, 0, 0, 0, 0]);
    field.writeUInt32LE(directoryAt, 4);
    const central = Buffer.concat([one.subarray(directoryAt, -22), isTail ? field : Buffer.alloc(0)]);
    central.writeUInt16LE(isTail ? 8 : 0, 30);
    locals.push(one.subarray(0, directoryAt));
    centrals.push(central);
    at += directoryAt;
  }
  const end = makeZip([]);
  end.writeUInt32LE(centrals.length * 0x10001, 8);
  end.writeUInt32LE(Buffer.concat(centrals).length, 12);
  end.writeUInt32LE(at, 16);
  return Buffer.concat([...locals, ...centrals, end]);
}

const changed = (name, edit) => (entries) =>
  entries.map((entry) => (entry.name === name ? { ...entry, data: edit(entry.data) } : entry));

test("segments that are swapped, dropped, cut, altered or from a diverged copy are DAMAGED", async () => {
  const base = await encrypted({ parity: false });
  const [bytes, fork] = await Promise.all(
    [4, 5].map(async (seed) => {
      const archive = await openArchive(base, KEY);
      await put(archive, { file4: noise(3000, seed) });
      return archive.bytes();
    }),
  );
  expect(await everything(rezipped(bytes, (entries) => entries))).toEqual(await everything(bytes));
  const from = (other, name, its = name) => changed(name, () => dataIn(other, its));
  const ATTACKS = {
    swapped: (entries) => from(bytes, segment(2), segment(3))(from(bytes, segment(3), segment(2))(entries)),
    dropped: (entries) => entries.filter(({ name }) => name !== segment(2)),
    cut: changed(segment(2), (data) => data.subarray(0, -16)),
    altered: changed(segment(2), (data) => flipped(data, 700)),
    "a fork's segment": from(fork, segment(4)),
    "a fork's directory": from(fork, "data/z.age"),
    "a fork's manifest": from(fork, "manifest.age"),
    "an older directory": from(base, "data/z.age"),
    "an altered manifest": changed("manifest.age", (data) => flipped(data, 300)),
    "a manifest's header": changed("manifest.age", (data) => flipped(data, 40, 1)),
    "an altered slot": changed("keys/1.age", (data) => flipped(data, 200)),
    "parity switched on": changed(".zv/pack0/state.json", (data) => Buffer.from(`${data}`.replace("never", "pack"))),
    "a stray file": (entries) => [{ name: "data/0.age", data: "mine" }, ...entries],
  };
  const recovery = { identity: await (await openArchive(bytes, KEY)).recoveryKey() };
  for (const [title, attack] of Object.entries(ATTACKS))
    for (const key of [KEY, recovery])
      await expect(everything(rezipped(bytes, attack), key), title).rejects.toMatchObject({ code: "DAMAGED" });
});

test("with the key, verify also finds tampering that only the way out would meet", async () => {
  const bytes = await encrypted({ parity: false });
  for (const name of ["README.txt", "keys/spare.age", segment(2), "data/z.age"]) {
    const altered = forged(bytes, name, (data) => flipped(data, 45, 1));
    expect((await (await openArchive(altered)).verify()).ok).toBe(true);
    expect((await (await openArchive(altered, KEY)).verify()).problems).toMatchObject([{ name }]);
  }
});

test("a forged cost of scrypt, many passwords or a huge manifest are refused before any work", async () => {
  const bytes = await encrypted({ parity: false });
  const [salt, body] = ["A".repeat(22), "A".repeat(43)];
  const slot = (cost) =>
    Buffer.from(`age-encryption.org/v1\n-> scrypt ${salt} ${cost}\n${body}\n--- ${body}\n${"x".repeat(107)}`);
  const numbers = [1, 2, 3, 4, 5, 6, 7, 8, 9];
  const many = (entries) => [
    ...changed(".zv/pack0/state.json", (data) => `${data}`.replace("[1]", `[${numbers}]`))(entries).filter(
      ({ name }) => name !== "keys/1.age",
    ),
    ...numbers.map((number) => ({ name: `keys/${number}.age`, data: slot(18), isTail: true })),
  ];
  for (const attack of [
    changed("keys/1.age", () => slot(30)),
    many,
    changed("manifest.age", () => Buffer.alloc(9 << 20)),
  ])
    await expect(openArchive(rezipped(bytes, attack), { password: "any" })).rejects.toMatchObject({ code: "LIMIT" });
});

test("no share and no nonce is used twice, across power cuts, retries, rewritten segments and forks", async () => {
  const base = await encrypted();
  const seen = new Map();
  let files = 0;
  const collect = (bytes) => {
    for (const { share, nonce, data } of agesIn(bytes)) {
      files += Number(!seen.has(nonce));
      for (const once of [share, nonce]) expect(seen.get(once) ?? data).toBe(data);
      seen.set(share, data).set(nonce, data);
    }
  };
  const watched = (disk) => {
    const opening = disk.open.bind(disk);
    disk.open = async () => {
      const file = await opening();
      return { ...file, write: (at, bytes) => collect(Buffer.from(bytes)) ?? file.write(at, bytes) };
    };
    return disk;
  };
  for (const cutAt of [1, 2, 3]) {
    const disk = watched(new SimulatedDisk(base));
    const archive = await open(disk, KEY);
    disk.onCall = () => {
      if (disk.calls.filter((name) => name === "sync").length >= cutAt) throw new PowerCut();
    };
    await put(archive, { same: "bytes" }).catch(() => {});
    for (const survivor of disk.afterPowerCut(1, seeded(cutAt)))
      await put(await open(watched(survivor), KEY), { same: "again" });
  }
  const before = files;
  // The first is taken back after its segments are written, and the second slides down over it.
  await (await open(watched(new SimulatedDisk(base)), KEY)).commit(async (change) => {
    await change.put("gone", noise(5 << 20, 1));
    await change.put("stays", noise(9 << 20, 2));
    await change.remove("gone");
  });
  expect([before > 20, files - before > 5]).toEqual([true, true]);
});

test("without the key, verify finds each lost sector, and repair heals it byte for byte", async () => {
  const [box, bytes] = [scratch(), await encrypted()];
  const sectors = every(SECTOR, bytes.length);
  expect(await unhealed(box, bytes, sectors)).toEqual([]);
  for (const at of sectors) {
    const verdict = await openArchive(spoiled(bytes, at))
      .then((archive) => archive.verify())
      .catch(({ code }) => code);
    expect(verdict === "DAMAGED" || verdict.healable, `at ${at}`).toBe(true);
  }
});

test("with the key, damage that keeps the archive from opening is said to be healable", async () => {
  const bytes = await encrypted({ size: 10 });
  const box = scratch({ ...KEY_FILES, "a.zip": flipped(bytes, entryIn(bytes, segment(3)).end - 9) });
  for (const command of ["verify", "log"])
    expect(box.run([command, "a.zip", ...WITH_KEY])).toMatchObject({
      code: 4,
      err: expect.stringContaining("can heal all"),
    });
});

test("past the parity, repair needs the key, names what is lost, and writes an encrypted archive", async () => {
  const bytes = await encrypted({ size: 70_000 });
  const box = scratch({
    ...KEY_FILES,
    "good.zip": bytes,
    "a.zip": spoiled(bytes, entryIn(bytes, segment(2)).start, 40_000),
  });
  expect(box.fails(4, "repair", "a.zip", "-o", "b.zip")).toContain("it takes the key");
  const { code, err } = box.run(["repair", "a.zip", "-o", "b.zip", ...WITH_KEY]);
  expect([code, err.includes("file2"), box.bytes("b.zip").includes("file1")]).toEqual([3, true, false]);
  expect(box.names("b.zip", ...WITH_KEY)).toEqual(["file1", "file3"]);
  box.fails(1, "copy", "b.zip", "good.zip");
  box.fails(1, "copy", "b.zip", "good.zip", ...WITH_KEY);

  box.zv("repair", "a.zip", "-o", "c.zip", "--from", "good.zip");
  expect(box.bytes("c.zip").equals(bytes)).toBe(true);
  box.zv("repair", "b.zip", "-o", "again.zip", "--from", "good.zip", ...WITH_KEY);
  expect(await everything(box.bytes("again.zip"))).toEqual(await everything(bytes));
  box.write({ "stub.zip": bytes.subarray(0, 400) });
  expect(box.fails(1, "repair", "stub.zip", "-o", "e.zip", "--from", "good.zip", ...WITH_KEY)).toContain(
    "is encrypted",
  );
  box.zv("pack", "good.zip", ...WITH_KEY);
  box.zv("repair", "a.zip", "-o", "d.zip", "--from", "good.zip", ...WITH_KEY);
  expect([await everything(box.bytes("d.zip")), box.bytes("d.zip").includes("file1")]).toEqual([
    await everything(bytes),
    false,
  ]);
});

test("a file that has lost its slots with its end opens by the spare, and without that by the recovery key", async () => {
  const [box, bytes] = [scratch(), await encrypted({ parity: false })];
  const cut = bytes.subarray(0, entryIn(bytes, "data/z.age").start);
  const recovery = { identity: await (await openArchive(bytes, KEY)).recoveryKey() };
  const bare = spoiled(cut, entryIn(bytes, "keys/spare.age").dataAt + 50, 9);
  await expect(repaired(box, bare, KEY)).rejects.toThrow("Only its recovery key");
  for (const [damaged, key] of [
    [cut, KEY],
    [bare, recovery],
  ]) {
    const result = await repaired(box, damaged, key);
    expect([result.lost, await everything(result.bytes, key)]).toEqual([[], await everything(bytes)]);
    expect(result.notices.join()).toContain("nothing vouches");
  }
  const archive = await box.open("repaired.zip", recovery);
  await archive.changeKeys({ rotate: true, addRecipient: MINE.recipient });
  await expect(everything(box.bytes("repaired.zip"), recovery)).rejects.toMatchObject({ code: "WRONG_PASSWORD" });
});

testWith("python3")(
  "what another tool adds beside the encrypted data is damage, and no commit builds on it",
  async () => {
    const box = scratch({ ...KEY_FILES, "a.zip": await encrypted() });
    python('with zipfile.ZipFile(sys.argv[1], "a") as z: z.writestr("theirs", "plain")', box.path("a.zip"));
    expect(box.fails(4, "add", "a.zip", "my.key", ...WITH_KEY)).toContain('has put "theirs"');
    expect(box.run(["repair", "a.zip", "-o", "b.zip", ...WITH_KEY]).code).toBe(3);
    expect(box.names("b.zip", ...WITH_KEY)).toEqual(["file1", "file2", "file3"]);
  },
);

testWith("/proc/self/fd")(
  "a scratch file reads back whatever is written over it, and holds none of it in the clear",
  async () => {
    const [file, model, random] = [scratchFile(), Buffer.alloc(50_000), seeded(3)];
    await file.write(0, model);
    for (let step = 0; step < 200; step++) {
      const [at, length] = [Math.floor(random() * 45_000), 1 + Math.floor(random() * 5000)];
      const bytes = Buffer.alloc(length, `secret ${step} `);
      await file.write(at, bytes);
      bytes.copy(model, at);
      const from = Math.floor(random() * 50_000);
      expect(model.subarray(from, from + 9000).equals(await file.read(from, 9000))).toBe(true);
    }
    const target = (fd) => {
      try {
        return readlinkSync(`/proc/self/fd/${fd}`);
      } catch {
        return "";
      }
    };
    const raw = readdirSync("/proc/self/fd")
      .filter((fd) => target(fd).includes("zv-scratch"))
      .map((fd) => readFileSync(`/proc/self/fd/${fd}`));
    await file.close();
    expect([raw.some(({ length }) => length === 50_000), raw.some((bytes) => bytes.includes("secret"))]).toEqual([
      true,
      false,
    ]);
  },
);

test("a commit that is refused or fails leaves no plaintext beside the archive", async () => {
  const box = scratch();
  const archive = await box.open("a.zip", ENCRYPT);
  const failing = archive.commit(
    async (change) => {
      await change.put("big", Buffer.alloc(12 << 20, "secret "));
      expect(box.bytes(".a.zip.zv-tmp").length).toBeGreaterThan(1 << 20);
      expect(box.bytes(".a.zip.zv-tmp").includes("secret")).toBe(false);
      throw new Error("mine");
    },
    { level: 0 },
  );
  await expect(failing).rejects.toThrow("mine");
  expect(box.list()).toEqual([]);
});

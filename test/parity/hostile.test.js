// Forged packets, with checksums that fit. ZV_RUNS and ZV_SEED make it longer, or different.

import { hash } from "node:crypto";
import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { entryOf, nameOf, placesIn } from "../../packages/core/src/parity/set.ts";
import { openArchive, put, scratch, seeded, testWith, ZvError } from "../kit/kit.js";
import { alwaysProtected, historyIn, parityIn, repaired, spoiled } from "../kit/parity.js";
import { makeZip, numbers } from "../kit/zip-bytes.js";

const RUNS = Number(process.env.ZV_RUNS ?? 300);
const SEED = Number(process.env.ZV_SEED ?? 1);

function signed(packet) {
  packet.set(hash("md5", packet.subarray(32), "buffer"), 16);
  return packet;
}

function packetsIn(bytes, { dataAt, end }) {
  const packets = [];
  for (let at = dataAt; at < end - 4; at += packets.at(-1).length)
    packets.push(bytes.subarray(at, at + bytes.readUInt32LE(at + 8)));
  return packets;
}

test("forged packets never put a wrong byte into a repair, and get typed errors", async () => {
  const [box, original] = [scratch(), await alwaysProtected(4)];
  const known = new Set((await historyIn(original)).flatMap(({ files }) => Object.values(files)));
  const outcomes = new Set();
  const typed = (error) => {
    if (!(error instanceof ZvError)) throw error;
  };
  for (let run = 0; run < RUNS; run++) {
    const random = seeded(SEED * 1e6 + run);
    const pick = (list) => list[Math.floor(random() * list.length)];
    const bytes = Buffer.from(original);
    const entry = pick(parityIn(bytes));
    const packets = packetsIn(bytes, entry);
    const type = pick(["Main", "FileDesc", "FileDesc", "IFSC", "RecvSlic"]);
    const [where, value] = [random(), pick([0, 1, 0xff, 0x39, 0x31, 0x2d, Math.floor(random() * 256)])];
    for (const packet of packets.filter((each) => each.subarray(56, 64).includes(type))) {
      packet[run % 9 === 0 ? 8 + (run % 8) : 32 + Math.floor(where * (packet.length - 32))] = value;
      signed(packet);
    }
    bytes.writeUInt32LE(crc32(bytes.subarray(entry.dataAt, entry.end - 4)), entry.end - 4);
    const start = Number(entry.name.split("-")[1]);
    const damaged = spoiled(bytes, start + Math.floor(random() * 300), 40);

    const archive = await openArchive(damaged).catch(typed);
    const verdict = await archive?.verify().catch(typed);
    await (archive && put(archive, { later: "x" }).catch(typed));
    const result = await repaired(box, damaged);
    if (verdict?.healable) expect(result.lost, `run ${run}`).toEqual([]);
    const hashes = (await historyIn(result.bytes)).flatMap(({ files }) => Object.values(files));
    expect(
      hashes.filter((each) => !known.has(each)),
      `run ${run}`,
    ).toEqual([]);
    outcomes.add(result.healedBytes > 0);
  }
  expect(outcomes).toEqual(new Set([true, false]));
}, 3_600_000);

/** A description that is where its name says. */
function describe(set) {
  const name = Buffer.from(nameOf(set));
  const body = Buffer.concat([Buffer.alloc(56), name, Buffer.alloc(-name.length & 3)]);
  const header = [
    Buffer.from("PAR2\0PKT"),
    numbers("8", 64 + body.length),
    Buffer.alloc(32),
    Buffer.from("PAR 2.0\0FileDesc"),
  ];
  return { at: set.at + placesIn(set)[0].start + 92, packet: signed(Buffer.concat([...header, body])) };
}

testWith("/usr/bin/time")("thousands of sets that each claim the most take little time and memory", () => {
  const bytes = makeZip([{ name: "a", data: Buffer.alloc(70 << 20) }]);
  for (let at = 66 << 20, nth = 0; at < 69 << 20; at += 700, nth++) {
    const [length, sliceSize, recovery] = nth % 2 ? [64 << 20, 256 << 10, 32] : [2 ** 50, 2 ** 40, 60_000];
    const set = {
      kind: "span",
      start: 0,
      length,
      sliceSize,
      recovery: Math.min(recovery, 40),
      at,
      fileLength: 2 ** 52,
    };
    expect(entryOf(set).length).toBeGreaterThan(8 << 20);
    const description = describe(set);
    description.packet.copy(bytes, description.at);
  }
  const box = scratch({ "a.zip": bytes });
  const via = ["/usr/bin/time", "-qf%M", "-o", "memory", "timeout", "-sKILL", "60"];
  expect(box.run(["verify", "a.zip"], { via }).code).toBe(4);
  expect(box.run(["repair", "a.zip", "-o", "b.zip"], { via }).code).toBe(3);
  expect(Number(box.read("memory"))).toBeLessThan(400_000);
});

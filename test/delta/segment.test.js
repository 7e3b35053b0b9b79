// The commands of a long delta, byte for byte as the format gives them.

import { expect, test } from "vitest";
import { decodeSegment, LONGEST_SEGMENT, SegmentWriter } from "../../packages/core/src/delta/segment.ts";
import { noise } from "../kit/data.js";

test("copies that touch become one, and a jump counts from where the last command ended", () => {
  const writer = new SegmentWriter();
  writer.copy(10, 60);
  writer.copy(70, 40);
  writer.insert(Buffer.from("this"), 1, 3);
  writer.copy(0, 5);
  writer.finish();
  expect(writer.finished.map(({ bytes, makes }) => [[...bytes], makes])).toEqual([
    [[7, 201, 1, 20, 4, 11, 223, 1, 104, 105], 107],
  ]);
  const { ends, sources } = decodeSegment(writer.finished[0].bytes, 1000, 1107, 110);
  expect([...ends, ...sources]).toEqual([1100, 1102, 1107, 10, -9, 0]);
});

test("positions and lengths beyond 4 GiB are exact", () => {
  const writer = new SegmentWriter();
  writer.copy(2 ** 40 + 1, 2 ** 33 + 1);
  writer.copy(3, 1);
  writer.finish();
  const { ends, sources } = decodeSegment(writer.finished[0].bytes, 0, 2 ** 33 + 2, 2 ** 41);
  expect([...ends, ...sources]).toEqual([2 ** 33 + 1, 2 ** 33 + 2, 2 ** 40 + 1, 3]);
});

test("a long insertion is cut into segments that a reader accepts", () => {
  const [writer, inserted] = [new SegmentWriter(), noise(600_000)];
  writer.insert(inserted, 0, inserted.length);
  writer.finish();
  const pieces = writer.finished.map(({ bytes, makes }) => {
    expect(bytes.length).toBeLessThanOrEqual(LONGEST_SEGMENT);
    return bytes.subarray(-1 - decodeSegment(bytes, 0, makes, 0).sources[0]);
  });
  expect(Buffer.concat(pieces).equals(inserted)).toBe(true);
});

test.each([
  ["a copy from before the base", [2, 21, 1], 10],
  ["a copy past the end of the base", [2, 21, 2], 10],
  ["a command of no length", [3, 0, 21, 0], 10],
  ["too few inserted bytes", [1, 4, 104], 2],
  ["inserted bytes that no command uses", [1, 2, 104, 105], 1],
  ["commands that make too little", [2, 19, 0], 10],
  ["commands that make too much", [2, 21, 0], 9],
  ["a command that is cut off", [1, 21], 10],
  ["a number without end", Array(20).fill(128), 10],
  ["no bytes", [], 10],
])("a segment with %s is refused", (_, bytes, makes) => {
  expect(() => decodeSegment(Buffer.from(bytes), 0, makes, 10)).toThrow("its delta is corrupt");
});

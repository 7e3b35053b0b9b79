// Ignore files have their own tests.

import { expect, test } from "vitest";
import { LIBRARY, readSteps, scratch } from "../kit/kit.js";

const { readPassword } = await import(LIBRARY);
const wide = (text) => Buffer.from(text, "utf16le");
const fileOf = (...parts) => scratch({ file: Buffer.concat(parts.map((part) => Buffer.from(part))) }).path("file");

test("a password is the first line, whatever was appended to it", async () => {
  for (const parts of [
    ["pä ss\n", wide("note\r\n")],
    ["pä ss", wide("\uFEFFnote\r\n")],
    [wide("\uFEFFpä ss"), "a note\n"],
    ["pä ss\n", Buffer.from("caf\xe9", "latin1")],
  ])
    expect(await readPassword(fileOf(...parts))).toBe("pä ss");
  const legacy = Buffer.from("p\xe4 ss", "latin1");
  expect(await readPassword(fileOf(legacy, "\r\n", wide("note\r\n")))).toEqual(legacy);
});

test("a steps file may be written by two shells", async () => {
  const [head, tail] = [
    '{ "steps": {\n',
    '"étape": { "version": "1.0.0", "inputs": ["a"], "outputs": ["b"], "run": ["x"] } } }\r\n',
  ];
  for (const parts of [
    [head, wide(tail)],
    [wide(`\uFEFF${head}`), tail],
  ])
    expect(Object.keys(await readSteps(fileOf(...parts)))).toEqual(["étape"]);
});

// Other programs' ways to make `a.zip` from some files, with each method and cipher.

import { execFileSync } from "node:child_process";
import { crc32 } from "node:zlib";
import { python, tool } from "./readers.js";
import { makeZip } from "./zip-bytes.js";

export const PASSWORD = "open sesame";
export const ENCODER_PROGRAMS = ["7zz", "zip", "python3", "zstd"];

const run =
  (program, ...flags) =>
  (box, names) =>
    tool(program, [...flags, "a.zip", ...names], { cwd: box.dir });
const sevenZip = (...flags) => run("7zz", "a", "-tzip", ...flags);

const PYTHON_WRITER = `import os
os.chdir(sys.argv[2])
with zipfile.ZipFile("a.zip", "w", int(sys.argv[1])) as z:
    for name in sys.argv[3:]: z.write(name)`;
const byPython = (method) => (box, names) => python(PYTHON_WRITER, `${method}`, box.dir, ...names);

/** None of the zip programs writes Zstandard. Each half of a file is a frame of its own. */
const zstd = (method) => (box, names) => {
  const entries = names.map((name) => {
    const bytes = box.bytes(name);
    const halves = [bytes.subarray(0, bytes.length / 2), bytes.subarray(bytes.length / 2)];
    const data = Buffer.concat(halves.map((input) => execFileSync("zstd", ["-c"], { input, maxBuffer: 1 << 30 })));
    return { name, data, method, size: bytes.length, crc: crc32(bytes) };
  });
  box.write({ "a.zip": makeZip(entries) });
};

/** Each has the number that its entries must get for their method. */
export const METHODS = [
  ["Deflate64 by 7zz", 9, sevenZip("-mm=Deflate64", "-mx1")],
  ["bzip2 by 7zz", 12, sevenZip("-mm=BZip2", "-mx1")],
  ["bzip2 by zip", 12, run("zip", "-Z", "bzip2")],
  ["bzip2 by Python", 12, byPython(12)],
  ["LZMA by 7zz", 14, sevenZip("-mm=LZMA", "-md=64k")],
  ["LZMA by 7zz, with no end marker", 14, sevenZip("-mm=LZMA:eos=off:lc=0:lp=2:pb=0", "-mx1")],
  ["LZMA by Python", 14, byPython(14)],
  ["xz by 7zz", 95, sevenZip("-mm=xz", "-mx1")],
  ["Zstandard", 93, zstd(93)],
  ["Zstandard under its old number", 20, zstd(20)],
];

export const CIPHERS = [
  ["ZipCrypto by zip", 8, run("zip", "-P", PASSWORD)],
  ["ZipCrypto by 7zz, stored", 0, sevenZip(`-p${PASSWORD}`, "-mem=ZipCrypto", "-mx0")],
  ["AES-128 by 7zz, stored", 99, sevenZip(`-p${PASSWORD}`, "-mem=AES128", "-mx0")],
  ["AES-192 by 7zz, over LZMA", 99, sevenZip(`-p${PASSWORD}`, "-mem=AES192", "-mm=LZMA", "-mx1")],
  ["AES-256 by 7zz", 99, sevenZip(`-p${PASSWORD}`, "-mem=AES256", "-mx1")],
];

import { existsSync } from "node:fs";
import { brotliDecompressSync } from "node:zlib";
import { expect, test } from "vitest";
import { CIPHERS, PASSWORD } from "../kit/encoders.js";
import { noise, put, scratch, testWith } from "../kit/kit.js";
import { sha, tool } from "../kit/readers.js";
import { dissect, flipped, makeZip } from "../kit/zip-bytes.js";

const testCiphers = testWith("7zz", "zip");
const SECRET = "the combination is 12345\n".repeat(20);
const [ZIP_CRYPTO, , AES] = CIPHERS.map(([, , make]) => make);
const BOTH = [
  ["ZipCrypto", ZIP_CRYPTO],
  ["AES", AES],
];

function locked(make, files = { secret: SECRET }) {
  const box = scratch(files);
  make(box, Object.keys(files));
  return box;
}

testCiphers("a comparison that cannot read a file says why, and does not call it binary", () => {
  const shrunk = scratch({ "a.zip": makeZip([{ name: "secret", data: "x", method: 1 }]) });
  for (const [box, why] of [
    [locked(AES), "needs a password"],
    [shrunk, "(method 1)"],
  ]) {
    for (const [command, ...flags] of [["diff"], ["diff", "--stat"], ["log", "--stat"]]) {
      const { code, out, err } = box.run([command, "a.zip", ...flags]);
      expect([code, out.includes("(not read)"), err]).toEqual([0, flags.length > 0, expect.stringContaining(why)]);
    }
    expect(JSON.parse(box.run(["diff", "a.zip", "--json"]).out)[0].unread).toContain(why);
  }
  expect(locked(AES).run(["diff", "a.zip", "--stat"], { env: { ZV_PASSWORD: PASSWORD } })).toMatchObject({
    out: expect.stringContaining("+20"),
    err: "",
  });
});

testCiphers.each(BOTH)("under %s, a wrong password has its own code and writes no file", async (_, make) => {
  const box = locked(make, { secret: SECRET, empty: "" });
  for (const command of [["extract", "-o", "out"], ["export", "out"], ["verify"], ["cat", "secret"]]) {
    const { code, err } = box.run([command[0], "a.zip", ...command.slice(1)], { env: { ZV_PASSWORD: "wrong" } });
    expect([code, err, existsSync(box.path("out"))]).toEqual([1, expect.stringContaining("password is wrong"), false]);
  }
  const archive = await box.open("a.zip", { password: "wrong" });
  await expect(archive.add(["secret"], { cwd: box.dir })).rejects.toMatchObject({ code: "WRONG_PASSWORD" });
});

testCiphers("a wrong password that passes ZipCrypto's check byte is still called wrong", async () => {
  const box = locked(ZIP_CRYPTO);
  const answers = Array.from({ length: 3000 }, (_, index) => `guess ${index}`);
  const archive = await box.open("a.zip", { password: () => answers.pop() });
  const errors = [];
  while (answers.length > 0 && !errors.at(-1)?.message.includes("or else"))
    errors.push(await archive.read("secret").catch((error) => error));
  expect(errors.at(-1).message).toContain("or else");
  expect(new Set(errors.map(({ code }) => code))).toEqual(new Set(["WRONG_PASSWORD"]));
});

testCiphers("with no password and no terminal, an encrypted file is skipped", () => {
  const box = locked(AES);
  expect(box.fails(1, "cat", "a.zip", "secret")).toContain("--password-file");
  expect(box.run(["extract", "a.zip", "-o", "out"]).code).toBe(3);
  expect(box.names("a.zip")).toEqual(["secret"]);
});

testCiphers("altered data is damage, and ends a stream before its last bytes", async () => {
  const box = locked(AES, { secret: noise(5 << 20) });
  const [{ end }] = dissect(box.bytes("a.zip")).files;
  box.write({ "a.zip": flipped(box.bytes("a.zip"), end - 3_000_000) });
  const { code, raw, err } = box.run(["cat", "a.zip", "secret"], { env: { ZV_PASSWORD: PASSWORD } });
  expect([code, err]).toEqual([4, expect.stringContaining("authentication code")]);
  expect(raw.length).toBeLessThan(5 << 20);
  const archive = await box.open("a.zip", { password: PASSWORD });
  await expect(archive.read("secret", { start: 0, end: 9 })).rejects.toMatchObject({ code: "DAMAGED" });
});

testCiphers.each(BOTH)(
  "under %s, a rewrite that knows the password stores nothing that it decrypted",
  async (_, make) => {
    const box = locked(make);
    const [{ dataAt, end }] = dissect(box.bytes("a.zip")).files;
    const encrypted = box.bytes("a.zip").subarray(dataAt, end);
    const archive = await box.open("a.zip", { password: PASSWORD });
    const { notices } = await put(archive, { secret: "nothing" });
    expect(notices).toEqual([expect.stringContaining('"secret" in the clear')]);
    const steps = [
      () => archive.pack(),
      () => archive.restore({ at: 1 }),
      () => archive.pack(),
      () => archive.vacuum(),
    ];
    for (const step of steps) {
      await step();
      const zip = box.bytes("a.zip");
      const parts = dissect(zip).entries.filter(({ name }) => /pack\d\/(index|block)/.test(name));
      const all = Buffer.concat([
        zip,
        ...parts.map((part) => brotliDecompressSync(zip.subarray(part.dataAt, part.end))),
      ]);
      const found = [encrypted, "combination", Buffer.from(sha(SECRET), "hex")].map((bytes) => all.includes(bytes));
      expect(found).toEqual([true, false, false]);
    }
    expect(tool("7zz", ["e", "-so", `-p${PASSWORD}`, box.path("a.zip"), "secret"])).toBe(SECRET);
    expect((await archive.export(box.path("b.zip"))).notices).toEqual([expect.stringContaining("in the clear")]);
  },
);

testCiphers("a password file gives its first line, however it was saved", () => {
  const box = locked((at, names) => tool("zip", ["-P", "pä ss ", "a.zip", ...names], { cwd: at.dir }));
  for (const bytes of ["pä ss ", "\ufeffpä ss \r\nmore", Buffer.from("\ufeffpa\u0308 ss \r\n", "utf16le")]) {
    box.write({ password: bytes });
    expect(box.zv("cat", "a.zip", "secret", "--password-file", "password")).toBe(SECRET);
  }
});

test("a password file that is missing or empty is an error", () => {
  const box = scratch({ "a.zip": makeZip([]), empty: "\n" });
  expect(box.fails(1, "ls", "a.zip", "--password-file", "absent")).toContain("password file absent");
  expect(box.fails(2, "ls", "a.zip", "--password-file", "empty")).toContain("is empty");
});

testWith("7zz", "script")("a terminal is asked once, and only when a password is needed", () => {
  const box = locked(AES, { secret: SECRET, other: "other" });
  expect(box.onTerminal("", "ls", "a.zip").shown).not.toContain("Password");
  const { code, shown } = box.onTerminal(`${PASSWORD}\n`, "extract", "a.zip", "-o", "out");
  expect([code, shown.match(/Password:/g).length, box.read("out/secret")]).toEqual([0, 1, SECRET]);
});

testCiphers(
  "an entry with no CRC-32 that another tool replaces is a new revision, and the old one is not faked",
  () => {
    const box = locked(AES);
    box.env.ZV_PASSWORD = PASSWORD;
    box.commit("a.zip", { other: "" });
    box.write({ third: "added" });
    AES(box, ["third"]);
    expect(box.zv("cat", "a.zip", "secret", "--at", "1")).toBe(SECRET);
    box.zv("vacuum", "a.zip", "--keep-last", "9");
    box.write({ secret: SECRET.toUpperCase() });
    AES(box, ["secret"]);
    expect(box.fails(4, "cat", "a.zip", "secret", "--at", "1")).toContain("no longer whole");
    box.commit("a.zip", { other: "again" });
    expect(box.json("ls", "a.zip", "secret")).toMatchObject([{ revision: 4 }]);
  },
);

testCiphers.each(BOTH)("under %s, repair and status use the password, and say so if they lack it", (_, make) => {
  const box = locked(make, { secret: noise(5000), sound: SECRET });
  expect(box.warnings("status", "a.zip", "sound")).toEqual([expect.stringContaining("cannot be compared")]);
  expect(box.run(["status", "a.zip", "sound"], { env: { ZV_PASSWORD: "wrong" } }).code).toBe(1);
  box.write({ "a.zip": flipped(box.bytes("a.zip"), 2000) });
  expect(box.warnings("repair", "a.zip", "-o", "b.zip")).toEqual([expect.stringContaining("could not be checked")]);
  box.env.ZV_PASSWORD = PASSWORD;
  expect(box.run(["repair", "a.zip", "-o", "c.zip"])).toMatchObject({
    code: 3,
    err: expect.stringContaining("lost: secret"),
  });
  expect(box.json("verify", "c.zip")).toMatchObject({ versions: 1, unchecked: [] });
});

testWith("zip").each([
  ["Søren", "539b72656e", undefined],
  ["5€uro", "358075726f", undefined],
  ["Łódź", "9da264ab", "cp852"],
  ["秘密", "94e996a7", "shift_jis"],
])("the password %s opens a zip that has it in a code page", async (password, bytes, encoding) => {
  const octal = [...Buffer.from(bytes, "hex")].map((byte) => `\\${byte.toString(8)}`).join("");
  const script = `zip -P "$(printf '${octal}')" a.zip secret`;
  const box = locked((at) => tool("sh", ["-c", script], { cwd: at.dir }));
  expect(String(await (await box.open("a.zip", { password, encoding })).read("secret"))).toBe(SECRET);
});

// An encrypted archive through the command.

import { expect, test } from "vitest";
import { dataIn, ENCRYPT, KEY, KEY_FILES, MINE, THEIRS, WITH_KEY } from "../kit/encryption.js";
import { COMMAND, noise, openArchive, prose, put, scratch, sleep, testWith, textsOf, until } from "../kit/kit.js";
import { sha, tool } from "../kit/readers.js";
import { dissect } from "../kit/zip-bytes.js";

function vault() {
  const box = scratch({ ...KEY_FILES, "clients/smith.txt": "owes a fortune\n" });
  box.zv("add", "a.zip", "clients", "--encrypt", "-m", "Confidential", "--level", 0, ...WITH_KEY);
  return box;
}

test("the commands work as before, and the file holds no name, content, message, tag or hash", () => {
  const box = vault();
  const zv = (command, ...args) => box.zv(command, "a.zip", ...args, ...WITH_KEY);
  box.write({ "clients/smith.txt": "has paid\n" });
  expect(zv("status", "clients")).toBe("modified  clients/smith.txt\n");
  expect(box.warnings("add", "a.zip", "clients", "--level", 0, ...WITH_KEY)).toEqual([]);
  zv("tag", "settled");
  for (const upkeep of ["verify", "pack", "protect", "verify"]) {
    zv(upkeep);
    const hidden = [
      "clients",
      "fortune",
      "has paid",
      "Confidential",
      "settled",
      ".zv/revisions",
      "AGE-SECRET",
      MINE.recipient,
    ];
    for (const secret of [...hidden, Buffer.from(sha("has paid\n"), "hex")])
      expect(box.bytes("a.zip").includes(secret), `${secret}`).toBe(false);
    expect(zv("cat", "clients/smith.txt", "--at", 1)).toBe("owes a fortune\n");
  }
  expect(zv("diff")).toContain("+has paid");
  expect(zv("grep", "--all", "fortune")).toContain("gone in r2");
  zv("extract", "-o", "out");
  expect(box.read("out/clients/smith.txt")).toBe("has paid\n");
  expect(JSON.parse(zv("info", "--json"))).toMatchObject({
    encrypted: true,
    bytes: box.bytes("a.zip").length,
    protection: { when: "always" },
    unprotectedBytes: 0,
  });
});

test("without the key, other commands say that it is encrypted, and write nothing", () => {
  const box = vault();
  const before = box.bytes("a.zip");
  for (const [command, ...args] of [
    ["ls"],
    ["add", "clients"],
    ["rm", "README.txt"],
    ["tag", "mine"],
    ["pack"],
    ["vacuum"],
    ["protect"],
    ["key"],
    ["extract", "-o", "out"],
    ["export", "b.zip"],
    ["merge", "a.zip"],
  ])
    expect(box.fails(1, command, "a.zip", ...args), command).toContain("a.zip is encrypted. Give --password-file");
  expect(box.fails(1, "ls", "a.zip", "--identity-file", "their.key")).toContain("does not open a.zip");
  expect([box.bytes("a.zip").equals(before), box.list()]).toEqual([true, ["a.zip", "clients", "my.key", "their.key"]]);
  expect(box.json("verify", "a.zip")).toMatchObject({ ok: true, keyless: true });
});

test("a plain archive takes no commit that was meant for an encrypted one", () => {
  const box = vault();
  box.zv("add", "plain.zip", "my.key");
  const before = box.bytes("plain.zip");
  expect(box.fails(1, "add", "plain.zip", "clients", "--encrypt", ...WITH_KEY)).toContain(
    "zv copy plain.zip plain-encrypted.zip --encrypt",
  );
  for (const line of [
    ["add", "plain.zip", "clients"],
    ["merge", "plain.zip", "a.zip", "--yes"],
    ["add", "new.zip", "clients"],
  ])
    expect(box.fails(1, ...line, ...WITH_KEY)).toContain("not encrypted");
  expect(box.fails(2, "add", "new.zip", "clients", "--encrypt")).toContain("takes a password or an identity");
  expect([box.bytes("plain.zip").equals(before), box.list().includes("new.zip")]).toEqual([true, false]);
});

test("a forged archive that one's own key opens is refused by the fingerprint, and by the recovery key", async () => {
  const box = vault();
  const { fingerprint } = box.json("key", "a.zip", ...WITH_KEY);
  box.write({ "recovery.key": box.zv("key", "a.zip", "--show-recovery-key", ...WITH_KEY) });
  const open = await box.open("a.zip", KEY);
  const ways = [
    [...WITH_KEY, "--fingerprint", fingerprint],
    ["--identity-file", "recovery.key"],
  ];
  for (const way of ways) box.zv("add", "a.zip", "clients", ...way);

  const forger = await openArchive(new Uint8Array(), { encrypt: true, identity: THEIRS.identity });
  await put(forger, { bait: "x" });
  await forger.changeKeys({ addRecipient: MINE.recipient });
  const forgery = await forger.bytes();
  box.write({ "a.zip": forgery });
  for (const way of ways) box.fails(1, "add", "a.zip", "clients", ...way);
  await expect(put(open, { secret: "x" })).rejects.toMatchObject({ code: "WRONG_ARCHIVE" });
  for (const line of [
    ["verify", "a.zip"],
    ["repair", "a.zip", "-o", "b.zip"],
    ["repair", "a.zip", "-o", "b.zip", ...WITH_KEY],
  ])
    box.fails(1, ...line, "--fingerprint", fingerprint);
  expect(box.bytes("a.zip").equals(forgery)).toBe(true);

  box.zv("export", "a.zip", "plain.zip", ...WITH_KEY);
  box.write({ "a.zip": box.bytes("plain.zip") });
  await expect(put(open, { secret: "x" })).rejects.toMatchObject({ code: "WRONG_ARCHIVE" });
});

test("what leaves an encrypted archive in the clear is warned of, and what enters one is not", () => {
  const box = vault();
  expect(box.warnings("export", "a.zip", "plain.zip", ...WITH_KEY)).toEqual([expect.stringContaining("in the clear")]);
  expect(box.warnings("import", "b.zip", "a.zip", "--encrypt", ...WITH_KEY)).toEqual([]);
});

test("no error quotes a key", () => {
  const box = vault();
  const secret = MINE.identity.trim();
  box.write({ "bad.key": `${secret.slice(0, -1)}Q\n`, "public.key": MINE.recipient });
  const errors = [
    box.fails(2, "ls", "a.zip", "--identity-file", "bad.key"),
    box.fails(2, "ls", "a.zip", "--identity-file", secret),
    box.fails(2, "key", "a.zip", "--add-recipient", secret, ...WITH_KEY),
  ];
  expect(errors.filter((error) => error.includes(secret.slice(20, 40)))).toEqual([]);
  expect(box.fails(2, "ls", "a.zip", "--identity-file", "public.key")).toContain("is a public key");
});

test("an identity file opens the archive however an editor has saved it", () => {
  const box = vault();
  const text = `# created by age-keygen\r\n\r\n${THEIRS.identity.trim()}\r\n  ${MINE.identity.trim()}  `;
  for (const bytes of [Buffer.from(`\ufeff${text}`), Buffer.from(`\ufeff${text}`, "utf16le")]) {
    box.write({ "saved.key": bytes });
    expect(box.names("a.zip", "--identity-file", "saved.key")).toContain("clients/smith.txt");
  }
});

testWith("script")(
  "a terminal is asked twice for a new password, sees the recovery key once, and is then asked once",
  async () => {
    const box = scratch({ a: "one" });
    const answered = async (answers, ...args) => {
      const line = [...COMMAND, ...args].join(" ");
      const running = box.start(["-qec", line, "/dev/null"], { zv: ["script"] });
      for (const [nth, answer] of answers.entries()) {
        await until(() => running.out.split(/(?:assword|again): /).length > nth + 1, "the prompt");
        running.child.stdin.write(`${answer}\n`);
      }
      return running.done;
    };
    expect(await answered(["sesame", "sesami"], "add", "a.zip", "a", "--encrypt")).toMatchObject({ code: 1 });
    expect(box.list()).toEqual(["a"]);
    const made = await answered(["sesame", "sesame"], "add", "a.zip", "a", "--encrypt");
    box.write({ "shown.key": /AGE-SECRET-KEY-1\w+/.exec(made.out)[0], a: "two" });
    expect([
      made.code,
      made.out.includes("sesame"),
      box.zv("cat", "a.zip", "a", "--identity-file", "shown.key"),
    ]).toEqual([0, false, "one"]);
    const next = await answered(["sesame"], "add", "a.zip", "a");
    expect([next.code, next.out.match(/Password: |AGE-SECRET/g)]).toEqual([0, ["Password: "]]);
    expect((await answered([], "copy", "a.zip", "b.zip")).code).toBe(0);
  },
);

test("a password opens it, a wrong one is told from damage, and a script is shown no key", () => {
  const box = scratch({ a: "one", pw: "sésame\n", wrong: "sesame\n" });
  const made = box.run(["add", "a.zip", "a", "--encrypt", "--password-file", "pw"]);
  expect([made.code, /AGE-SECRET|in the clear/.test(made.out + made.err)]).toEqual([0, false]);
  expect(made.err).toContain("zv key a.zip --show-recovery-key");
  expect(box.fails(1, "cat", "a.zip", "a", "--password-file", "wrong")).toBe("zv: the password is wrong for a.zip.\n");
  expect(box.run(["cat", "a.zip", "a"], { env: { ZV_PASSWORD: "sésame".normalize("NFD") } }).out).toBe("one");
  box.zv("add", "plain.zip", "wrong");
  const merged = box.warnings("merge", "plain.zip", "a.zip", "--yes", "--password-file", "pw");
  expect(merged).toEqual([expect.stringContaining('a.zip is encrypted, but plain.zip has "a" in the clear')]);
});

testWith(
  "unzip",
  "age",
  "script",
)("the commands of its README.txt open it with unzip and age", async () => {
  const box = scratch(KEY_FILES);
  const archive = await box.open("a.zip", { ...ENCRYPT, password: "sesame" });
  const files = { long: noise(9 << 20), exact: noise(65_536, 1), text: prose(9) };
  await put(archive, { text: "older" });
  await put(archive, files);
  tool("unzip", ["-q", "a.zip", "-d", "out"], { cwd: box.dir });
  const [, first, ...rest] = box.read("out/README.txt").match(/(?<=^ {4}).*/gm);
  const asked = box.start(["-qec", `cd out && ${first}`, "/dev/null"], { zv: ["script"] });
  await until(() => asked.out.includes("passphrase"), "age to ask");
  await sleep(200);
  asked.child.stdin.write("sesame\n");
  expect((await asked.done).code).toBe(0);
  tool("sh", ["-ec", rest.join("\n")], { cwd: box.path("out") });
  for (const [name, data] of Object.entries(files)) expect(sha(box.bytes(`out/files/${name}`))).toBe(sha(data));
  expect(box.zv("cat", "out/plain.zip", "text", "--at", 1)).toBe("older");
  const byRecipient = tool("age", ["-d", "-i", "my.key", "out/keys/2.age"], { cwd: box.dir });
  expect([byRecipient, box.read("out/archive.key")]).toEqual([await archive.recoveryKey(), byRecipient]);
  expect(tool("age-keygen", ["-y", box.path("my.key")]).trim()).toBe(MINE.recipient);
});

test("keys are added and removed without touching the data, and a removed slot is gone from the file", async () => {
  const box = vault();
  const segment = () => dataIn(box.bytes("a.zip"), "data/000000001.age");
  const before = segment();
  const key = (...args) => box.json("key", "a.zip", ...args).slots.map(({ number, recipient }) => [number, recipient]);
  expect(box.fails(2, "key", "a.zip", "--remove", 1, ...WITH_KEY)).toContain("no password and no recipient");
  expect(box.fails(2, "key", "a.zip", "--remove", 7, ...WITH_KEY)).toContain("has no key number 7");
  const slots = [dataIn(box.bytes("a.zip"), "keys/1.age")];
  expect(key("--add-recipient", THEIRS.recipient, ...WITH_KEY)).toEqual([
    [1, MINE.recipient],
    [2, THEIRS.recipient],
  ]);
  slots.push(dataIn(box.bytes("a.zip"), "keys/2.age"));
  // Spans close over the place where the slots were.
  box.commit("a.zip", { long: noise(2_200_000) }, ...WITH_KEY);
  const grown = box.bytes("a.zip");
  key("--remove", 2, "--identity-file", "their.key");
  expect(box.bytes("a.zip").subarray(0, 2_300_000).equals(grown.subarray(0, 2_300_000))).toBe(true);
  expect(key("--add-recipient", THEIRS.recipient, "--remove", 1, ...WITH_KEY)).toEqual([[3, THEIRS.recipient]]);

  const bytes = box.bytes("a.zip");
  expect([slots.filter((slot) => bytes.includes(slot.subarray(30, 70))), segment().equals(before)]).toEqual([[], true]);
  box.fails(1, "ls", "a.zip", ...WITH_KEY);
  expect(box.json("verify", "a.zip", "--identity-file", "their.key")).toMatchObject({ ok: true, revisions: 2 });
  const slotsAt = dissect(bytes)
    .entries.filter(({ name }) => /^keys\/\d/.test(name))
    .map(({ start }) => start);
  const spans = dissect(bytes).entries.flatMap(({ name }) =>
    name.includes("/span-") ? [name.split("-").slice(1, 3).map(Number)] : [],
  );
  expect(spans.filter(([start, length]) => slotsAt.some((at) => at >= start && at < start + length))).toEqual([]);
});

test("a rotation encrypts all anew, keeps the recipients and the password in use, and says what it drops", async () => {
  const box = scratch();
  const shown = [];
  const archive = await box.open("a.zip", { ...ENCRYPT, password: "first", onRecoveryKey: (key) => shown.push(key) });
  await put(archive, { a: "one" });
  const { fingerprint } = await archive.changeKeys({ addPassword: "second" });
  const before = box.bytes("a.zip");
  await expect(archive.changeKeys({ rotate: true, confirm: () => false })).rejects.toMatchObject({ code: "ABORTED" });
  const result = await archive.changeKeys({ rotate: true });
  expect([result.slots.map(({ number }) => number), result.notices]).toEqual([
    [1, 2],
    [expect.stringContaining("key 3 no longer works")],
  ]);
  expect([result.fingerprint === fingerprint, shown.length]).toEqual([false, 2]);
  expect(box.bytes("a.zip").includes(dataIn(before, "data/000000001.age").subarray(-30))).toBe(false);
  await put(archive, { b: "two" });
  await expect(box.open("a.zip", { identity: shown[0] })).rejects.toMatchObject({ code: "WRONG_PASSWORD" });
  for (const key of [{ identity: shown[1] }, KEY, { password: "first" }])
    expect(await textsOf(await box.open("a.zip", key))).toEqual({ a: "one", b: "two" });
  const byRecovery = await box.open("a.zip", { identity: shown[1] });
  expect(await byRecovery.changeKeys({ rotate: true, remove: 1 })).toMatchObject({
    slots: [{ number: 2 }],
    notices: [],
  });
  expect((await byRecovery.verify()).ok).toBe(true);
});

// This build beside the releases. "The release" is that of format 1.0.0.

import { existsSync } from "node:fs";
import { expect } from "vitest";
import { encrypted } from "../kit/encryption.js";
import { noise, openArchive, prose, put, scratch, until, ZV } from "../kit/kit.js";
import { LONG } from "../kit/long-files.js";
import { alwaysProtected, packed } from "../kit/parity.js";
import { releasedZv, testOnPlatforms } from "../kit/platforms.js";
import { makeZip } from "../kit/zip-bytes.js";

const [OLD, NEW] = [releasedZv("1.0.0"), ZV].map((script) => ({ zv: [process.execPath, script] }));

testOnPlatforms.each([
  ["the release", OLD, NEW],
  ["this build", NEW, OLD],
])("%s keeps the other out while it writes, and not once it is killed", async (_, holder, rival) => {
  const box = scratch({ a: "one" });
  const writer = box.start(["add", "a.zip", "-", "--name", "piped"], holder);
  await until(() => existsSync(box.path(".a.zip.zv-tmp")), "the writer");
  expect(box.run(["add", "a.zip", "a", "--wait", "0.2"], rival).code).toBe(5);
  writer.child.kill("SIGKILL");
  await writer.done;
  expect(box.run(["add", "a.zip", "a", "--wait", "0"], rival).code).toBe(0);
  box.commit("a.zip", { a: "two" });
  expect(box.list()).toEqual(["a", "a.zip"]);
});

testOnPlatforms("writers of both builds at once all land, and the release reads and rewrites the result", async () => {
  const names = Array.from({ length: 24 }, (_, index) => `d${index}`);
  const box = scratch(Object.fromEntries(names.map((name) => [`${name}/a`, name])));
  for (const file of ["a", "b"]) {
    for (const name of names) box.write({ [`${name}/${file}`]: name });
    const runs = names.map((name, index) => box.start(["add", "a.zip", name], index % 2 ? OLD : NEW).done);
    expect((await Promise.all(runs)).map(({ code, err }) => code + err)).toEqual(names.map(() => "0"));
  }
  for (const command of ["verify", "pack", "verify"]) expect(box.run([command, "a.zip"], OLD).code).toBe(0);
  expect([box.json("log", "a.zip").length, box.names("a.zip").length]).toEqual([48, 72]);
});

testOnPlatforms("two spellings that the release left live become one name, and both builds agree afterwards", () => {
  const box = scratch({ "a.zip": makeZip([{ name: "./a", data: "one" }]), a: "two", b: "" });
  for (const name of ["a", "b"]) expect(box.run(["add", "a.zip", name], OLD).code).toBe(0);
  expect(box.run(["ls", "a.zip", "--json"], OLD).out.match(/"name"/g)).toHaveLength(3);
  const history = (...revisions) => revisions.map((at) => box.zv("cat", "a.zip", "./a", "--at", at));
  for (const step of [["verify"], ["pack"], ["add", "a"], ["pack"]]) {
    box.write({ a: "three" });
    box.zv(step[0], "a.zip", ...step.slice(1));
    expect([box.names("a.zip"), history(1, 2, 3)]).toEqual([
      ["a", "b"],
      ["one", "two", "two"],
    ]);
    expect([OLD, NEW].map((build) => box.run(["verify", "a.zip"], build).code)).toEqual([0, 0]);
  }
  expect(box.run(["ls", "a.zip", "--json"], OLD).out.match(/"name"/g)).toHaveLength(2);
});

testOnPlatforms(
  "the release refuses the history of a new kind of pack, reads its latest files, and writes nothing",
  async () => {
    const box = scratch({ b: "" });
    const [long, standalone] = [await box.open("long.zip"), await box.open("standalone.zip")];
    for (const a of [LONG, Buffer.concat([LONG, Buffer.from("!")])]) await put(long, { a });
    for (const a of ["one", "two"]) await put(standalone, { a });
    await long.pack();
    await standalone.pack({ standalone: true });
    for (const zip of ["long.zip", "standalone.zip"]) {
      const before = box.bytes(zip);
      expect(box.run(["cat", zip, "a"], OLD).raw.equals(box.run(["cat", zip, "a"]).raw)).toBe(true);
      for (const [command, ...args] of [
        ["cat", "a", "--at", "1"],
        ["log"],
        ["verify"],
        ["add", "b"],
        ["pack"],
        ["vacuum"],
        ["repair", "-o", "c.zip"],
      ])
        expect(box.run([command, zip, ...args], OLD), command).toMatchObject({
          code: 1,
          err: expect.stringContaining("Upgrade"),
        });
      expect(box.bytes(zip).equals(before)).toBe(true);
    }
  },
);

testOnPlatforms("block tables, settings and a pack that was added to leave an archive writable by the release", () => {
  const box = scratch();
  const states = [1, 2, 3, 4, 5, 6].map((number) => ({
    a: `${prose(99)}${number}`,
    long: `${number % 2}${prose(120_000)}`,
  }));
  for (const [index, files] of states.entries()) {
    const build = [NEW, NEW, NEW, OLD, NEW, OLD][index];
    box.write(files);
    expect(box.run(["add", "a.zip", "a", "long"], build).code).toBe(0);
    if (index === 0) box.zv("protect", "a.zip", "--when", "never");
    expect(box.run(["pack", "a.zip", ...(index === 0 ? ["--when", "auto"] : [])], build).code).toBe(0);
  }
  for (const build of [OLD, NEW]) {
    expect(box.run(["verify", "a.zip"], build).code).toBe(0);
    expect(box.run(["cat", "a.zip", "long", "--at", "3"], build).out === states[2].long).toBe(true);
  }
  expect(box.json("info", "a.zip").pack.when).toBe("auto");
});

/** Each kind of archive with parity: protected, freshly packed, and with a commit after its pack. */
async function* withParity() {
  yield alwaysProtected(3);
  const archive = await openArchive(await packed(25));
  yield archive.bytes();
  await put(archive, { f1: "later" });
  yield archive.bytes();
}

testOnPlatforms.each(["1.0.0", "1.1.0"])(
  "the release of %s reads the latest files beside parity, and neither purges nor commits",
  async (format) => {
    const old = { zv: [process.execPath, releasedZv(format)] };
    for await (const bytes of withParity()) {
      const box = scratch({ "a.zip": bytes, b: noise(9) });
      expect(box.run(["cat", "a.zip", "f1"], old).out).toBe(box.zv("cat", "a.zip", "f1"));
      for (const [command, ...args] of [
        ["vacuum", "--purge", "f1"],
        ["vacuum"],
        ["add", "b"],
        ["rm", "f1"],
        ["tag", "mine"],
        ["pack"],
        ["repair", "-o", "c.zip"],
      ])
        expect(box.run([command, "a.zip", ...args], old), command).toMatchObject({
          code: 1,
          err: expect.stringContaining("Upgrade"),
        });
      expect([box.bytes("a.zip").equals(bytes), box.list()]).toEqual([true, ["a.zip", "b"]]);

      box.zv("protect", "a.zip", "--when", "never");
      expect(box.run(["vacuum", "a.zip", "--purge", "f1"], old).code).toBe(0);
      expect([box.bytes("a.zip").includes("PAR2\0PKT"), box.json("verify", "a.zip").ok]).toEqual([false, true]);
    }
  },
);

testOnPlatforms.each(["1.0.0", "1.1.0"])("the release of %s writes nothing to an encrypted archive", async (format) => {
  for (const parity of [true, false]) {
    const bytes = await encrypted({ parity });
    const box = scratch({ "a.zip": bytes, b: "plain" });
    for (const [command, ...args] of [["add", "b"], ["rm", "README.txt"], ["tag", "mine"], ["vacuum"], ["pack"]])
      expect(box.run([command, "a.zip", ...args], { zv: [process.execPath, releasedZv(format)] }).code, command).toBe(
        1,
      );
    expect(box.bytes("a.zip").equals(bytes)).toBe(true);
  }
});

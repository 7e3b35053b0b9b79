import { expect, test } from "vitest";
import { put, scratch } from "../kit/kit.js";
import { dissect } from "../kit/zip-bytes.js";

/** raw → clean → report */
function lab() {
  const box = scratch();
  box.commit("a.zip", { raw: "1" });
  box.commit("a.zip", { clean: "2" }, "--from", "raw", "--producer", "clean@1.2.0");
  box.commit("a.zip", { report: "3" }, "--from", "clean", "--producer", "report@1.0.0");
  const stale = (...args) => box.json("stale", "a.zip", ...args).map(({ name, reason }) => `${name}: ${reason}`);
  return { box, stale };
}

test("a changed or deleted input makes everything below it stale, and changing it back makes nothing so", async () => {
  const { box, stale } = lab();
  const archive = await box.open();
  expect(box.zv("log", "a.zip", "clean")).toContain("by clean@1.2.0 from raw");
  await put(archive, { raw: "changed" });
  expect(stale()).toEqual(['clean: input "raw" changed', 'report: input "clean" is stale']);
  expect(box.run(["stale", "a.zip", "--exit-code"]).code).toBe(1);
  expect(box.zv("stale", "a.zip", "--graph")).toMatch(
    /^flowchart LR\n {2}n0\["raw"\]\n {2}n1\["clean"\]:::stale\n.*n0 -->\|"clean@1.2.0"\| n1/s,
  );
  await put(archive, { raw: null });
  expect(stale()[0]).toBe('clean: input "raw" was deleted');
  await put(archive, { raw: "1" });
  expect(stale("--exit-code")).toEqual([]);
});

test("the current version of a producer comes from the flag, the steps file, or the archive", () => {
  const { box, stale } = lab();
  const outdatedBy = (version) => [
    `clean: made by clean@1.2.0, and the current version is ${version}`,
    'report: input "clean" is stale',
  ];
  box.commit("a.zip", { other: "4" }, "--from", "raw", "--producer", "clean@1.10.0");
  expect(stale()).toEqual(outdatedBy("1.10.0"));
  box.zv("rm", "a.zip", "other");
  box.write({
    "zv.steps.json": JSON.stringify({ steps: { clean: { version: "2.0.0", outputs: ["clean"], run: ["true"] } } }),
  });
  expect(stale()).toEqual(outdatedBy("2.0.0"));
  expect(stale("--producer", "clean@1.2.0")).toEqual([]);
});

test("provenance is recorded even when the bytes did not change", () => {
  const { box, stale } = lab();
  box.commit("a.zip", { raw: "changed" });
  expect(box.json("add", "a.zip", "clean", "--from", "raw", "--producer", "clean@1.2.0")).toMatchObject({
    revision: 5,
    modified: [],
  });
  expect(stale()).toEqual([]);
});

test("provenance survives pack, vacuum and repair, and stale reads no contents", async () => {
  const { box, stale } = lab();
  const archive = await box.open();
  await put(archive, { raw: "changed" });
  const expected = stale();
  for (const rewrite of ["pack", "vacuum"]) {
    await archive[rewrite]();
    expect(stale()).toEqual(expected);
  }
  box.write({ "cut.zip": box.bytes("a.zip").subarray(0, dissect(box.bytes("a.zip")).directoryAt) });
  box.zv("repair", "cut.zip", "-o", "a.zip", "--force");
  const bytes = box.bytes("a.zip");
  for (const { start, end } of dissect(bytes).files) bytes.fill(0, start + 4, end);
  box.write({ "a.zip": bytes });
  expect([stale(), expected.length]).toEqual([expected, 2]);
  expect(box.zv("log", "a.zip", "report")).toContain("by report@1.0.0 from clean");
});

test("an unknown input, a bad version and a cycle are errors", () => {
  const { box } = lab();
  const before = box.bytes("a.zip");
  const claim = (code, name, from, producer) =>
    box.fails(code, "add", "a.zip", name, "--from", from, "--producer", producer);
  expect(claim(1, "clean", "row", "p@1.0.0")).toContain('Did you mean "raw"?');
  expect(claim(2, "clean", "raw", "p@1.0")).toContain("semver");
  expect(claim(1, "raw", "report", "p@1.0.0")).toContain("raw → clean → report → raw");
  expect(box.bytes("a.zip").equals(before)).toBe(true);
});

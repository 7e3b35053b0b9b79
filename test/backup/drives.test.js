// Real mounts that come and go, and fill up.

import { rmSync } from "node:fs";
import { expect } from "vitest";
import { jobBox } from "../kit/jobs.js";
import { MOUNTING, noise, testMounting, testWith } from "../kit/kit.js";

const plug = (box, folder, size = "1m") => box.mount("-t", "tmpfs", "-o", `size=${size}`, "none", box.path(folder));

testMounting("nothing is written on a bare mount point, and another stick in its place gets a copy", async () => {
  const box = jobBox();
  const unplug = plug(box, "stick");
  await box.backup();
  unplug();
  expect([(await box.backup()).copies[0].outcome, box.list("stick")]).toEqual(["away", []]);
  box.setJob({ copies: ["./stick/"] });
  expect([(await box.backup()).copies[0].outcome, box.list("stick")]).toEqual(["away", []]);
  plug(box, "stick");
  expect([(await box.backup()).ok, box.list("stick")]).toEqual([true, ["a.zip"]]);
});

testWith(MOUNTING, "/etc/fstab")("even a first run writes nothing where fstab expects a drive", () => {
  const box = jobBox();
  box.write({ fstab: `# none\nLABEL=stick ${box.path("stick")} vfat noauto 0 0\n` });
  const via = ["unshare", "--mount", "sh", "-ec", 'mount --bind fstab /etc/fstab; exec "$@"', "sh"];
  const { out } = box.run(["backup", "--json"], { via });
  expect([JSON.parse(out).copies[0].outcome, box.list("stick")]).toEqual(["away", []]);
});

testMounting("a drive that is unmounted inside a source stops the job", async () => {
  const box = jobBox({}, { "docs/a": "one", "docs/drive/": "", "stick/": "" });
  const unplug = plug(box, "docs/drive");
  box.write({ "docs/drive/b": "two" });
  await new Promise((resolve) => setTimeout(resolve, 50)); // The folder beneath is then surely older than the revision.
  await box.backup();
  unplug();
  expect((await box.backup()).failures).toEqual([expect.stringContaining("not mounted")]);
  for (const disguise of [
    () => box.write({ "docs/drive/stray": "" }),
    () => rmSync(box.path("docs/drive"), { recursive: true }),
  ]) {
    disguise();
    expect((await box.backup()).failures).toEqual([expect.stringContaining("not mounted")]);
  }
  expect(box.names("a.zip")).toContain("docs/drive/b");
  expect([box.json("backup", "--yes").removed, (await box.backup()).ok]).toEqual([
    ["docs/drive/", "docs/drive/b"],
    true,
  ]);
});

testMounting("a full stick keeps its last copy, and the others are still made", async () => {
  const box = jobBox({ copies: ["stick/a.zip", "b.zip"] });
  plug(box, "stick", "8m");
  await box.backup();
  box.write({ "docs/large": noise(9e6) });
  const { copies } = await box.backup();
  expect(copies).toMatchObject([
    { outcome: "failed", reason: expect.stringMatching(/free|space/) },
    { outcome: "updated" },
  ]);
  expect([box.json("verify", "stick/a.zip").revisions, box.list("stick")]).toEqual([1, ["a.zip"]]);
});

testMounting("a bind mount is remembered too, whatever its name, until the job leaves it out", async () => {
  const box = jobBox({}, { "docs/a": "one", "docs/b\\ind/": "", "data/d": "two", "stick/": "" });
  const unplug = box.mount("--bind", box.path("data"), box.path("docs/b\\ind"));
  await box.backup();
  unplug();
  box.write({ "docs/b\\ind/stray": "" });
  expect((await box.backup()).failures).toEqual([expect.stringContaining("not mounted")]);
  box.setJob({ exclude: ["b?ind"] });
  expect((await box.backup()).failures).toEqual([]);
});

testMounting("a copy that is set aside on a full stick is named, is overdue, and is never saved", async () => {
  const box = jobBox({ copies: ["docs/stick/"] }, { "docs/a": noise(6e5), "docs/stick/": "" });
  plug(box, "docs/stick");
  await box.backup();
  box.write({ "docs/stick/a.zip": box.bytes("docs/stick/a.zip").subarray(0, -9) });
  const { notices, copies } = await box.backup();
  expect([notices, copies[0].outcome]).toEqual([[expect.stringContaining("a-damaged.zip")], "failed"]);
  expect([(await box.backup()).added, box.run(["backup", "--status"]).code]).toEqual([[], 1]);
  rmSync(box.path("docs/stick/a-damaged.zip"));
  expect([(await box.backup()).ok, box.run(["backup", "--status"]).code]).toEqual([true, 0]);
});

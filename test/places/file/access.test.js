import { chmodSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { scratch, testMounting, testWith } from "../../kit/kit.js";
import { tool } from "../../kit/readers.js";

const aclOf = (box, name) => tool("getfacl", ["-cp", box.path(name)]);

testWith("setfacl")("a rewrite keeps the archive's ACL, takes none from its folder, and an export is as closed", () => {
  const box = scratch();
  for (const a of ["one", "two"]) for (const zip of ["a.zip", "b.zip"]) box.commit(zip, { a });
  chmodSync(box.path("a.zip"), 0o600);
  chmodSync(box.path("b.zip"), 0o640);
  tool("setfacl", ["-m", "u:1234:rw", box.path("a.zip")]);
  tool("setfacl", ["-dm", "u:4321:rw", box.dir]);
  const before = [aclOf(box, "a.zip"), aclOf(box, "b.zip")];
  for (const command of ["pack", "vacuum"]) {
    for (const zip of ["a.zip", "b.zip"]) box.zv(command, zip);
    expect([aclOf(box, "a.zip"), aclOf(box, "b.zip")]).toEqual(before);
  }
  box.zv("export", "a.zip", "out.zip");
  expect(aclOf(box, "out.zip")).toContain("group::---");
});

testMounting("where an ACL cannot be carried over, the group's rights are narrowed, with a warning", () => {
  const box = scratch();
  box.commit("a.zip", { a: "one" });
  chmodSync(box.path("a.zip"), 0o660);
  // Either koffi or cp would carry it.
  const koffi = fileURLToPath(new URL("../../../node_modules/koffi", import.meta.url));
  const hide = 'mount --bind /bin/false /bin/cp && mount -t tmpfs none "$0" && exec "$@"';
  const via = ["unshare", "--mount", "sh", "-c", hide, koffi];
  expect(box.run(["pack", "a.zip", "-q"], { via })).toMatchObject({ code: 0, err: expect.stringContaining("ACL") });
  expect(statSync(box.path("a.zip")).mode & 0o777).toBe(0o600);
});

testWith("setfacl")("a private file keeps its ACL when extract replaces it", () => {
  const box = scratch({ a: "one" });
  chmodSync(box.path("a"), 0o600);
  tool("setfacl", ["-m", "u:1234:rw", box.path("a")]);
  const before = aclOf(box, "a");
  for (const a of ["one", "two"]) box.commit("a.zip", { a });
  box.zv("extract", "a.zip", "--at", "1");
  expect([box.read("a"), aclOf(box, "a")]).toEqual(["one", before]);
});

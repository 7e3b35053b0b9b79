import { rmSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { put, scratch } from "../kit/kit.js";

test("status says what is new, modified and missing, and writes nothing", () => {
  const box = scratch({ "d/a": "one", "d/b": "two", "d/c": "same" });
  box.zv("add", "a.zip", "d");
  expect(box.zv("status", "a.zip", "--exit-code")).toBe("Nothing changed.\n");
  const before = box.bytes("a.zip");
  box.write({ "d/a": "eno", "d/c": "same", "d/new": "" });
  rmSync(box.path("d/b"));
  expect(box.zv("status", "a.zip", "d")).toBe("new       d/new\nmodified  d/a\nmissing   d/b\n");
  expect(box.json("status", "a.zip", "d/b")).toMatchObject({ added: [], modified: [], removed: ["d/b"] });
  expect(box.run(["status", "a.zip", "--exit-code"]).code).toBe(1);
  expect([box.bytes("a.zip").equals(before), box.list()]).toEqual([true, ["a.zip", "d"]]);
});

test("comparing many small files takes no large buffer for each", async () => {
  const box = scratch();
  const archive = await box.open();
  await put(archive, Object.fromEntries(Array.from({ length: 200 }, (_, nth) => [`f${nth}`, `${nth}`])));
  await archive.extract(box.path("out"));
  const allocations = vi.spyOn(Buffer, "allocUnsafeSlow");
  expect((await archive.status([], { cwd: box.path("out") })).modified).toEqual([]);
  expect(allocations.mock.calls.filter(([size]) => size >= 1 << 20).length).toBeLessThan(5);
  allocations.mockRestore();
});

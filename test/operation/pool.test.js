import { expect, test } from "vitest";
import { Job } from "../../packages/core/src/operation/job.ts";
import { Pool } from "../../packages/core/src/operation/pool.ts";

test("calls for one job share a pool for as long as any of them runs", async () => {
  const job = new Job();
  const poolOf = (each) => Pool.with(each, 0, async (pool) => pool);
  const outer = await Pool.with(job, 0, async (pool) => {
    await expect(Pool.with(job, 0, () => Promise.reject(new Error("inner")))).rejects.toThrow("inner");
    expect([(await poolOf(job)) === pool, (await poolOf(new Job())) === pool]).toEqual([true, false]);
    return pool;
  });
  expect(await poolOf(job)).not.toBe(outer);
});

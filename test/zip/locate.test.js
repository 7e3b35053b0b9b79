import { appendFileSync } from "node:fs";
import { expect, test } from "vitest";
import { withHistory } from "../kit/histories.js";
import { openArchive } from "../kit/kit.js";

test("an archive cut at any length is never taken for an empty one, or for the zip inside it", async () => {
  const { box, bytes } = await withHistory();
  // The file only grows, since ext4 flushes one that is emptied and written again.
  for (let length = 1, written = 0; length < bytes.length; written = length, length += length < 1200 ? 1 : 3) {
    appendFileSync(box.path("b.zip"), bytes.subarray(written, length));
    await expect(openArchive(box.path("b.zip"), { create: true }), `${length}`).rejects.toMatchObject({
      code: "DAMAGED",
    });
  }
});

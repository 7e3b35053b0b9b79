import { expect, test } from "vitest";
import { withHistory } from "../kit/histories.js";
import { openArchive } from "../kit/kit.js";

test("an archive cut at any length is never taken for an empty one, or for the zip inside it", async () => {
  const { box, bytes } = await withHistory();
  for (let length = 1; length < bytes.length; length += length < 1200 ? 1 : 3) {
    box.write({ "b.zip": bytes.subarray(0, length) });
    await expect(openArchive(box.path("b.zip"), { create: true }), `${length}`).rejects.toMatchObject({
      code: "DAMAGED",
    });
  }
});

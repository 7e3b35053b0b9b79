import { beforeEach } from "vitest";
import { SLOW } from "./slow-tests.js";
import { GAPS } from "./windows-gaps.js";

const skipped = Object.entries({ ...(process.platform === "win32" && GAPS), ...(process.env.ZV_QUICK && SLOW) });

beforeEach(({ task, skip }) => {
  for (const [reason, starts] of skipped) if (starts.some((start) => task.name.startsWith(start))) skip(reason);
});

import { beforeEach } from "vitest";
import { PROGRAM_GAPS } from "./program-gaps.js";
import { SLOW } from "./slow-tests.js";
import { GAPS } from "./windows-gaps.js";

const skipped = Object.entries({ ...(process.platform === "win32" && GAPS), ...(process.env.ZV_QUICK && SLOW) });

const slow = Object.values(SLOW).flat();

beforeEach(({ task, skip }) => {
  if (process.env.ZV_SLOW && !slow.some((start) => task.name.startsWith(start))) skip("npm test runs it");
  for (const [reason, starts] of skipped) if (starts.some((start) => task.name.startsWith(start))) skip(reason);
  for (const [reason, parts] of process.env.ZV_PROGRAM ? Object.entries(PROGRAM_GAPS) : [])
    if (parts.some((part) => task.name.includes(part))) skip(reason);
});

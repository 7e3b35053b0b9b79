import { beforeEach } from "vitest";
import { gapFor } from "./windows-gaps.js";

beforeEach(({ task, skip }) => {
  const reason = gapFor(task.name);
  if (reason) skip(reason);
});

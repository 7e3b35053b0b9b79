import { describe } from "vitest";
import { history, testEveryFault } from "../support/faults.js";
import { noise, put } from "../support/kit.js";

describe("a commit that outgrows its first parking place", () => {
  testEveryFault(history, (archive) => put(archive, { big: noise(11 << 20) }, { level: 0 }), 4);
});

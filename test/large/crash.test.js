import { describe } from "vitest";
import { history, testEveryFault } from "../kit/faults.js";
import { noise, put } from "../kit/kit.js";

describe("a commit that outgrows its first parking place", () => {
  testEveryFault(history, (archive) => put(archive, { big: noise(11 << 20) }, { level: 0 }), 4);
});

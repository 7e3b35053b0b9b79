import { expect } from "vitest";
import { UPPER_HALVES } from "../../packages/core/src/zip/dos-pages.ts";
import { testWith } from "../kit/kit.js";
import { tool } from "../kit/readers.js";

const PROGRAM = `import json, sys
def character(page, byte):
    return bytes([byte]).decode("cp" + page, "ignore") or chr(byte if byte < 0xa0 else 0xfffd)
print(json.dumps({page: "".join(character(page, byte) for byte in range(128, 256)) for page in sys.argv[1:]}))`;

testWith("python3")("the DOS pages are the same as Python's", () => {
  expect(UPPER_HALVES).toEqual(JSON.parse(tool("python3", ["-c", PROGRAM, ...Object.keys(UPPER_HALVES)])));
});

// S3 takes the same tests in test/platforms/s3-place.test.js.

import { describe, test } from "vitest";
import { nodeTransport } from "../../packages/core/src/net/client.ts";
import { filePlace } from "../../packages/core/src/places/file/file-place.ts";
import { httpPlace } from "../../packages/core/src/places/http/http-place.ts";
import { MemoryPlace } from "../../packages/core/src/places/memory.ts";
import { scratch } from "../kit/kit.js";
import { encrypting, testReading, testRefusing, testWriting } from "../kit/place-suite.js";
import { listen } from "../kit/servers.js";

function inFile(bytes) {
  const box = scratch(bytes && { "a.zip": bytes });
  return () => filePlace(box.path("a.zip"));
}

function inMemory(bytes = new Uint8Array()) {
  const place = new MemoryPlace(bytes);
  return () => place;
}

async function overHttp(bytes) {
  const server = await listen((request, response) => {
    const [start, last] = request.headers.range.match(/\d+/g).map(Number);
    response.writeHead(206, { etag: '"same"', "content-range": `bytes ${start}-${last}/${bytes.length}` });
    response.end(bytes.subarray(start, last + 1));
  });
  return () => httpPlace(`http://127.0.0.1:${server.address().port}/a.zip`, {}, nodeTransport);
}

describe.each([
  ["an encrypted file", encrypting(inFile), testWriting],
  ["encrypted memory", encrypting(inMemory), testWriting],
  ["encrypted HTTP", encrypting(overHttp), testRefusing],
  ["a file", inFile, testWriting],
  ["memory", inMemory, testWriting],
  ["HTTP", overHttp, testRefusing],
])("%s", (_, kind, testChanges) => {
  testReading(test, kind);
  testChanges(test, kind);
});

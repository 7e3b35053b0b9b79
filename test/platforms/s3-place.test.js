// What every kind of place promises, on MinIO.

import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { afterAll, beforeAll, describe } from "vitest";
import { S3Place } from "../../packages/core/src/places/s3/s3-place.ts";
import { BUCKET, s3Environment } from "../kit/ceph.js";
import { testWith } from "../kit/kit.js";
import { encrypting, testReading, testWriting } from "../kit/place-suite.js";
import { MINIO, startMinio } from "../kit/stores.js";

const test = testWith(MINIO);
let store;

beforeAll(async () => {
  if (!existsSync(MINIO)) return;
  store = await startMinio();
  Object.assign(process.env, s3Environment(store.url));
});
afterAll(() => store?.stop());

async function inS3(bytes) {
  const path = `${BUCKET}/${randomUUID()}.zip`;
  if (bytes) await store.put(path, bytes);
  return () => new S3Place(`s3://${path}`, {});
}

testReading(test, inS3);
testWriting(test, inS3);

describe("encrypted", () => {
  testReading(test, encrypting(inS3));
  testWriting(test, encrypting(inS3));
});

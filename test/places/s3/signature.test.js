import { AwsV4Signer } from "aws4fetch";
import fc from "fast-check";
import { expect, test } from "vitest";
import { encodeKey } from "../../../packages/core/src/places/s3/client.ts";
import { escapeAll, sign } from "../../../packages/core/src/places/s3/signature.ts";

const text = fc.string({ unit: fc.constantFrom(..."aZ9 +%=&?#~*'()!:é文😀"), minLength: 1 });
const requests = fc.record({
  method: fc.constantFrom("GET", "PUT", "POST"),
  host: fc.constantFrom("https://bucket.example.com", "http://127.0.0.1:9000/bucket"),
  key: fc.array(text, { minLength: 1 }).map((parts) => parts.join("/")),
  query: fc.dictionary(fc.constantFrom("uploads", "uploadId", "partNumber"), fc.oneof(fc.constant(""), text)),
  headers: fc.dictionary(
    fc.constantFrom("range", "content-type", "content-md5", "if-match", "x-amz-meta-a", "x-amz-meta-a-b"),
    fc.string(),
  ),
  sessionToken: fc.option(fc.base64String({ minLength: 4 }), { nil: undefined }),
});

test("a request is signed as aws4fetch signs it", async () => {
  const property = fc.asyncProperty(requests, async ({ method, host, key, query, headers: given, sessionToken }) => {
    const search = Object.entries(query).map((pair) => pair.map(escapeAll).join("="));
    const url = new URL(`${host}/${encodeKey(key)}?${search.join("&")}`);
    const headers = { ...given, "x-amz-content-sha256": "0".repeat(64) };
    const keys = { accessKeyId: "dummy", secretAccessKey: "dummy/secret+key", sessionToken };
    const scope = { region: "eu-west-1", service: "s3", datetime: "20260301T140500Z" };
    const theirs = await new AwsV4Signer({ ...keys, ...scope, method, url: url.href, headers }).sign();
    const ours = sign({ method, url, headers }, keys, scope.region, new Date("2026-03-01T14:05:00.250Z"));
    expect([...new Headers(ours)]).toEqual([...new Headers([...theirs.headers, ["host", url.host]])]);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

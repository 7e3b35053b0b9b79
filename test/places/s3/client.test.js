import { expect, onTestFinished, test, vi } from "vitest";
import { Job } from "../../../packages/core/src/operation/job.ts";
import { S3Client } from "../../../packages/core/src/places/s3/client.ts";
import { s3Environment } from "../../kit/ceph.js";
import { listen } from "../../kit/servers.js";

test("the event loop turns while a long body is summed, so an abort ends it early and nothing is sent", async () => {
  const requests = [];
  const server = await listen((request, response) => response.end(void requests.push(request.url)));
  const url = `http://127.0.0.1:${server.address().port}`;
  for (const [name, value] of Object.entries(s3Environment(url))) vi.stubEnv(name, value);
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => vi.useRealTimers().unstubAllEnvs());
  const controller = new AbortController();
  let chunks = 0;
  function* body() {
    setImmediate(() => controller.abort());
    for (; chunks < 100; chunks++) {
      vi.setSystemTime(Date.now() + 5);
      yield Buffer.of(chunks);
    }
  }
  const client = new S3Client("s3://bucket/a.zip", "bucket");
  const sent = client.call({ method: "PUT", key: "a.zip", body }, new Job({ signal: controller.signal }));
  await expect(sent).rejects.toMatchObject({ code: "ABORTED" });
  expect([chunks < 10, requests]).toEqual([true, []]);
});

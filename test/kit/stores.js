// MinIO, SeaweedFS and rclone, each on loopback with a folder of its own.

import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { AwsClient } from "aws4fetch";
import { BUCKET, freePort, KEYS } from "./ceph.js";
import { ROOT, until } from "./kit.js";

export const [MINIO, WEED, RCLONE] = ["minio", "weed", "rclone"].map((name) =>
  join(ROOT, ".platforms/stores/bin", name),
);
const { accessKeyId, secretAccessKey } = KEYS;

/** `prepare` gets a folder and a port, and returns the arguments and the environment. The store has one bucket. */
async function start(program, prepare) {
  const [folder, port] = [mkdtempSync(join(tmpdir(), "zv-store-")), await freePort()];
  mkdirSync(join(folder, "data"));
  const { args, env } = await prepare(folder, port);
  let server;
  const end = async () => server.kill("SIGKILL") && once(server, "exit");
  const stop = async () => {
    await end();
    rmSync(folder, { recursive: true, force: true });
  };
  const [url, client] = [`http://127.0.0.1:${port}`, new AwsClient({ ...KEYS, retries: 0 })];
  const ask = (path, init) => client.fetch(`${url}/${path}`, init);
  const put = async (path, body, headers) => {
    const sum = body !== undefined && { "content-md5": createHash("md5").update(body).digest("base64") };
    const reply = await ask(path, { method: "PUT", body, headers: { ...sum, ...headers } });
    if (!reply.ok) throw new Error(`PUT ${path}: ${await reply.text()}`);
  };
  const isReady = async () => {
    await put(BUCKET).catch(() => {});
    return put(`${BUCKET}/ready`, "yes").then(
      () => true,
      () => false,
    );
  };
  /** SeaweedFS starts four servers that race each other, and now and then it ends before it is ready. */
  const run = async (more, tries = 3) => {
    const options = { cwd: folder, env: { HOME: folder, TMPDIR: folder, ...env }, stdio: ["ignore", "ignore", "pipe"] };
    server = spawn(program, [...args, ...more], options);
    let said = "";
    server.stderr.on("data", (chunk) => (said = `${said}${chunk}`.slice(-4000)));
    const hasEnded = () => server.exitCode !== null || server.signalCode !== null;
    await until(async () => hasEnded() || (await isReady()), program).catch(end);
    if (!hasEnded()) return;
    if (tries === 1) throw new Error(`${program} did not start:\n${said}`);
    console.warn(`${program} did not start, and gets another try:\n${said}`);
    return run(more, tries - 1);
  };
  await run([]).catch(async (error) => {
    await stop();
    throw error;
  });
  /** With the same data, and other options. */
  const restart = (...others) => end().then(() => run(others));
  return { url, ask, put, stop, restart };
}

export const startMinio = () =>
  start(MINIO, (_, port) => ({
    args: ["server", "data", "--address", `127.0.0.1:${port}`],
    env: {
      MINIO_ROOT_USER: accessKeyId,
      MINIO_ROOT_PASSWORD: secretAccessKey,
      MINIO_KMS_SECRET_KEY: `dummy:${Buffer.alloc(32, 1).toString("base64")}`,
      MINIO_UPDATE: "off",
      MINIO_BROWSER: "off",
      MINIO_CALLHOME_ENABLE: "off",
    },
  }));

export const startSeaweed = () =>
  start(WEED, async (folder, port) => {
    const credentials = [{ accessKey: accessKeyId, secretKey: secretAccessKey }];
    const identities = [{ name: "test", credentials, actions: ["Admin", "Read", "Write", "List", "Tagging"] }];
    writeFileSync(join(folder, "s3.json"), JSON.stringify({ identities }));
    const ports = [`-s3.port=${port}`, `-s3.port.grpc=${await freePort()}`, "-s3.port.iceberg=0"];
    for (const part of ["master", "volume", "filer"])
      ports.push(`-${part}.port=${await freePort()}`, `-${part}.port.grpc=${await freePort()}`);
    const local = "-ip=127.0.0.1 -ip.bind=127.0.0.1 -master.telemetry=false -filer.localSocket=f -s3.localSocket=s";
    const small = "-dir=data -volume.max=100 -volume.minFreeSpace=0 -master.volumeSizeLimitMB=1000";
    return {
      args: ["server", "-s3", "-s3.config=s3.json", ...`${local} ${small}`.split(" "), ...ports],
      env: { WEED_S3_SSE_KEK: "01".repeat(32) },
    };
  });

export const startRclone = () =>
  start(RCLONE, (_, port) => ({
    args: ["serve", "s3", "data", "--addr", `127.0.0.1:${port}`, "--auth-key", `${accessKeyId},${secretAccessKey}`],
  }));

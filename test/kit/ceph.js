// A Ceph cluster of one monitor, one disk in memory and the S3 gateway, all on loopback.

import { execFile, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { AwsClient } from "aws4fetch";

export const CEPH_PROGRAMS = ["radosgw", "ceph-mon", "ceph-osd"];
export const KEYS = {
  accessKeyId: "dummy-access-key",
  secretAccessKey: "dummy-secret-key",
  region: "us-east-1",
  service: "s3",
};
export const BUCKET = "bucket";

/** Nothing in it lets a program find real credentials, or ask a metadata address for them. */
export function s3Environment(endpoint) {
  return {
    AWS_ENDPOINT_URL: endpoint,
    AWS_ENDPOINT_URL_S3: "",
    AWS_REGION: KEYS.region,
    AWS_ACCESS_KEY_ID: KEYS.accessKeyId,
    AWS_SECRET_ACCESS_KEY: KEYS.secretAccessKey,
    AWS_SESSION_TOKEN: "",
    AWS_PROFILE: "",
    AWS_DEFAULT_PROFILE: "",
    AWS_CA_BUNDLE: "",
    AWS_IGNORE_CONFIGURED_ENDPOINT_URLS: "",
    AWS_CONFIG_FILE: join(tmpdir(), "zv-no-such-config"),
    AWS_SHARED_CREDENTIALS_FILE: join(tmpdir(), "zv-no-such-credentials"),
    AWS_CONTAINER_CREDENTIALS_RELATIVE_URI: "",
    AWS_CONTAINER_CREDENTIALS_FULL_URI: "",
    AWS_WEB_IDENTITY_TOKEN_FILE: "",
    AWS_EC2_METADATA_DISABLED: "true",
  };
}

const given = new Set();

/** From below the range that the system hands out, where any connection could take it before the server starts. */
export async function freePort() {
  const port = 15_000 + Math.floor(Math.random() * 15_000);
  if (given.has(port)) return freePort();
  given.add(port);
  const server = createServer().listen(port, "127.0.0.1");
  try {
    await once(server, "listening");
  } catch {
    return freePort();
  }
  await once(server.close(), "close");
  return port;
}

function settings(folder, fsid, monitor, gateway) {
  const noAuthentication = ["cluster", "service", "client"].map((who) => [`auth_${who}_required`, "none"]);
  const oneCopy = ["size", "min_size", "pg_num", "pgp_num"].map((what) => [`osd_pool_default_${what}`, 1]);
  return {
    fsid,
    mon_host: `[${monitor}]`,
    public_addr: "127.0.0.1",
    cluster_addr: "127.0.0.1",
    ms_bind_msgr1: false,
    ms_mon_client_mode: "crc",
    ...Object.fromEntries([...noAuthentication, ...oneCopy]),
    ...Object.fromEntries(["mon", "osd", "rgw"].map((daemon) => [`${daemon}_data`, join(folder, daemon)])),
    run_dir: folder,
    crash_dir: folder,
    admin_socket: join(folder, "$name.asok"),
    log_file: join(folder, "$name.log"),
    mon_cluster_log_file: join(folder, "cluster.log"),
    mon_data_avail_crit: 0,
    paxos_propose_interval: 0.02,
    paxos_min_wait: 0.01,
    osd_objectstore: "memstore",
    memstore_device_bytes: 16 * 2 ** 30,
    osd_pool_default_pg_autoscale_mode: "off",
    osd_crush_chooseleaf_type: 0,
    rgw_frontends: `beast endpoint=127.0.0.1:${gateway} tcp_nodelay=1`,
    rgw_enable_apis: "s3",
    rgw_thread_pool_size: 32,
  };
}

/** Returns the gateway's URL, a client for it, and a function that ends all. It has one empty bucket. */
export async function startCeph() {
  const folder = mkdtempSync(join(tmpdir(), "zv-ceph-"));
  const [fsid, disk, gateway, monitor] = [
    randomUUID(),
    randomUUID(),
    await freePort(),
    `v2:127.0.0.1:${await freePort()}`,
  ];
  const lines = Object.entries(settings(folder, fsid, monitor, gateway)).map((pair) => pair.join(" = "));
  writeFileSync(join(folder, "ceph.conf"), `[global]\n${lines.join("\n")}\n`);
  for (const daemon of ["mon", "osd", "rgw"]) mkdirSync(join(folder, daemon));
  const options = { cwd: folder, env: { ...process.env, CEPH_CONF: join(folder, "ceph.conf") } };
  const run = (program, ...args) => promisify(execFile)(program, args, { ...options, timeout: 120_000 });
  const daemons = [];
  const start = (program, ...args) => daemons.push(spawn(program, ["-f", ...args], { ...options, stdio: "ignore" }));
  const stop = async () => {
    await Promise.all(daemons.map((daemon) => daemon.kill("SIGKILL") && once(daemon, "exit")));
    rmSync(folder, { recursive: true, force: true });
  };

  try {
    await run("monmaptool", "--create", "--fsid", fsid, "--addv", "a", `[${monitor}]`, "monmap");
    await run("ceph-mon", "--mkfs", "-i", "a", "--monmap", "monmap");
    start("ceph-mon", "-i", "a", "--public-addr", monitor);
    await run("ceph", "osd", "new", disk);
    await run("ceph-osd", "--mkfs", "-i", "0", "--osd-uuid", disk);
    start("ceph-osd", "-i", "0");
    const keys = ["--access-key", KEYS.accessKeyId, "--secret-key", KEYS.secretAccessKey];
    await run("radosgw-admin", "user", "create", "--uid", "test", "--display-name", "test", ...keys);
    start("radosgw", "-n", "client.rgw");
    const [url, client] = [`http://127.0.0.1:${gateway}`, new AwsClient({ ...KEYS, retries: 0 })];
    const ask = (path, init) => client.fetch(`${url}/${path}`, init);
    for (let tries = 0; !(await ask(BUCKET, { method: "PUT" }).catch(() => {}))?.ok; tries++) {
      if (tries === 600) throw new Error("Ceph's gateway did not start");
      await sleep(100);
    }
    return { url, ask, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

// Archives in S3, on the tests' Ceph.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { promisify } from "node:util";
import { BUCKET, CEPH_PROGRAMS, s3Environment, startCeph } from "../test/kit/ceph.js";
import { startProxy } from "../test/kit/s3-proxy.js";
import * as inputs from "./inputs.js";
import { builds, installed, race, remove, run, zv } from "./measure.js";
import { compareBuilds, count } from "./report.js";

/** The proxy is in this process, so a command that uses it must not block. */
const through = async ({ url }, [program, ...args]) =>
  (await promisify(execFile)(program, args, { env: { ...process.env, ...s3Environment(url) } })).stdout;

/** Both talk straight to Ceph, since the proxy would be timed too. */
function firstAdd(ceph, rounds) {
  const env = ["env", ...Object.entries(s3Environment(ceph.url)).map((pair) => pair.join("=")), "no_proxy=127.0.0.1"];
  for (let round = 0; round < rounds && installed("restic"); round++)
    run([...env, "restic", "--no-cache", "-q", `--repo=s3:${ceph.url}/${BUCKET}/restic-${round}`, "init"]);
  const inRound = (script, ...args) => [...env, "sh", "-c", script.replace("ROUND", "$(cat round)"), "sh", ...args];
  let round = 0;
  const results = race(
    {
      ...builds((zv, name) => ({
        command: inRound(`"$@" s3://${BUCKET}/${name}-ROUND.zip tree --sole-writer`, ...zv("add")),
        before: () => name === "program" && writeFileSync("round", `${round++}`),
        check: () => run(inRound(`"$@" s3://${BUCKET}/${name}-ROUND.zip`, ...zv("verify"))),
      })),
      restic: {
        command: inRound(`restic --no-cache -q --repo=s3:${ceph.url}/${BUCKET}/restic-ROUND backup tree`),
        needs: "restic",
      },
    },
    rounds,
  );
  compareBuilds("first `add` of the tree to S3", results, { restic: 0.8 });
}

async function smallChanges(proxy) {
  const [s3, next] = [`s3://${BUCKET}/large.zip`, inputs.noiseSource()];
  remove("out.zip");
  run(zv("add", "out.zip", await inputs.noise("noise.bin", 1e9)));
  await through(proxy, zv("copy", "out.zip", s3));
  const moved = async (first, measured) => {
    writeFileSync("small.bin", next(100_000));
    if (first) await through(proxy, first);
    proxy.log = [];
    await through(proxy, measured);
    return proxy.moved("up") + proxy.moved("down");
  };
  count(
    "`copy` 100 kB more of 1 GB to S3: bytes",
    await moved(zv("add", "out.zip", "small.bin"), zv("copy", "out.zip", s3)),
    1e6,
  );
  await moved(undefined, zv("add", s3, "small.bin"));
  count("`add` 100 kB to 1 GB in S3: bytes up", proxy.moved("up"), 1e6);
  count("bytes down", proxy.moved("down"), 1e6);
  count("requests", proxy.log.length, 15);
  await through(proxy, zv("copy", s3, "out.zip"));
  count("`copy` 100 kB more from S3: bytes", await moved(zv("add", s3, "small.bin"), zv("copy", s3, "out.zip")), 1e6);
  assert.equal(JSON.parse(run(zv("verify", "out.zip", "--json"))).revisions, 4);
  remove("out.zip");
}

async function crowd(proxy) {
  const s3 = `s3://${BUCKET}/crowd.zip`;
  const script = `import { openArchive } from "${new URL("../dist/index.js", import.meta.url)}";
    const archive = await openArchive("${s3}", { create: true });
    for (let nth = 0; nth < 25; nth++) await archive.commit((change) => change.put(process.pid + "/" + nth, "text"));`;
  const writer = () => through(proxy, [process.execPath, "--input-type=module", "-e", script]);
  await Promise.all(Array.from({ length: 8 }, writer));
  const { revisions, versions } = JSON.parse(await through(proxy, zv("verify", s3, "--json")));
  count("8 processes making 25 commits each to one key: lost", 200 - Math.min(revisions, versions), 0);
}

export const S3 = {
  async s3({ tree, rounds }) {
    if (!CEPH_PROGRAMS.every(installed)) return console.error("Ceph is missing, so S3 is not measured.");
    await inputs.tree(tree);
    const ceph = await startCeph();
    const proxy = await startProxy(ceph.url);
    try {
      firstAdd(ceph, rounds);
      await crowd(proxy);
      await smallChanges(proxy);
    } finally {
      proxy.stop();
      await ceph.stop();
    }
  },
};

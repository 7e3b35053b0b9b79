// Archives on MinIO, SeaweedFS and rclone. A proxy before MinIO gives it the policies and the habits of other stores.

import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { afterAll, beforeAll, beforeEach, expect, onTestFinished } from "vitest";
import { BUCKET, s3Environment } from "../kit/ceph.js";
import { noise, openArchive, put, scratch, sleep, testWith } from "../kit/kit.js";
import { DENIED, refusal, startProxy } from "../kit/s3-proxy.js";
import { MINIO, RCLONE, startMinio, startRclone, startSeaweed, WEED } from "../kit/stores.js";

const test = testWith(MINIO, WEED, RCLONE);
const STORE = { level: 0 };
const LONG = noise(5_300_000);
const SSE = "x-amz-server-side-encryption";
const [MODE, UNTIL, HOLD] = ["mode", "retain-until-date", "legal-hold"].map((name) => `x-amz-object-lock-${name}`);
const DAY = 86_400_000;
const RESENT = expect.stringMatching(/downloads and uploads all of it, this time [\d.]+ MB/);
const stores = {};
let proxy;

beforeAll(async () => {
  if (![MINIO, WEED, RCLONE].every((program) => existsSync(program))) return;
  for (const [name, start] of Object.entries({ MinIO: startMinio, SeaweedFS: startSeaweed, rclone: startRclone }))
    stores[name] = await start();
  proxy = await startProxy(stores.MinIO.url);
});
beforeEach(() => void Object.assign(proxy ?? {}, { log: [], intercept: (pass) => pass() }));
afterAll(async () => {
  proxy?.stop();
  for (const store of Object.values(stores)) await store.stop();
});

/** With no store, it is MinIO through the proxy. */
function setUp(given, bucket = BUCKET, key = `${randomUUID()}.zip`) {
  const store = given ?? stores.MinIO;
  Object.assign(process.env, s3Environment((given ?? proxy).url));
  const [box, path] = [scratch(), `${bucket}/${encodeURIComponent(key)}`];
  const open = (options) => box.open(`s3://${bucket}/${key}`, { create: true, ...options });
  return {
    path,
    open,
    /** Commits as a new process would, and returns the warnings. */
    async save(files, options) {
      const warnings = [];
      const onWarning = (message) => warnings.push(message);
      await put(await open({ onWarning, soleWriter: store === stores.rclone, ...options }), files, STORE);
      return warnings;
    },
    /** Uploads an archive as another tool would. */
    async upload(files, headers) {
      await put(await box.open("local.zip"), files, STORE);
      await store.put(path, box.bytes("local.zip"), headers);
    },
    headers: async () => Object.fromEntries((await store.ask(path, { method: "HEAD" })).headers),
    async expectSound(versions) {
      const whole = await (await store.ask(path)).arrayBuffer();
      for (const archive of [await open(), await openArchive(whole)])
        expect(await archive.verify()).toMatchObject({ versions, problems: [] });
    },
    samples: async () => (await (await store.ask(`${bucket}?versions`)).text()).match(/(?<=<Key>)[^<]*zv-test[^<]*/g),
  };
}

async function newBucket(store, headers) {
  const name = randomUUID();
  await store.put(name, undefined, headers);
  return name;
}

async function lockedBucket(store, mode) {
  const name = await newBucket(store, { "x-amz-bucket-object-lock-enabled": "true" });
  const rule = mode ? `<Rule><DefaultRetention><Mode>${mode}</Mode><Days>2</Days></DefaultRetention></Rule>` : "";
  const enabled = "<ObjectLockEnabled>Enabled</ObjectLockEnabled>";
  await store.put(`${name}?object-lock`, `<ObjectLockConfiguration>${enabled}${rule}</ObjectLockConfiguration>`);
  return name;
}

function encryptByDefault(store, bucket) {
  const rule =
    "<ApplyServerSideEncryptionByDefault><SSEAlgorithm>AES256</SSEAlgorithm></ApplyServerSideEncryptionByDefault>";
  const xml = `<ServerSideEncryptionConfiguration><Rule>${rule}</Rule></ServerSideEncryptionConfiguration>`;
  return store.put(`${bucket}?encryption`, xml);
}

const inDays = (days) => new Date(Date.now() + days * DAY).toISOString().replace(/\.\d+/, "");
const daysLeft = (headers) => Math.round((Date.parse(headers[UNTIL]) - Date.now()) / DAY);
const makesObject = ({ method, url }) => (method === "PUT" && !url.includes("?")) || url.includes("?uploads");
const isSample = ({ url }) => url.includes("zv-test");
const refuse = (isRefused, reply = DENIED) => {
  proxy.intercept = (pass, request) => (isRefused(request) ? reply : pass());
};
/** Adds headers to each reply to a GET. */
const pretend = (headers) => {
  proxy.intercept = async (pass, { method }) => {
    const reply = await pass();
    return method === "GET" ? { ...reply, headers: { ...reply.headers, ...headers } } : reply;
  };
};

test.each(["MinIO", "SeaweedFS"])("%s copies what a commit keeps, whatever the key", async (name) => {
  for (const key of [undefined, "a b+c%20é.zip"]) {
    const { save, expectSound, samples } = setUp(stores[name], BUCKET, key);
    expect([await save({ LONG }), await save({ a: "" }), await save({ b: "" })]).toEqual([[], [], []]);
    await expectSound(3);
    expect(await samples()).toBeNull();
  }
});

test("SeaweedFS is not asked to copy once the bucket or the object is encrypted", async () => {
  const store = stores.SeaweedFS;
  const bucket = await newBucket(store);
  const [earlier, later, own] = [setUp(store, bucket), setUp(store, bucket), setUp(store)];
  expect([await earlier.save({ LONG }), await earlier.save({ a: "" })]).toEqual([[], []]);
  await encryptByDefault(store, bucket);
  expect(await later.save({ LONG })).toEqual([]);
  await own.upload({ LONG }, { [SSE]: "AES256" });
  for (const [archive, versions] of [
    [earlier, 4],
    [later, 3],
    [own, 3],
  ]) {
    expect([await archive.save({ b: "" }), await archive.save({ c: "" }, { soleWriter: true })]).toEqual([
      [RESENT],
      [RESENT],
    ]);
    await archive.expectSound(versions);
    expect([(await archive.headers())[SSE], await archive.samples()]).toEqual(["AES256", null]);
  }
});

test("SeaweedFS is not asked to copy what it has encrypted on its volumes, whenever it starts or stops that", async () => {
  const store = await startSeaweed();
  onTestFinished(store.stop);
  const [earlier, later] = [setUp(store), setUp(store)];
  expect([await earlier.save({ long: noise(20e6) }), await earlier.save({ a: "" })]).toEqual([[], []]);
  await store.restart("-filer.encryptVolumeData", "-s3.encryptVolumeData");
  await earlier.expectSound(2);
  for (const name of ["b", "c", "d"]) await earlier.save({ [name]: noise(3e6, name.charCodeAt(0)) });
  await earlier.expectSound(5);
  expect([await later.save({ long: noise(20e6) }), await later.save({ a: "" })]).toEqual([[], [RESENT]]);
  await store.restart();
  expect(await later.save({ b: "" })).toEqual([RESENT]);
  await later.expectSound(3);
});

test("rclone, which copies no part, is sent the whole archive", async () => {
  const { save, expectSound } = setUp(stores.rclone);
  await expect(save({ LONG }, { soleWriter: false })).rejects.toThrow("two writers could undo");
  expect([await save({ LONG }), await save({ long: noise(40e6, 1) }), await save({ a: "" })]).toEqual([
    [],
    [RESENT],
    [RESENT],
  ]);
  await expectSound(3);
});

test("the mark of a check of conditions does not vouch for copies, nor that of copies for another encryption", async () => {
  const { path, save, headers, expectSound } = setUp();
  await save({ LONG });
  const isTested = async (name) => {
    proxy.log = [];
    expect([await save({ [name]: "" }), proxy.moved("up") < 50_000]).toEqual([[], true]);
    return proxy.log.some(isSample);
  };
  const putBack = async (marks, more) => {
    const kept = Object.entries(await headers()).filter(([name]) => marks.test(name));
    const bytes = Buffer.from(await (await stores.MinIO.ask(path)).arrayBuffer());
    await stores.MinIO.put(path, bytes, { ...Object.fromEntries(kept), ...more });
  };
  expect(await isTested("a")).toBe(false);
  await putBack(/zv-(checked|line|writes)/);
  expect([await isTested("b"), await isTested("c")]).toEqual([true, false]);
  await putBack(/zv-/, { [SSE]: "AES256" });
  expect([await isTested("d"), await isTested("e")]).toEqual([true, false]);
  await expectSound(6);
});

test("a store may refuse the condition on a copy, the test of it, or the copy after all", async () => {
  const { save, upload, expectSound } = setUp();
  await upload({ LONG });
  refuse(isSample);
  expect(await save({ a: "" }, { soleWriter: true })).toEqual([RESENT]);
  for (const reply of [refusal(501, "NotImplemented"), refusal(400, "InvalidArgument")]) {
    refuse(({ headers }) => headers["x-amz-copy-source-if-match"], reply);
    expect(await save({ [`b${reply.status}`]: "" })).toEqual([]);
    refuse(({ headers }) => headers["x-amz-copy-source"], reply);
    expect(await save({ [`c${reply.status}`]: "" })).toEqual([RESENT]);
  }
  await expectSound(6);
});

test.each([
  { [SSE]: "AES256" },
  { [SSE]: "aws:kms", [`${SSE}-aws-kms-key-id`]: "arn:aws:kms:dummy" },
  { "x-amz-tagging": "team=lab" },
])("a policy may demand %j of every object", async (demanded) => {
  const { path, save, expectSound } = setUp();
  refuse((request) => makesObject(request) && Object.keys(demanded).some((h) => request.headers[h] !== demanded[h]));
  await expect(save({ LONG })).rejects.toThrow("first put an empty object there");
  await stores.MinIO.put(path, "", demanded);
  expect([await save({ LONG }), await save({ a: "" })]).toEqual([[], []]);
  await expectSound(2);
});

test.each(["MinIO", "SeaweedFS"])("on %s, a commit keeps holds, retention, tags and metadata", async (name) => {
  const store = stores[name];
  const { path, save, upload, headers } = setUp(store, await lockedBucket(store));
  const kept = {
    [MODE]: "GOVERNANCE",
    [HOLD]: "ON",
    expires: "Thu, 01 Dec 2044 16:00:00 GMT",
    "cache-control": "no-cache",
    "x-amz-meta-owner": "lab",
  };
  const stale = { "x-amz-meta-md5chksum": "AAAA", "x-amz-meta-mtime": "1" };
  await upload({ a: "" }, { ...kept, ...stale, [UNTIL]: inDays(9), "x-amz-tagging": "a%20b=c%2Bd&e=f" });
  for (const files of [{ LONG }, { b: "" }]) {
    expect(await save(files)).toEqual([]);
    const now = await headers();
    expect([now, daysLeft(now), Object.keys(stale).filter((each) => each in now)]).toMatchObject([kept, 9, []]);
    const tags = (await (await store.ask(`${path}?tagging`)).text()).match(/(?<=<(Key|Value)>)[^<]*/g);
    expect(tags.sort()).toEqual(["a b", "c+d", "e", "f"]);
  }
});

test("a commit is locked for as long as the archive was, or as the bucket would, whichever is longer", async () => {
  const bucket = await lockedBucket(stores.MinIO, "GOVERNANCE");
  const after = async (given, warnings = []) => {
    const { save, upload, headers } = setUp(undefined, bucket);
    await upload({ a: "" }, given);
    if (Date.parse(given[UNTIL]) < Date.now() + 5000) await sleep(Date.parse(given[UNTIL]) - Date.now());
    expect(await save({ b: "" }, { soleWriter: true })).toEqual(warnings);
    const now = await headers();
    return [now[MODE], daysLeft(now)];
  };
  const lock = (mode, days) => ({ [MODE]: mode, [UNTIL]: inDays(days) });
  expect(await after(lock("GOVERNANCE", 9))).toEqual(["GOVERNANCE", 9]);
  expect(await after(lock("GOVERNANCE", 1))).toEqual(["GOVERNANCE", 2]);
  expect(await after(lock("COMPLIANCE", 1))).toEqual(["COMPLIANCE", 1]);
  expect(await after(lock("COMPLIANCE", 4000 / DAY))).toEqual(["GOVERNANCE", 2]);
  expect(await after({ [HOLD]: "ON" })).toEqual(["GOVERNANCE", 2]);
  refuse(({ url }) => url.includes("?object-lock"));
  expect(await after(lock("GOVERNANCE", 1), [expect.stringContaining("may be sooner")])).toEqual(["GOVERNANCE", 1]);
});

test.each(["MinIO", "SeaweedFS"])("on %s, no test object stays in a bucket that locks all", async (name) => {
  const { save, samples, headers, expectSound } = setUp(stores[name], await lockedBucket(stores[name], "COMPLIANCE"));
  expect([await save({ LONG }), await save({ a: "" }), await samples()]).toEqual([[], [], null]);
  expect(daysLeft(await headers())).toBe(2);
  await expectSound(2);
});

test("a test object that the key can neither lock briefly nor delete is named, and hidden", async () => {
  for (const isRefused of [({ headers }) => headers[UNTIL], ({ url }) => url.includes("versionId")]) {
    const bucket = await lockedBucket(stores.MinIO, "COMPLIANCE");
    const { save, samples } = setUp(undefined, bucket);
    refuse(isRefused);
    const warnings = await save({ a: "" });
    expect(warnings).toEqual([expect.stringMatching(`${(await samples())[0]}, .* as a hidden version`)]);
    expect(await (await stores.MinIO.ask(bucket)).text()).not.toContain("zv-test");
  }
});

test("a vacuum in a bucket that keeps versions says that nothing is gone yet", async () => {
  const { save, open } = setUp(undefined, await lockedBucket(stores.MinIO));
  expect([await save({ a: "secret" }), await save({ a: "" })]).toEqual([[], []]);
  expect((await (await open()).vacuum()).notices).toContainEqual(expect.stringContaining("keeps the earlier versions"));
});

test("a restored archive is not sent back to cold storage, and a class that can be read is kept", async () => {
  const { save, upload, headers } = setUp();
  await upload({ a: "" }, { "x-amz-storage-class": "REDUCED_REDUNDANCY" });
  expect([await save({ b: "" }), (await headers())["x-amz-storage-class"]]).toEqual([[], "REDUCED_REDUNDANCY"]);
  for (const cold of ["GLACIER", "DEEP_ARCHIVE"]) {
    pretend({ "x-amz-storage-class": cold, "x-amz-restore": 'ongoing-request="false"' });
    expect(await save({ [cold]: "" })).toEqual([expect.stringContaining(`leaves the storage class ${cold}`)]);
    expect(await headers()).not.toHaveProperty("x-amz-storage-class");
  }
});

test("tags that the key may not read or set are lost with a warning, and a hold that it may not set fails", async () => {
  const bucket = await lockedBucket(stores.MinIO);
  for (const isRefused of [({ url }) => url.includes("?tagging"), ({ headers }) => headers["x-amz-tagging"]]) {
    for (const ballast of ["", LONG]) {
      const { save, upload } = setUp(undefined, bucket);
      await upload({ ballast }, { "x-amz-tagging": "a=b" });
      refuse(isRefused);
      expect(await save({ a: "" })).toEqual([expect.stringContaining("loses its object tags")]);
    }
  }
  const { save, upload, headers } = setUp(undefined, bucket);
  await upload({ a: "" }, { [HOLD]: "ON" });
  refuse((request) => request.headers[HOLD]);
  await expect(save({ b: "" })).rejects.toThrow("to any lock on it");
  expect((await headers())[HOLD]).toBe("ON");
});

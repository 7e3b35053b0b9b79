// Archives in S3, on a real Ceph.

import { randomUUID } from "node:crypto";
import { afterAll, beforeAll, beforeEach, expect, onTestFinished } from "vitest";
import { BUCKET, CEPH_PROGRAMS, KEYS, s3Environment, startCeph } from "../kit/ceph.js";
import { KEY_FILES, WITH_KEY } from "../kit/encryption.js";
import { noise, prose, put, ROOT, scratch, sleep, testWith, textsOf, until } from "../kit/kit.js";
import { checkModel } from "../kit/model.js";
import { installed, sha, tool } from "../kit/readers.js";
import { DENIED, FAULTS, startProxy } from "../kit/s3-proxy.js";
import { served } from "../kit/served.js";

const test = testWith(...CEPH_PROGRAMS, "curl", "unzip");
const STORE = { level: 0 };
/** Just enough for the store to copy it. */
const LONG = noise(5_300_000);
let ceph;
let proxy;

beforeAll(async () => {
  if (!CEPH_PROGRAMS.every(installed)) return;
  ceph = await startCeph();
  proxy = await startProxy(ceph.url);
  Object.assign(process.env, s3Environment(proxy.url));
});
beforeEach(() => void Object.assign(proxy ?? {}, { log: [], intercept: (pass) => pass() }));
afterAll(async () => {
  proxy?.stop();
  await ceph?.stop();
});

function setUp(files, key = `${randomUUID()}.zip`) {
  const box = scratch(files);
  box.env = s3Environment(proxy.url);
  const path = `${BUCKET}/${encodeURIComponent(key).replaceAll("%2F", "/")}`;
  // The proxy is in this process, so a command must not block it.
  const run = (args, env) => box.start(args, { env }).done;
  const zv = async (...args) => {
    const { code, out, err } = await run(args);
    expect(code, `zv ${args.join(" ")}\n${err}`).toBe(0);
    return out;
  };
  const bytes = async () => Buffer.from(await (await ceph.ask(path)).arrayBuffer());
  const uploads = async () =>
    (await (await ceph.ask(`${BUCKET}?uploads&prefix=${key}`)).text()).split("<UploadId>").length - 1;
  const objects = async () =>
    (await (await ceph.ask(`${BUCKET}?prefix=${key}`)).text()).match(/(?<=<Key>).*?(?=<)/g) ?? [];
  return { box, key, path, s3: `s3://${BUCKET}/${key}`, run, zv, bytes, uploads, objects };
}

const isSample = ({ url }) => url.includes("zv-test");
const isPart = ({ url }) => url.includes("partNumber");
const isArchivePart = (request) => isPart(request) && !isSample(request);
const isCommit = ({ method, url }) =>
  !isSample({ url }) && ((method === "PUT" && !url.includes("?")) || (method === "POST" && url.includes("uploadId")));

/** Lets `rival` run just before, or just after, the next request that commits. */
function meet(rival, when = "before", reply = (passed) => passed) {
  proxy.intercept = async (pass, request) => {
    if (!isCommit(request)) return pass();
    proxy.intercept = (onward) => onward();
    const early = when === "after" && (await pass());
    await rival();
    return reply(early || (await pass()));
  };
}

test("every command works on a key with odd characters, and another client fetches an ordinary zip", async () => {
  const { box, s3, path, zv } = setUp({ "d/a": "one\n", "d/long": LONG }, `a b+c%20é/(${randomUUID()})!.zip`);
  await zv("add", s3, "d");
  box.write({ "d/a": "two\n" });
  const steps = [
    ["add", "d"],
    ["tag", "v1", "--at", "1"],
    ["rm", "d/a"],
    ["restore", "--at", "2"],
    ["pack"],
    ["vacuum", "--keep-last", "2"],
  ];
  for (const [command, ...args] of [
    ...steps,
    ["verify"],
    ["info"],
    ["log"],
    ["status", "d", "--exit-code"],
    ["extract", "-o", "out"],
  ])
    await zv(command, s3, ...args);
  expect([box.read("out/d/a"), await zv("diff", s3, "--from", "v1")]).toEqual([
    "two\n",
    expect.stringContaining("-one\n+two\n"),
  ]);
  await zv("export", s3, `${s3}.plain`);
  await zv("repair", s3, "-o", `${s3}.mended`);
  for (const suffix of ["", ".plain", ".mended"]) {
    const login = ["--aws-sigv4", "aws:amz:us-east-1:s3", "-u", `${KEYS.accessKeyId}:${KEYS.secretAccessKey}`];
    const url = `${ceph.url}/${path.replace(/[()!]/g, (character) => `%${character.charCodeAt(0).toString(16)}`)}${suffix}`;
    tool("curl", [
      "-sSf",
      "--noproxy",
      "*",
      ...login,
      "-H",
      "x-amz-content-sha256: UNSIGNED-PAYLOAD",
      "-o",
      box.path("got.zip"),
      url,
    ]);
    expect(tool("unzip", ["-tq", box.path("got.zip")])).toContain("No errors");
  }
  expect(await (await ceph.ask(BUCKET)).text()).not.toContain("zv-test");
});

test("a small commit, and a copy of it in each direction, move little", async () => {
  const { box, s3, zv, bytes } = setUp({ large: noise(40e6) });
  await zv("add", "a.zip", "large");
  await zv("copy", "a.zip", s3);
  for (const [seed, ...steps] of [
    [1, ["add", "a.zip", "small"], ["copy", "a.zip", s3]],
    [2, ["add", s3, "small"]],
    [2, ["copy", s3, "a.zip"]],
  ]) {
    box.write({ small: noise(100_000, seed) });
    proxy.log = [];
    for (const step of steps) await zv(...step);
    expect([proxy.log.length <= 10, proxy.moved("up") < 120_000, proxy.moved("down") < 300_000]).toEqual([
      true,
      true,
      true,
    ]);
  }
  expect(sha(await bytes())).toBe(sha(box.bytes("a.zip")));
});

test("with parity, a small commit still moves little, and a damaged copy heals from the bucket", async () => {
  const { box, s3, zv, bytes } = setUp({ first: "one", large: noise(40e6) });
  await zv("add", s3, "first");
  await zv("protect", s3);
  await zv("add", s3, "large");
  await zv("rm", s3, "first"); // The first commit that copies tries the store, once.
  for (const seed of [1, 2]) {
    box.write({ small: noise(100_000, seed) });
    proxy.log = [];
    await zv("add", s3, "small");
    expect([proxy.moved("up") < 220_000, proxy.moved("down") < 900_000]).toEqual([true, true]);
  }
  const whole = await bytes();
  box.write({ "a.zip": Buffer.from(whole).fill(0, 1e6, 9e6) });
  await zv("repair", "a.zip", "-o", "b.zip", "--from", s3);
  expect(sha(box.bytes("b.zip"))).toBe(sha(whole));
  expect(JSON.parse(await zv("info", "b.zip", "--json")).unprotectedBytes).toBe(0);
  await zv("verify", "b.zip");
});

test("an encrypted archive takes long, small and racing commits, and is copied without its key", async () => {
  const { box, s3, zv, bytes } = setUp({ ...KEY_FILES, first: "one", long: noise(45e6), small: "two", other: "three" });
  await zv("add", s3, "first", "--encrypt", ...WITH_KEY);
  await zv("add", s3, "long", ...WITH_KEY);
  // These are written, found to be the same, and taken back.
  await zv("add", s3, "long", "other", "--rehash", ...WITH_KEY);
  await zv("copy", s3, "a.zip");
  proxy.log = [];
  await zv("add", s3, "small", ...WITH_KEY);
  expect([proxy.moved("up") < 150_000, proxy.moved("down") < 600_000]).toEqual([true, true]);
  box.write({ first: "mine", other: "theirs" });
  meet(() => zv("add", s3, "other", ...WITH_KEY));
  await zv("add", s3, "first", ...WITH_KEY);
  expect(JSON.parse(await zv("copy", s3, "a.zip", "--json")).bytesSent).toBeLessThan(150_000);
  expect([sha(box.bytes("a.zip")), box.bytes("a.zip").includes("theirs")]).toEqual([sha(await bytes()), false]);
  for (const step of [["pack"], ["key", "--rotate"]]) await zv(step[0], s3, ...step.slice(1), ...WITH_KEY);
  expect(JSON.parse(await zv("verify", s3, "--json", ...WITH_KEY))).toMatchObject({ ok: true, revisions: 6 });
});

test("a long commit is sent in equal parts as it is made, with no scratch file", async () => {
  const { box, s3, run, zv } = setUp({
    first: noise(7e6),
    long: noise(45e6, 1),
    twin: noise(45e6, 1),
    text: prose(9e5),
  });
  await zv("add", s3, "first");
  proxy.log = [];
  expect(await run(["add", s3, "long", "text", "twin"], { TMPDIR: box.path("none") })).toMatchObject({ code: 0 });
  const sizes = proxy.log.filter(({ url, up }) => url.includes("partNumber") && up > 0).map(({ up }) => up);
  expect([sizes.length > 12, new Set(sizes).size]).toEqual([true, 2]);
  expect(JSON.parse(await zv("verify", s3, "--json"))).toMatchObject({ versions: 4, problems: [] });
});

test("a long commit that puts a name twice, or fails to read one, reads back what it has sent", async () => {
  const { box, s3 } = setUp();
  const archive = await box.open(s3);
  async function* failing() {
    yield noise(40e6, 3);
    throw new Error("halfway");
  }
  await archive.commit(async (change) => {
    await change.put("a", noise(40e6, 1));
    await change.put("c", failing()).catch(() => {});
    await change.put("b", noise(40e6, 2));
    await change.put("a", "short");
  }, STORE);
  expect(await archive.verify()).toMatchObject({ versions: 2, bytes: 40e6 + 5, problems: [] });
  expect((await archive.info()).bytes).toBeLessThan(40.1e6);
});

test("8 processes make 25 commits each, and none is lost", async () => {
  const { box, s3 } = setUp();
  const script = `import { openArchive } from ${JSON.stringify(`${ROOT}dist/index.js`)};
    const archive = await openArchive(process.argv[1], { create: true, wait: 120 });
    for (let nth = 0; nth < 25; nth++) await archive.commit((change) => change.put(process.pid + "/" + nth, "text"));`;
  const runs = Array.from(
    { length: 8 },
    () => box.start([s3], { zv: [process.execPath, "--input-type=module", "-e", script] }).done,
  );
  expect((await Promise.all(runs)).map(({ code, err }) => code + err)).toEqual(Array(8).fill("0"));
  const archive = await box.open(s3);
  expect([(await archive.log()).length, (await archive.entries()).size, (await archive.verify()).ok]).toEqual([
    200,
    200,
    true,
  ]);
});

test.each([
  ["short", ""],
  ["long", LONG],
])("in a %s archive, the loser of a race builds again, and its callback runs once", async (_, ballast) => {
  const { box, s3, uploads } = setUp();
  const [ours, theirs] = [await box.open(s3), await box.open(s3)];
  await put(ours, { ballast, same: "old", gone: "" }, STORE);
  let runs = 0;
  meet(() => put(theirs, { theirs: "won", same: "changed" }));
  const result = await ours.commit(async (change) => {
    runs++;
    await change.put(
      "stream",
      (async function* () {
        yield "in one go";
      })(),
    );
    await change.put("same", "old");
    await change.remove("gone");
  });
  expect([runs, result]).toMatchObject([1, { revision: 3, added: ["stream"], modified: ["same"], removed: ["gone"] }]);

  meet(() => put(theirs, { same: "again" }));
  const readsFirst = async (change) => change.put("same", `${await ours.read("same")}!`);
  await expect(ours.commit(readsFirst)).rejects.toMatchObject({ code: "CHANGED" });
  await put(theirs, { job: "" });
  meet(() => put(theirs, { job: null }));
  const claims = async (change) => (await change.remove("job")) && change.put("claimed", "");
  await expect(ours.commit(claims)).rejects.toMatchObject({ code: "CHANGED" });
  for (const rewrite of [() => ours.pack(), () => ours.vacuum({ keep: { last: 9 } })]) {
    meet(() => put(theirs, { late: `${++runs}` }));
    await rewrite();
    expect(String(await ours.read("late"))).toBe(`${runs}`);
  }
  meet(() => put(theirs, { late: "last" }));
  await expect(put(ours, { never: "" }, { wait: 0 })).rejects.toMatchObject({ code: "LOCKED" });

  // A rival commits on top while the reply is lost, or merely slow.
  for (const reply of [() => undefined, (passed) => passed]) {
    meet(() => put(theirs, { top: `${++runs}` }), "after", reply);
    const { revision } = await put(ours, { under: `${runs}` });
    expect((await put(ours, { next: `${runs}` })).revision).toBe(revision + 2);
  }
  expect([Object.keys(await textsOf(ours)), await uploads()]).toEqual([
    ["ballast", "late", "next", "same", "stream", "theirs", "top", "under"],
    0,
  ]);
});

test("serve shows an archive in S3, and follows its commits", async () => {
  const { box, s3 } = setUp();
  const archive = await box.open(s3);
  await put(archive, { a: "one" });
  const { ask, json } = await served(box, [s3]);
  await put(archive, { a: "two" });
  await until(async () => (await json("state")).latest === 2, "the commit");
  expect([(await ask("raw?path=a&at=1")).text, (await ask("raw?path=a")).text]).toEqual(["one", "two"]);
});

test("a reader keeps its revision through commits, and is told of a rewrite", async () => {
  const { box, s3 } = setUp();
  const writer = await box.open(s3);
  await put(writer, { a: noise(300_000), ballast: noise(900_000) });
  const reader = await box.open(s3);
  await put(writer, { a: "new" });
  expect(sha(await reader.read("a"))).toBe(sha(noise(300_000)));
  await writer.vacuum();
  await expect(reader.read("a")).rejects.toMatchObject({ code: "CHANGED" });
});

const OPERATIONS = {
  "a first commit": [undefined, (archive) => put(archive, { a: "new" })],
  "a short commit": ["", (archive) => put(archive, { a: "new" })],
  "a commit that copies": [LONG, (archive) => put(archive, { a: "new" })],
  "a vacuum": ["", (archive) => archive.vacuum()],
};

test.each(Object.keys(OPERATIONS))(
  "a fault at any request of %s leaves the state that the outcome says",
  async (name) => {
    const [ballast, operate] = OPERATIONS[name];
    const start = setUp();
    if (ballast !== undefined)
      for (const a of ["one", "two"]) await put(await start.box.open(start.s3), { a, ballast }, STORE);
    const run = async (intercept) => {
      const { box, s3, path, uploads } = setUp();
      if (ballast !== undefined) await ceph.ask(path, { method: "PUT", headers: { "x-amz-copy-source": start.path } });
      const stateOf = async () => {
        const fresh = await box.open(s3);
        return JSON.stringify([(await fresh.log()).map(({ revision }) => revision), (await fresh.verify()).problems]);
      };
      const [before, archive] = [await stateOf(), await box.open(s3)];
      Object.assign(proxy, { log: [], intercept });
      const error = await operate(archive).then(
        () => undefined,
        (failure) => failure,
      );
      const { log } = proxy;
      Object.assign(proxy, { log: [], intercept: (pass) => pass() });
      return { error, before, after: await stateOf(), log, left: await uploads() };
    };
    const sound = await run((pass) => pass());
    expect([sound.error, sound.after === sound.before]).toEqual([undefined, false]);
    for (const [at, { url }] of sound.log.entries()) {
      for (const [fault, make] of Object.entries(FAULTS)) {
        const { error, after, left } = await run((pass, request, number) =>
          number === at ? make(pass, request) : pass(),
        );
        const where = `${fault} at request ${at}, ${url}: ${error?.message}`;
        expect(after, where).toBe(error ? sound.before : sound.after);
        if (!/409|412/.test(fault)) expect(error, where).toBeUndefined();
        // An upload whose id never arrived is left to the lifecycle rule.
        if (!url.endsWith("?uploads=") && !url.includes("zv-test")) expect(left, where).toBe(0);
      }
    }
  },
);

test("when the store stays away, the exit code says whether the outcome is known", async () => {
  const { box, s3, run, zv, uploads } = setUp({ a: "one", LONG });
  await zv("add", s3, "LONG");
  proxy.intercept = (pass, request) => (isCommit(request) ? FAULTS["a 503 SlowDown"]() : pass());
  expect(await run(["add", s3, "a"])).toMatchObject({
    code: 1,
    err: expect.stringContaining("after 6 tries: the store answered 503 SlowDown"),
  });
  expect(await uploads()).toBe(0);

  let adding;
  // Two parts are sent at once, and a second signal would end it without tidying up.
  proxy.intercept = (pass, { url }) =>
    url.includes("partNumber") && (adding.child.killed || adding.child.kill("SIGINT")) ? new Promise(() => {}) : pass();
  adding = box.start(["add", s3, "a"]);
  expect([(await adding.done).code, await uploads()]).toEqual([130, 0]);

  meet(
    () => (proxy.intercept = (_, { method }) => (method === "GET" ? FAULTS["a 409"]() : FAULTS["a 412"]())),
    "after",
    () => undefined,
  );
  expect(await run(["add", s3, "a"])).toMatchObject({ code: 6, err: expect.stringContaining("did not say") });
  proxy.intercept = (pass) => pass();
  await until(async () => (await zv("ls", s3)).includes("a\n"), "the commit");
});

test("Ctrl-C at any request of the check of the store leaves no object and no upload", async () => {
  const first = setUp({ a: "one" });
  await first.zv("add", first.s3, "a");
  const checks = [...proxy.log.entries()].filter(([, request]) => isSample(request));
  expect(checks.length).toBeGreaterThan(8);
  for (const [at, { method, url }] of checks) {
    const { box, s3, objects, uploads } = setUp({ a: "one" });
    let late;
    proxy.log = [];
    proxy.intercept = (pass, _, number) => {
      if (number !== at) return pass();
      adding.child.kill("SIGINT");
      // It reaches the store after any tidying up that does not wait for it.
      late = sleep(200).then(pass);
      return late;
    };
    const adding = box.start(["add", s3, "a"]);
    const { code } = await adding.done;
    await late;
    expect([code, await objects(), await uploads()], `${method} ${url}`).toEqual([130, [], 0]);
  }
});

/** A first `add`, with `reply` for each request from the first that `matches`. That one brings a Ctrl-C, if asked for. */
async function addToFailingStore(matches, reply, { interrupt = true, file = "one" } = {}) {
  const { box, s3, objects } = setUp({ a: file });
  const own = await startProxy(ceph.url);
  onTestFinished(own.stop);
  own.intercept = (pass, request) => {
    if (!matches(request)) return pass();
    if (interrupt) adding.child.kill("SIGINT");
    const heard = sleep(interrupt ? 2000 : 0);
    own.intercept = (onward, next) => heard.then(() => reply(onward, next));
    return own.intercept(pass, request);
  };
  const adding = box.start(["add", s3, "a"], { env: s3Environment(own.url) });
  const { code, err } = await adding.done;
  return { code, err, objects: await objects() };
}

test("Ctrl-C ends with 130 though the store is silent, busy or refusing, and names what it leaves", async () => {
  const moments = [
    isSample,
    ({ url }) => url.includes("?uploads"),
    ({ method, url }) => method === "POST" && url.includes("uploadId"),
    ({ method, headers }) => method === "PUT" && headers["if-match"],
  ];
  const replies = [() => new Promise(() => {}), FAULTS["a 503 SlowDown"], () => DENIED];
  const [large, ...small] = await Promise.all([
    addToFailingStore(isArchivePart, replies[0], { file: noise(20_000_000) }),
    ...moments.flatMap((moment) => replies.map((reply) => addToFailingStore(moment, reply))),
  ]);
  for (const { code, err, objects } of [large, ...small]) {
    expect([code, err]).toEqual([130, expect.stringMatching(/^zv: interrupted\.[^\n]*\n$/)]);
    for (const object of objects) expect(err).toContain(`The object s3://${BUCKET}/${object},`);
  }
  expect(small.flatMap(({ objects }) => objects)).toHaveLength(9);
  // Silence at the first PUT, or at the start of an upload, leaves open whether it has landed.
  expect(small[0].err).toContain("The object");
  for (const { err } of [small[3], large]) expect(err).toContain("An unfinished upload");
});

test("what the check of the store leaves behind is named, whether the command fails or not", async () => {
  const noRemoval = (pass, { method, url }) => (method === "DELETE" && !url.includes("?") ? DENIED : pass());
  const noReplyToPut = (pass, { method }) => (method === "PUT" ? FAULTS["a lost reply"](pass) : pass());
  let puts = 0;
  const [done, busy, unanswered, denied, deniedLater, outraced] = await Promise.all(
    [
      [isPart, noRemoval],
      [isPart, FAULTS["a 503 SlowDown"]],
      [isSample, noReplyToPut],
      [isSample, () => DENIED],
      [isSample, (pass, request) => (request.method === "PUT" && puts++ > 0 ? DENIED : noReplyToPut(pass, request))],
      [isPart, (pass, request) => (isCommit(request) ? FAULTS["a 412"]() : noRemoval(pass, request))],
    ].map(([moment, reply]) => addToFailingStore(moment, reply, { interrupt: false })),
  );
  expect([done.code, done.err.match(/may remain/g)]).toEqual([0, ["may remain"]]);
  expect([outraced.code, outraced.err]).toEqual([1, expect.stringContaining(outraced.objects[0])]);
  expect([busy.code, busy.err]).toEqual([1, expect.stringMatching(/503.*An unfinished upload.*The object/)]);
  for (const { code, err, objects } of [unanswered, denied, deniedLater])
    expect([code, objects, err.includes("may remain")]).toEqual([1, [], false]);
});

test("a callback's own error stays as it is, and an upload that it leaves is a warning", async () => {
  const { box, s3 } = setUp();
  const [warnings, own] = [[], new Error("mine")];
  const archive = await box.open(s3, { create: true, onWarning: (message) => warnings.push(message) });
  proxy.intercept = (pass, request) => (request.method === "DELETE" && !isSample(request) ? DENIED : pass());
  const failing = archive.commit(async (change) => {
    await change.put("large", noise(70_000_000));
    await until(() => proxy.log.some(isArchivePart), "a part");
    throw own;
  }, STORE);
  await expect(failing).rejects.toBe(own);
  expect(warnings).toEqual([expect.stringContaining(`upload for ${s3} may remain`)]);
});

test("a store that ignores conditions is refused, unless there is a sole writer", async () => {
  const { s3, path, run } = setUp({ a: "one", LONG });
  const direct = { AWS_ENDPOINT_URL: ceph.url };
  const refusal = { code: 1, err: expect.stringMatching(/ignores the condition .* --sole-writer/) };
  expect([await run(["add", s3, "LONG"], direct), (await ceph.ask(path)).status]).toMatchObject([refusal, 404]);
  for (const name of ["LONG", "a"]) expect((await run(["add", s3, name, "--sole-writer"], direct)).code).toBe(0);
  // Neither a sole writer nor a check through another endpoint vouches for it.
  expect((await run(["tag", s3, "one"])).code).toBe(0);
  expect([await run(["rm", s3, "a"], direct), await run(["verify", s3], direct)]).toMatchObject([refusal, { code: 0 }]);
});

test("a store that takes no condition on the source of a copy will do, and one that refuses all is named", async () => {
  const { s3, run, zv } = setUp({ a: "one", b: "two", LONG });
  await zv("add", s3, "LONG");
  const refuse = (isRefused) => (pass, request) => (isRefused(request) ? FAULTS["a 412"]() : pass());
  proxy.intercept = refuse(({ headers }) => headers["x-amz-copy-source-if-match"]);
  await zv("add", s3, "a");
  proxy.intercept = refuse(isCommit);
  expect(await run(["add", s3, "b"])).toMatchObject({
    code: 1,
    err: expect.stringContaining("nobody else has changed"),
  });
});

test("a commit says that it takes away the access that an ACL gave", async () => {
  const { s3, path, run, zv } = setUp({ a: "one", b: "two", c: "three" });
  await zv("add", s3, "a");
  await ceph.ask(`${path}?acl`, { method: "PUT", headers: { "x-amz-acl": "public-read" } });
  expect(await run(["add", s3, "b", "-q"])).toMatchObject({ code: 0, err: expect.stringContaining("loses its ACL") });
  expect(await run(["add", s3, "c", "-q"])).toMatchObject({ code: 0, err: "" });
});

test("each mistake in the set-up is named, and no secret is", async () => {
  const { box, s3, run, zv } = setUp({ a: "one" });
  await zv("add", s3, "a");
  box.write({
    "late.cjs":
      "const Real = Date; globalThis.Date = class extends Real { constructor(...args) { super(...(args.length ? args : [Real.now() + 36e5])); } static now() { return Real.now() + 36e5; } };",
    config: `[profile work]\nregion = us-east-1\nendpoint_url = ${proxy.url}\n`,
    credentials: `[work]\naws_access_key_id = ${KEYS.accessKeyId}\naws_secret_access_key = ${KEYS.secretAccessKey}\n`,
  });
  const none = { AWS_ACCESS_KEY_ID: "", AWS_SECRET_ACCESS_KEY: "" };
  const expectCause = async (cause, env, archive = s3) => {
    const { code, err } = await run(["add", archive, "a"], env);
    expect([code, err]).toEqual([1, expect.stringMatching(new RegExp(`^zv: [^\n]*${cause}[^\n]*\n$`))]);
    expect(err).not.toMatch(/dummy-|hunter2/);
  };
  await expectCause("the bucket absent does not exist", {}, "s3://absent/a.zip");
  await expectCause("the secret key is wrong", { AWS_SECRET_ACCESS_KEY: "hunter2" });
  await expectCause("does not know the access key", { AWS_ACCESS_KEY_ID: "hunter2" });
  await expectCause("no credentials", none);
  if (!process.env.ZV_PROGRAM)
    await expectCause("60 minutes ahead", { NODE_OPTIONS: `--require ${box.path("late.cjs")}` });
  const profile = {
    ...none,
    AWS_PROFILE: "work",
    AWS_CONFIG_FILE: box.path("config"),
    AWS_SHARED_CREDENTIALS_FILE: box.path("credentials"),
  };
  expect(await run(["cat", s3, "a"], profile)).toMatchObject({ code: 0, out: "one", err: "" });

  const answer = (status, xml) => () => ({
    status,
    headers: {},
    body: Buffer.from(`<Error>${xml}<Token>hunter2</Token></Error>`),
  });
  proxy.intercept = answer(403, "<Code>AccessDenied</Code>");
  await expectCause("access is denied");
  proxy.intercept = answer(400, "<Code>AuthorizationHeaderMalformed</Code><Region>eu-west-1</Region>");
  await expectCause("Set AWS_REGION=eu-west-1");
});

test("after any steps in S3, every surviving revision is what the model says", async () => {
  await checkModel(8, async (box) => {
    const { s3, path, bytes } = setUp();
    return {
      archive: await box.open(s3),
      bytes,
      open: () => box.open(s3, {}),
      async reload() {
        await ceph.ask(path, { method: "PUT", body: box.bytes("a.zip") });
        await this.archive.refresh();
      },
    };
  });
});

test("a pack in the background lands beside the commits that follow", async () => {
  const { box, s3 } = setUp();
  const archive = await box.open(s3);
  await archive.pack({ when: "auto" });
  for (let step = 1; step <= 6; step++) await put(archive, { a: `${prose(3000)}${step}` }, STORE);
  await archive.close();
  const packed = await box.open(s3, {});
  const [{ revisions, problems }, { unpackedBytes }] = [await packed.verify(), await packed.info()];
  expect([revisions, problems, unpackedBytes < 5 * prose(3000).length]).toEqual([6, [], true]);
});

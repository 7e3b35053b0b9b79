// `zipver/web` from the packed tarball: under each bundler, in Chromium, Firefox and workerd.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import * as esbuild from "esbuild";
import express from "express";
import * as vite from "vite";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import webpack from "webpack";
import { startChromium } from "../../scripts/chromium.js";
import { offlineFirefox } from "../kit/firefox.js";
import { openArchive, ROOT, scratch, testWith, until } from "../kit/kit.js";
import { checkModel } from "../kit/model.js";
import { installPackage, platform } from "../kit/platforms.js";
import { removeFolder, tool } from "../kit/readers.js";
import { listen } from "../kit/servers.js";
import { expectPassed, servePass } from "../kit/web.js";
import { dissect, makeZip } from "../kit/zip-bytes.js";

const inChromium = testWith("chromium");
const project = mkdtempSync(join(tmpdir(), "zv-web-"));
const inProject = (...parts) => join(project, ...parts);
let browser;

const FILES = {
  "index.html": '<script type="module" src="./main.js"></script>',
  "main.js": `import * as zv from "zipver/web";
    import { placeTests } from "zipver/conformance";
    import { handlePlace } from "./handle.js";
    import { newHandle, pass } from "./web-pass.js";
    async function withHandles(found) {
      for (const { name, run } of placeTests(async () => handlePlace(await newHandle())))
        await run().catch((error) => found.faults.push(\`\${name}, in a handle: \${error}\`));
      return found;
    }
    const report = () => pass(location.origin).then(withHandles).catch((error) => ({ error: \`\${error}\\n\${error.stack}\` }));
    Object.assign(globalThis, { zv, newHandle, report });`,
  "edge.js": `import { openArchive } from "zipver/web";
    import { pass } from "./web-pass.js";
    let shared;
    async function save() {
      if (!shared) await (shared = await openArchive(new Uint8Array())).pack({ when: "auto" });
      const { unpackedBytes } = await shared.info();
      await shared.commit((change) => change.put("a", "text ".repeat(30000) + Math.random()), { level: 0 });
      return unpackedBytes;
    }
    const answer = async (request) => (request.method === "GET" ? save() : pass(await request.text()));
    export default { fetch: async (request) => Response.json(await answer(request).catch(({ stack }) => ({ error: stack }))) };`,
};

beforeAll(async () => {
  installPackage(project);
  cpSync(`${ROOT}test/kit/web-pass.js`, inProject("web-pass.js"));
  for (const [name, text] of Object.entries(FILES)) writeFileSync(inProject(name), text);
  await esbuild.build({
    entryPoints: [`${ROOT}packages/core/src/places/public/handle.ts`],
    alias: { "#runtime": `${ROOT}packages/core/src/runtime/web/index.ts` },
    bundle: true,
    format: "esm",
    tsconfigRaw: {},
    outfile: inProject("handle.js"),
  });
  const warnings = [];
  const customLogger = { ...vite.createLogger("silent"), warn: (text) => warnings.push(text) };
  // The reader of PDFs is the one part past the bundlers' advice on sizes. It is loaded for a PDF only.
  const build = { outDir: "out/vite", chunkSizeWarningLimit: 2000 };
  const { output } = await vite.build({ root: project, base: "./", logLevel: "warn", customLogger, build });
  expect(output.filter(({ code }) => code?.length > 500_000)).toMatchObject([{ name: "pdf", isDynamicEntry: true }]);
  for (const [entry, outdir] of [
    ["main.js", "esbuild"],
    ["edge.js", "edge"],
  ]) {
    const options = { bundle: true, splitting: true, format: "esm", outdir: inProject("out", outdir) };
    warnings.push(...(await esbuild.build({ ...options, entryPoints: [inProject(entry)] })).warnings);
  }
  const stats = await promisify(webpack)({
    mode: "production",
    context: project,
    entry: "./main.js",
    output: { path: inProject("out/webpack") },
    // Minifying the reader of PDFs would take half a minute.
    optimization: { minimize: false },
    performance: false,
  });
  expect([...warnings, ...stats.toJson().errors, ...stats.toJson().warnings]).toEqual([]);
  writeFileSync(inProject("out/esbuild/index.html"), FILES["index.html"]);
  writeFileSync(inProject("out/webpack/index.html"), '<script src="main.js"></script>');
});

afterAll(async () => {
  await browser?.close();
  removeFolder(project);
});

const serve = (more = () => {}) =>
  servePass((app) => {
    more(app);
    app.use(express.static(inProject("out")));
  });

async function visit(url) {
  browser ??= await startChromium(inProject("profile"));
  const page = await browser.newPage();
  onTestFinished(() => page.close().catch(() => {}));
  await page.goto(url);
  return page;
}

async function workerOf(page) {
  const [worker] = await Promise.all([
    page.waitForEvent("worker"),
    page.evaluate('globalThis.kept = new Worker("main.js", { type: "module" }); 0'),
  ]);
  await expect.poll(() => worker.evaluate("typeof report"), { timeout: 20_000 }).toBe("function");
  return worker;
}

function start(command, args, options) {
  const child = spawn(command, args, { ...options, detached: true });
  const closed = once(child, "exit");
  onTestFinished(async () => {
    process.kill(-child.pid, "SIGKILL");
    await closed;
  });
  let said = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (data) => (said += data));
  return () => said;
}

inChromium("built by Vite, it does its whole pass in a page", async () => {
  await expectPassed(await (await visit(`${await serve()}/vite/`)).evaluate("report()"));
});

inChromium("built by esbuild, it does it in a worker", async () => {
  await expectPassed(await (await workerOf(await visit(`${await serve()}/esbuild/`))).evaluate("report()"));
});

inChromium("a policy that forbids workers and WebAssembly does not stop it", async () => {
  const strict = (_, response, next) => next(void response.set("content-security-policy", "default-src 'self'"));
  await expectPassed(await (await visit(`${await serve((app) => app.use(strict))}/vite/`)).evaluate("report()"));
});

testWith("firefox-esr")("built by webpack, it does it in Firefox, where two pages take turns", async () => {
  let found;
  const script = `<script src="webpack/main.js"></script><script>(async () => {
    const found = await report();
    const add = async (name) => {
      const archive = await zv.openArchive(await newHandle("shared.zip"), { create: true });
      for (let step = 0; step < 5; step++) {
        await archive.commit((change) => change.put(name + step, new Uint8Array(600000)), { level: 0 });
        await archive.verify();
      }
      return archive;
    };
    const frame = document.documentElement.appendChild(Object.assign(document.createElement("iframe"), { src: "webpack/" }));
    await new Promise((resolve) => (frame.onload = resolve));
    found.shared = await Promise.all([add("a"), frame.contentWindow.eval(\`(\${add})("b")\`)])
      .then(async ([archive]) => (await archive.refresh(), archive.verify()), String);
    await fetch("found", { method: "POST", body: JSON.stringify(found) });
  })()</script>`;
  const origin = await serve((app) =>
    app
      .get("/firefox.html", (_, response) => response.send(script))
      .post("/found", express.json({ type: "*/*", limit: "50mb" }), ({ body }, response) => {
        found = body;
        response.end();
      }),
  );
  const box = scratch({
    "user.js": Object.entries(await offlineFirefox())
      .map((pair) => `user_pref(${JSON.stringify(pair).slice(1, -1)});\n`)
      .join(""),
  });
  start("firefox-esr", ["--headless", "--no-remote", "--profile", box.dir, `${origin}/firefox.html`], {
    env: { ...process.env, HOME: box.dir },
  });
  await expect.poll(() => found, { timeout: 240_000 }).toBeDefined();
  await expectPassed(found);
  expect(found.shared).toMatchObject({ ok: true, revisions: 10 });
});

testWith(platform("workerd/bin/workerd"))("it does it in workerd, without Node's modules", async () => {
  const names = readdirSync(inProject("out/edge")).sort((a, b) => (b === "edge.js") - (a === "edge.js"));
  const config = `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "main", worker = (modules = [${names.map((name) => `(name = "${name}", esModule = embed "${name}")`)}], compatibilityDate = "2025-01-01")),
        (name = "internet", network = (allow = ["127.0.0.1/32"]))],
      sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")]);`;
  writeFileSync(inProject("out/edge/config.capnp"), config);
  const said = start(platform("workerd/bin/workerd"), ["serve", "--control-fd=1", inProject("out/edge/config.capnp")]);
  await until(() => /"port"|error/.test(said()), "workerd");
  expect(said()).toContain('"port"');
  const response = await fetch(`http://127.0.0.1:${/"port":(\d+)/.exec(said())[1]}/`, {
    method: "POST",
    body: await serve(),
  });
  await expectPassed(await response.json());
  // An archive that outlives a request is packed within it.
  for (let save = 0; save < 4; save++) expect(await (await fetch(response.url)).json()).toBe(0);
});

/** An archive in the private file system of a page or a worker, as an object here. */
async function remote(scope, name) {
  const archive = await scope.evaluateHandle(
    async (file) => zv.openArchive(await newHandle(file), { create: true }),
    name,
  );
  const call = async (method, ...args) => {
    const { result, error } = await archive.evaluate(
      async (own, [called, given]) => {
        const replay = async (change) => {
          for (const [step, ...rest] of given[0])
            await (step === "throw" ? Promise.reject(new Error(rest[0])) : change[step](...rest));
        };
        try {
          const value = await own[called](...(called === "commit" ? [replay] : given));
          return { result: value instanceof Uint8Array || !value?.[Symbol.iterator] ? value : [...value] };
        } catch ({ message, code }) {
          return { error: { message, code } };
        }
      },
      [method, args],
    );
    if (error) throw Object.assign(new Error(error.message), error);
    return result instanceof Uint8Array ? Buffer.from(result) : method === "entries" ? new Map(result) : result;
  };
  const commit = async (build) => {
    const steps = [];
    const noting =
      (step) =>
      async (...args) =>
        void steps.push([step, ...args]);
    await build({ put: noting("put"), remove: noting("remove") }).catch(({ message }) =>
      steps.push(["throw", message]),
    );
    return call("commit", steps);
  };
  const methods = "bytes close entries list log pack read refresh restore tag tags untag vacuum verify".split(" ");
  return { commit, ...Object.fromEntries(methods.map((method) => [method, (...args) => call(method, ...args)])) };
}

const storedIn = async (scope, name) =>
  Buffer.from(
    await scope.evaluate(
      async (file) => new Uint8Array(await (await (await newHandle(file)).getFile()).arrayBuffer()),
      name,
    ),
  );

// A page replaces a short file, and a worker commits in place.
inChromium.each(["page", "worker"])(
  "after any steps in a %s's private file, every surviving revision is what the model says",
  async (kind) => {
    const page = await visit(`${await serve()}/esbuild/`);
    const scope = kind === "page" ? page : await workerOf(page);
    let runs = 0;
    await checkModel(Number(process.env.ZV_RUNS ?? 6), async (box) => {
      const name = `${++runs}.zip`;
      const archive = await remote(scope, name);
      await archive.commit(async () => {}); // Until then, the file is empty, and so no zip.
      return {
        archive,
        bytes: () => storedIn(scope, name),
        open: () => remote(scope, name),
        async reload() {
          await scope.evaluate(
            async ([file, bytes]) => {
              const writable = await (await newHandle(file)).createWritable();
              await writable.write(bytes);
              await writable.close();
            },
            [name, new Uint8Array(box.bytes("a.zip"))],
          );
          await this.archive.refresh();
        },
      };
    });
  },
);

inChromium.each([
  ["a short file", 0],
  ["a long one", 2e6],
])("two tabs take turns at %s, and a third reads meanwhile", async (_, ballast) => {
  const origin = await serve();
  const [reader, ...tabs] = [
    await visit(`${origin}/vite/`),
    await visit(`${origin}/vite/`),
    await visit(`${origin}/vite/`),
  ];
  await reader.evaluate(async (length) => {
    globalThis.archive = await zv.openArchive(await newHandle("a.zip"), { create: true });
    await archive.commit(
      (change) => Promise.all([change.put("count", "0"), change.put("ballast", new Uint8Array(length))]),
      { level: 0 },
    );
  }, ballast);
  const reading = reader.evaluate(async () => {
    const seen = new Set();
    for (let count = 0; count < 30; ) {
      if (seen.size % 2) await archive.refresh();
      const fresh = await zv.openArchive(await newHandle("a.zip"));
      count = Number(new TextDecoder().decode(await fresh.read("count")));
      seen.add(count).add(await archive.read("ballast").then(({ length }) => `${length}`));
      if (count !== (await fresh.latest()) - 1) return "the count is not its revision's";
    }
    return seen.size > 3;
  });
  const counting = tabs.map((tab) =>
    tab.evaluate(async () => {
      const archive = await zv.openArchive(await newHandle("a.zip"));
      for (let step = 0; step < 15; step++)
        await archive.commit(async (change) =>
          change.put("count", `${Number(new TextDecoder().decode(await archive.read("count"))) + 1}`),
        );
    }),
  );
  expect((await Promise.all([reading, ...counting]))[0]).toBe(true);
  const archive = await openArchive(await storedIn(reader, "a.zip"));
  expect([String(await archive.read("count")), (await archive.verify()).problems]).toEqual(["30", []]);
});

inChromium.each([
  ["a copy", 0, ["write", "truncate", "close"]],
  ["the file itself", 2e6, ["write", "flush", "write 2", "flush 2", "truncate", "flush 3"]],
])("a page that is killed while it writes %s leaves the old revision or the new one", async (_, ballast, moments) => {
  const [origin, heads] = [await serve(), []];
  const watcher = await visit(`${origin}/vite/`);
  for (const moment of moments) {
    const page = await visit(`${origin}/vite/`);
    await page.evaluate(
      async ([length, name]) => {
        const archive = await zv.openArchive(await newHandle(name), { create: true });
        await archive.commit((change) => change.put("a", new Uint8Array(length)), { level: 0 });
        const [fatal, nth = 1] = name.split(" ");
        let calls = 0;
        await new Promise((reached) => {
          const hold = (owner, key, methodOf) => {
            const real = owner[key];
            owner[key] = function (...args) {
              return methodOf(args) === fatal && ++calls === Number(nth)
                ? new Promise(() => reached())
                : real.apply(this, args);
            };
          };
          for (const key of ["write", "truncate", "close"])
            hold(FileSystemWritableFileStream.prototype, key, () => key);
          hold(Worker.prototype, "postMessage", ([[method]]) => method);
          archive.commit((change) => change.put("b", "new"));
        });
      },
      [ballast, moment],
    );
    const crashed = page.waitForEvent("crash");
    (await browser.newCDPSession(page)).send("Page.crash").catch(() => {});
    await crashed;
    const box = scratch({ "a.zip": await storedIn(watcher, moment) });
    heads.push(box.json("verify", "a.zip").revisions);
    expect(String(tool("unzip", ["-tq", box.path("a.zip")]))).toContain("No errors");
    await (await remote(watcher, moment)).commit((change) => change.put("c", "later"));
    const names = dissect(await storedIn(watcher, moment)).files.map(({ name }) => name);
    expect(names).toEqual(heads.at(-1) === 2 ? ["a", "b", "c"] : ["a", "c"]);
  }
  expect(heads).toEqual(moments.map((moment) => (moment === "flush 3" ? 2 : 1)));
});

inChromium("another origin's server has to allow it, and is told what it lacks", async () => {
  const box = scratch({ "a.zip": makeZip([{ name: "a", data: Buffer.alloc(300_000, "x") }]) });
  const allowing = (headers) => (request, response, next) =>
    request.method === "OPTIONS" ? response.set(headers).end() : next(void response.set(headers));
  const [origin, exposed] = [
    { "access-control-allow-origin": "*" },
    { "access-control-expose-headers": "Content-Range, ETag" },
  ];
  const app = express()
    .use("/some", allowing(origin))
    .use("/all", allowing({ ...origin, ...exposed, "access-control-allow-headers": "Authorization, Range" }))
    .use("/:any", express.static(box.dir));
  const other = `http://127.0.0.1:${(await listen(app)).address().port}`;
  const page = await visit(`${await serve()}/vite/`);
  const read = (path, headers) =>
    page.evaluate(
      ([url, options]) =>
        zv.openArchive(url, options).then(async (archive) => (await archive.read("a")).length, String),
      [`${other}/${path}/a.zip`, { headers }],
    );
  expect([await read("none"), await read("some"), await read("all", { authorization: "x" })]).toEqual([
    expect.stringContaining("CORS"),
    expect.stringContaining("Access-Control-Expose-Headers"),
    300_000,
  ]);
});

test("its types need neither Node's nor any other package's", () => {
  const program = `import { type Archive, openArchive, type Place } from "zipver/web";
    import { placeTests } from "zipver/conformance";
    const handle = await (await navigator.storage.getDirectory()).getFileHandle("a.zip");
    const archive: Archive = await openArchive(handle, { limits: { bytes: 1 } });
    await archive.commit((change) => change.put("a", new Blob().stream()), { meta: { back: 1 } });
    const back: number = (await archive.log())[0].meta.back;
    export const all = [back, new Blob([await archive.exportBytes()]), new Response(await archive.readStream("a"))];
    export const tests = (place: Place) => placeTests(() => place);
    // @ts-expect-error
    archive.extract("out");`;
  const compilerOptions = { strict: true, noEmit: true, module: "preserve", target: "es2022", types: [] };
  writeFileSync(inProject("app.ts"), program);
  writeFileSync(inProject("tsconfig.json"), JSON.stringify({ compilerOptions, files: ["app.ts"] }));
  const listed = String(
    tool(process.execPath, [`${ROOT}node_modules/typescript/bin/tsc`, "-p", project, "--listFiles"]),
  );
  expect(
    listed.split("\n").filter((file) => file.includes(project) && !/app\.ts|zipver\/dist\/types/.test(file)),
  ).toEqual([]);
});

inChromium("the example editor saves by itself, and its undo, redo and versions outlast the page", async () => {
  const said = start("npm", ["run", "example", "--", "--port", "0"], {
    cwd: ROOT,
    env: { ...process.env, NO_COLOR: "1" },
  });
  await until(() => /http:\S+/.test(said()), "the example");
  const page = await visit(/http:\S+/.exec(said())[0]);
  const [area, click] = [page.getByLabel("Text"), (name) => page.getByRole("button", { name }).first().click()];
  const shows = (text, versions) =>
    expect
      .poll(
        async () => [
          await area.inputValue(),
          await page.locator("li").count(),
          await page.getByRole("status").textContent(),
        ],
        { timeout: 30_000 },
      )
      .toEqual([text, versions, "Saved"]);
  await shows("", 1);
  for (const [nth, text] of ["one", "two", "three"].entries()) await area.fill(text).then(() => shows(text, nth + 2));
  await click("Undo").then(() => shows("two", 5));
  await page.reload().then(() => shows("two", 5));
  await click("Undo").then(() => shows("one", 6));
  await click("Redo").then(() => shows("two", 7));
  await click("Redo").then(() => shows("three", 8));
  expect(await page.locator("#redo").isDisabled()).toBe(true);
  await page
    .locator('li[value="2"] button')
    .click()
    .then(() => shows("one", 9));
  await click("Undo").then(() => shows("three", 10));
  const [download] = await Promise.all([page.waitForEvent("download"), click("Download")]);
  expect(scratch({ "a.zip": readFileSync(await download.path()) }).zv("cat", "a.zip", "text.txt", "--at", "3")).toBe(
    "two",
  );
});

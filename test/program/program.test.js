// What only the standalone program has to show. The project "program" runs the command's own tests on it too.

import { copyFileSync, existsSync, readFileSync, truncateSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { pdf, xlsx } from "../kit/documents.js";
import { KEY_FILES, WITH_KEY } from "../kit/encryption.js";
import { MOUNTING, noise, PROGRAM, prose, scratch, testWith, ZV } from "../kit/kit.js";
import { hashesIn, tool } from "../kit/readers.js";
import { listen } from "../kit/servers.js";

const NODE = { zv: [process.execPath, ZV] };
const tree = () => ({
  ...Object.fromEntries(Array.from({ length: 60 }, (_, nth) => [`d/${nth}`, prose(8000, nth)])),
  "d/long": prose(200_000),
  "d/noise": noise(3 << 20),
});

test("it does its main job with no environment at all, far from the checkout", () => {
  const box = scratch({ ...tree(), "d/b.xlsx": xlsx({ S: [["needle"]] }), "d/c.pdf": pdf([["needle"]]) });
  copyFileSync(PROGRAM, box.path("zv"));
  const zv = (...args) => tool(box.path("zv"), args, { cwd: box.dir, env: { PATH: "" } });
  zv("add", "a.zip", "d", "--attributes");
  zv("pack", "a.zip");
  zv("extract", "a.zip", "-o", "out");
  expect([hashesIn(box.path("out/d")), zv("grep", "a.zip", "-l", "needle")]).toEqual([
    hashesIn(box.path("d")),
    "d/b.xlsx\nd/c.pdf\n",
  ]);
});

test.each([[[]], [WITH_KEY]])(
  "each build reads what the other writes, and both may write at once (%j)",
  async (key) => {
    const box = scratch({ ...tree(), ...KEY_FILES });
    const builds = [{}, NODE];
    const zv = async (build, ...args) => {
      const { code, out, err } = await box.start([...args, ...key], builds[build]).done;
      expect(code, err).toBe(0);
      return out;
    };
    for (const writer of [0, 1]) {
      const archive = `${writer}.zip`;
      await zv(writer, "add", archive, "d", ...(key.length > 0 ? ["--encrypt"] : []));
      const first = hashesIn(box.path("d"));
      box.write({ "d/0": `changed by ${writer}`, "d/long": `${prose(200_000)}${writer}` });
      await zv(writer, "add", archive, "d");
      await zv(writer, "pack", archive);
      await zv(1 - writer, "verify", archive);
      await zv(1 - writer, "extract", archive, "--at", "1", "-o", `out${writer}`);
      expect(hashesIn(box.path(`out${writer}/d`))).toEqual(first);
    }
    const rivals = [0, 1, 2, 3, 4, 5, 6, 7];
    box.write(Object.fromEntries(rivals.map((nth) => [`d/${nth}`, `rival ${nth}`])));
    await Promise.all(rivals.map((nth) => zv(nth % 2, "add", "0.zip", `d/${nth}`)));
    expect(JSON.parse(await zv(0, "verify", "0.zip", "--json"))).toMatchObject({ ok: true, revisions: 10 });
  },
);

test.each(["JST-9", "UTC+3", "GMT-2", "EST5", "Asia/Tokyo"])("both builds take a local time alike with TZ=%s", (TZ) => {
  const box = scratch({ a: "one" });
  const [program, node] = [{}, NODE].map((build, nth) => {
    box.run(["add", `${nth}.zip`, "a", "--date", "2020-01-02T12:00"], { ...build, env: { TZ } });
    return box.json("log", `${nth}.zip`)[0].time;
  });
  expect([program, program.includes("T12")]).toEqual([node, false]);
});

test("both builds export the same bytes of what is not packed", () => {
  const box = scratch(tree());
  box.zv("add", "a.zip", "d");
  box.zv("export", "a.zip", "one.zip");
  box.run(["export", "a.zip", "two.zip"], NODE);
  expect(box.bytes("one.zip").equals(box.bytes("two.zip"))).toBe(true);
});

/** The calls on the archive, its lock and its folder, in order. Writes that follow each other count as one. */
function traced(box, args, options) {
  const via = [
    "strace",
    "-fyqq",
    "-o",
    "trace",
    "-e",
    "trace=%file,fsync,fdatasync,ftruncate,write,pwrite64,writev,pwritev",
  ];
  expect(box.run(args, { ...options, via }).code).toBe(0);
  const calls = box
    .read("trace")
    .split("\n")
    .flatMap((line) => {
      const [, call = "", rest = ""] = /^\d+ +(\w+)\((.*)/.exec(line) ?? [];
      const kind = /^p?write/.test(call)
        ? "write"
        : /sync/.test(call)
          ? "sync"
          : /^(ftruncate|rename|link|unlink|mkdir|rmdir)/.exec(call)?.[1];
      const isFolder = kind === "sync" && rest.includes(`<${box.dir}>`);
      const what = isFolder
        ? "folder"
        : /^[^,]*(?:, "[^"]*)?a\.zip(\.zv-\w+)?/.exec(rest)?.[0].replace(/.*a\.zip/, "archive");
      const isExclusive = /^open/.test(call) && rest.includes("O_EXCL");
      return what && (kind || isExclusive) ? `${kind ?? "create"} ${what}` : [];
    });
  return calls.filter((call, nth) => call !== calls[nth - 1]);
}

testWith("strace")("it writes, syncs, truncates, renames and locks in the order that Node does", () => {
  const [program, node] = [{}, NODE].map((options) => {
    const box = scratch({ a: "one", b: "two" });
    return [
      ["add", "a.zip", "a"],
      ["add", "a.zip", "b"],
      ["vacuum", "a.zip"],
    ].map((args) => traced(box, args, options));
  });
  expect(program).toEqual(node);
  const [first, second] = program.map((calls) => calls.filter((call) => !call.includes("lock")).join(", "));
  expect(first).toMatch(/write archive\.zv-tmp, .*sync archive\.zv-tmp, (rename|link) archive.*sync folder/);
  expect(second).toContain("write archive, sync archive, write archive, sync archive, ftruncate archive, sync archive");
  expect(program[1].filter((call) => call.includes("lock")).length).toBeGreaterThan(1);
});

testWith(MOUNTING)("a full disk is named, and costs no revision", () => {
  const box = scratch({ "disk/": "", a: "one", large: noise(9 << 20) });
  box.mount("-t", "tmpfs", "-o", "size=6m", "none", box.path("disk"));
  box.zv("add", "disk/a.zip", "a");
  const before = box.bytes("disk/a.zip");
  expect(box.fails(1, "add", "disk/a.zip", "large")).toContain("no space");
  expect([box.bytes("disk/a.zip").equals(before), box.list("disk")]).toEqual([true, ["a.zip"]]);
});

test("a killed extraction is finished by the next", async () => {
  const box = scratch({ ...tree(), "d/zeros": "" });
  truncateSync(box.path("d/zeros"), 300e6);
  box.zv("add", "a.zip", "d");
  const { child, done } = box.start(["extract", "a.zip", "-o", "out"]);
  while (!existsSync(box.path("out/d/0"))) await new Promise(setImmediate);
  child.kill("SIGKILL");
  expect((await done).code).toBe(null);
  box.zv("extract", "a.zip", "-o", "out");
  expect([box.list("out/d"), box.read("out/d/long")]).toEqual([box.list("d"), box.read("d/long")]);
});

testWith("strace")(
  "it takes no code and no setting from the folder or from Bun's variables, and asks no host",
  async () => {
    const asked = [];
    const server = await listen((request, response) => response.end(void asked.push(request.url)));
    const own = `127.0.0.1:${server.address().port}`;
    const script = 'require("node:fs").writeFileSync("ran", "");';
    const box = scratch({
      a: "one",
      "x.js": script,
      "bunfig.toml": 'preload = ["./x.js"]',
      "tsconfig.json": "{ broken",
      "package.json": '{ "imports": { "#runtime": "./x.js" } }',
      ".env": "ZV_STRICT=1\nZV_PASSWORD=guess",
      "node_modules/supports-color/index.js": script,
      "node_modules/koffi/index.js": script,
    });
    box.env = {
      BUN_OPTIONS: "--preload ./x.js",
      NODE_OPTIONS: "--require ./x.js",
      BUN_BE_BUN: "1",
      BUN_INSPECT: `ws://${own}/a?wait=1`,
      BUN_INSPECT_CONNECT_TO: `tcp://${own}`,
      BUN_INSPECT_NOTIFY: `tcp://${own}`,
      BUN_INSPECT_PRELOAD: "./x.js",
      BUN_AOT_VERBOSE: "1",
      BUN_JSC_dumpOptions: "2",
      JSC_dumpOptions: "2",
      BUN_CONFIG_VERBOSE_FETCH: "curl",
      BUN_CRASH_REPORT_URL: `http://${own}`,
    };
    const via = ["strace", "-fqq", "-o", "trace", "-e", "trace=%network,openat"];
    const { code, out, err } = await box.start(["add", "a.zip", "a", "--attributes"], { via }).done;
    expect([code, out, err]).toEqual([0, "added     a\nRevision 1: 1 added.\n", ""]);
    expect(box.read("trace").match(/.*(AF_INET|x\.js|bunfig|\.env|tsconfig|package\.json|node_modules).*/g)).toBe(null);
    expect(box.fails(2, "add", "b.zip", "a", "--encrypt")).toContain("password");
    expect([existsSync(box.path("ran")), asked, readFileSync(PROGRAM).includes("https://bun.report")]).toEqual([
      false,
      [],
      false,
    ]);
  },
);

test("the shell completes its options", () => {
  const script =
    'source <(zv completion bash); COMP_WORDS=(zv vacuum --pur); COMP_CWORD=2; $(complete -p zv | sed "s/.*-F //; s/ .*//"); echo "$COMPREPLY"';
  expect(tool("bash", ["-c", script], { env: { PATH: `${dirname(PROGRAM)}:/usr/bin:/bin` } })).toBe("--purge\n");
});

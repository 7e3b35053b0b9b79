// Builds dist/: the library, its types, the server and its page, the command and the worker script.

import { execFile } from "node:child_process";
import {
  appendFileSync,
  chmodSync,
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import * as esbuild from "esbuild";
import loadWabt from "wabt";
import { buildPage } from "./build-page.js";
import { buildPdf } from "./build-pdf.js";
import { buildWeb } from "./build-web.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const { version, dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const CORE = "packages/core/src";
const MODULES = readdirSync(CORE, { recursive: true }).filter(
  (file) => /(?<!\.d)\.ts$/.test(file) && !/\b(web|bun)\b/.test(file),
);

// These are CommonJS, and would fail in an application that is bundled as an ES module. The library gets ES copies.
const CONVERTED = ["yauzl", "jsonc-parser", "saxes", "http-proxy-agent", "https-proxy-agent"];
// The command loads its other packages on demand. It always needs the first two, and cannot `require` the third.
const IN_COMMAND = ["commander", "yauzl", "fossil-delta"];

const node = (args, options) => promisify(execFile)(process.execPath, args, options);
const build = (options) =>
  esbuild.build({
    bundle: true,
    platform: "node",
    target: "node20.19",
    logLevel: "warning",
    metafile: true,
    ...options,
  });

const library = (options) =>
  build({
    format: "esm",
    packages: "external",
    alias: Object.fromEntries(CONVERTED.map((name) => [name, `#vendor/${name}.js`])),
    ...options,
  });

/** Node starts a CommonJS script about 10 ms sooner than an ES module. */
const script = (entry, outfile, head = "", tail = "") =>
  build({
    entryPoints: [entry],
    outfile,
    format: "cjs",
    tsconfig: "tsconfig.json",
    external: ["#vendor/*", ...Object.keys(dependencies).filter((name) => !IN_COMMAND.includes(name))],
    supported: { "dynamic-import": false },
    define: { VERSION: JSON.stringify(version), STANDALONE: "false", "import.meta.url": "scriptUrl" },
    banner: { js: `${head}"use strict";const scriptUrl=require("node:url").pathToFileURL(__filename).href;` },
    footer: { js: tail },
    minify: !process.env.ZV_DEBUG,
    lineLimit: 200,
  });

function convert(name) {
  const exported = Object.keys(createRequire(import.meta.url)(name)).filter((key) => /^[a-z]\w*$/i.test(key));
  return build({
    stdin: { contents: `export { ${exported.join(", ")} } from "${name}";`, resolveDir: "." },
    outfile: `dist/vendor/${name}.js`,
    format: "esm",
    mainFields: ["module", "main"],
    external: ["supports-color"],
    // Only Node's own modules are left to require, so any path will do. A CommonJS bundle has no `import.meta.url`.
    banner: { js: 'import { createRequire } from "node:module";\nconst require = createRequire(process.execPath);' },
  });
}

/** Later releases of the SDK need Node 22, and a pin would not hold its parts back. So it is taken in, without its warning of that. */
const awsSdk = () =>
  build({
    stdin: {
      contents: `module.exports = {
        defaultProvider: require("@aws-sdk/credential-provider-node").defaultProvider,
        fromIni: require("@aws-sdk/credential-provider-ini").fromIni,
        useProfiles: require("./scripts/aws-profiles.js").useProfiles,
      };`,
      resolveDir: ".",
    },
    outfile: "dist/vendor/aws.cjs",
    format: "cjs",
    mainFields: ["module", "main"],
    conditions: ["module"],
    minify: true,
    lineLimit: 200,
    define: { "process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED": '"true"' },
    plugins: [
      {
        name: "aws-profiles",
        setup: (bundler) =>
          bundler.onResolve({ filter: /\/(loadSharedConfigFiles|loadSsoSessionData|getProfileName)$/ }, () => ({
            path: resolve("scripts/aws-profiles.js"),
          })),
      },
    ],
  });

async function writeKernel() {
  const kernel = (await loadWabt()).parseWat("kernel.wat", readFileSync(`${CORE}/parity/kernel.wat`, "utf8"));
  kernel.validate();
  mkdirSync("dist/parity", { recursive: true });
  writeFileSync("dist/parity/kernel.js", `export default new Uint8Array([${kernel.toBinary({}).buffer}]);\n`);
}

async function writeCode() {
  const [inPdf] = await Promise.all([buildPdf(), writeKernel()]);
  const [inWeb, ...builds] = await Promise.all([
    buildWeb().then(async (inputs) => [...inputs, ...(await buildPage())]),
    library({
      entryPoints: MODULES.map((file) => join(CORE, file)),
      external: ["*.js", "#parity-kernel", "#runtime", "#vendor/*"],
      outdir: "dist",
    }),
    library({
      entryPoints: ["packages/serve/src/index.ts"],
      external: ["zipver", "#vendor/*"],
      outfile: "dist/serve.js",
    }),
    script("packages/cli/src/launch.ts", "dist/zv.cjs", "#!/usr/bin/env node\n"),
    script("packages/cli/src/main.ts", "dist/zv-main.js", "(function(require,__filename){", "})"),
    script(`${CORE}/worker.ts`, "dist/zv-worker.cjs"),
    ...CONVERTED.map(convert),
    awsSdk(),
  ]);
  chmodSync("dist/zv.cjs", 0o755);
  // The module that starts threads looks for their script beside itself, which holds in an application's bundle too.
  for (const file of MODULES.filter((each) => readFileSync(join(CORE, each)).includes('"./zv-worker.cjs"')))
    copyFileSync("dist/zv-worker.cjs", join("dist", dirname(file), "zv-worker.cjs"));
  const inputs = [...builds.flatMap(({ metafile }) => Object.keys(metafile.inputs)), ...inWeb, ...inPdf];
  writeLicences(inputs.map((path) => path.replace(`${process.cwd().replaceAll("\\", "/")}/`, "")));
  await compileCommand();
}

function writeLicences(inputs) {
  const included = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const licences = new Map();
  for (const folder of [...included].sort()) {
    const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
    const text = file
      ? readFileSync(`${folder}/${file}`, "utf8")
      : JSON.parse(readFileSync(`${folder}/package.json`)).license;
    licences.set(text, [...(licences.get(text) ?? []), folder.split("node_modules/").at(-1)]);
  }
  const apache = readFileSync("node_modules/@smithy/core/LICENSE", "utf8").replace(
    /(?<=END OF TERMS AND CONDITIONS).*/s,
    "",
  );
  licences.set(`Copyright Mozilla Foundation\n\n${apache}\n`, ["PDF.js, within unpdf, with limits added"]);
  const parts = [...licences].map(([text, names]) => `${names.join(", ")}\n\n${text}`);
  writeFileSync("dist/BUNDLED-LICENSES.txt", parts.join("\n\n"));
  // The viewer is passed on by itself.
  const own = [...licences].filter(([, names]) => !names.every((name) => /^@(aws|smithy)/.test(name)));
  const notice = own.map(([text, names]) => `${names.join(", ")}\n\n${text}`).join("\n\n");
  appendFileSync("dist/viewer.html", `<!--\n${readFileSync("LICENSE")}\n${notice.replace(/--+/g, "-")}\n-->\n`);
}

/** Saves the code that the commonest commands need. Code for every function would take longer to load than it saves. */
async function compileCommand() {
  // esbuild leaves other characters in regular expressions, and one is enough to double the time that the text takes to load.
  const escaped = (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  writeFileSync("dist/zv-main.js", readFileSync("dist/zv-main.js", "utf8").replace(/[\x80-\uffff]/g, escaped));
  const cwd = mkdtempSync(join(tmpdir(), "zv-build-"));
  const { Identity } = await import("../dist/encryption/identity.js");
  writeFileSync(join(cwd, "key"), new Identity().reveal());
  const train = async (file, lines) => {
    for (const [round, line] of lines.entries()) {
      writeFileSync(join(cwd, file), `Round ${round} changes this file.`);
      await node([resolve("dist/zv.cjs"), ...line.split(" ")], { cwd, env: { ...process.env, ZV_SAVE_CODE: "1" } });
    }
  };
  mkdirSync(join(cwd, "d"));
  await Promise.all([
    train("d/a", ["add a.zip d", "add a.zip d", "status a.zip d", "ls a.zip", "cat a.zip d/a"]),
    train("b", Array(2).fill("add b.zip b --encrypt --identity-file key")),
  ]);
  rmSync(cwd, { recursive: true });
}

async function writeTypes() {
  for (const project of ["packages/core", "packages/serve"])
    await node(["node_modules/typescript/bin/tsc", "--noCheck", "-p", project]);
}

rmSync("dist", { recursive: true, force: true });
await Promise.all([writeCode(), writeTypes()]);

// Builds dist/: the library, its types, the command and the worker script.

import { execFileSync } from "node:child_process";
import crypto from "node:crypto";
import { chmodSync, copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import iconv from "iconv-lite";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const { version, dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
rmSync("dist", { recursive: true, force: true });

// Every command needs these, and one file loads faster than many. The other packages are loaded on demand.
// fossil-delta is an ES module, which Node before 22.12 cannot load from a CommonJS script.
const BUNDLED = ["commander", "yauzl", "pend", "fossil-delta"];

const resolve = (path) => fileURLToPath(import.meta.resolve(path));
/** Of these packages, zv needs only the WebAssembly, and drives it itself. Each gives its module in base 64. */
const WASM = {
  "zip.js": [resolve("@zip.js/zip.js/dist/zip-module.wasm"), (bytes) => bytes.toString("base64")],
  zstddec: [resolve("zstddec/stream"), (source) => /^const wasm = "(.+)"/m.exec(source)[1]],
};

/** Each module gets a file of its own, which is read only when an entry needs it. */
const extractWasm = (name) =>
  build({
    ...common,
    entryPoints: [WASM[name][0]],
    format: "cjs",
    outfile: `dist/vendor/${name}-wasm.cjs`,
    plugins: [
      {
        name: "extract-wasm",
        setup: (bundler) =>
          bundler.onLoad({ filter: /./ }, ({ path }) => ({
            contents: `module.exports = "${WASM[name][1](readFileSync(path))}";`,
          })),
      },
    ],
  });

/** Later releases of the SDK need Node 22, and a pin would not hold its parts back. So it is taken in, without its warning of that. */
const extractAws = () =>
  build({
    ...common,
    stdin: {
      contents: `module.exports = {
        defaultProvider: require("@aws-sdk/credential-provider-node").defaultProvider,
        fromIni: require("@aws-sdk/credential-provider-ini").fromIni,
        useProfiles: require("./scripts/aws-profiles.js").useProfiles,
      };`,
      resolveDir: ".",
    },
    format: "cjs",
    mainFields: ["module", "main"],
    conditions: ["module"],
    minify: true,
    lineLimit: 200,
    define: { "process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED": '"true"' },
    outfile: "dist/vendor/aws.cjs",
    plugins: [
      {
        name: "aws-profiles",
        setup: (bundler) =>
          bundler.onResolve({ filter: /\/(loadSharedConfigFiles|loadSsoSessionData|getProfileName)$/ }, () => ({
            path: resolve("./aws-profiles.js"),
          })),
      },
    ],
  });

/** The DOS pages and Windows-1252. Their tables are all that zv needs of iconv-lite, and a hundredth of its size. */
const CODE_PAGES = [437, 720, 737, 775, 850, 852, 855, 856, 857, 858, 860, 861, 862, 863, 864, 865, 869, 1125, 1252];

function extractCodePages() {
  const bytes = Buffer.from(Array.from({ length: 128 }, (_, index) => 0x80 + index));
  // As in Windows, a byte that a page leaves out stands for a control character.
  const upperHalf = (page) =>
    iconv.decode(bytes, `cp${page}`).replace(/\uFFFD/g, (gap, at) => (at < 32 ? String.fromCharCode(bytes[at]) : gap));
  const contents = `module.exports = ${JSON.stringify(Object.fromEntries(CODE_PAGES.map((page) => [page, upperHalf(page)])))};`;
  return build({
    ...common,
    entryPoints: [resolve("iconv-lite")],
    format: "cjs",
    outfile: "dist/vendor/code-pages.cjs",
    plugins: [
      { name: "extract-code-pages", setup: (bundler) => bundler.onLoad({ filter: /./ }, () => ({ contents })) },
    ],
  });
}

const embed = {
  name: "embed",
  setup(bundler) {
    bundler.onResolve({ filter: /^wasm:/ }, ({ path }) => ({
      path: `./vendor/${path.slice(5)}-wasm.cjs`,
      external: true,
    }));
    bundler.onResolve({ filter: /^vendor:/ }, ({ path }) => ({
      path: `./vendor/${path.slice(7)}.cjs`,
      external: true,
    }));
    bundler.onResolve({ filter: /^seek-bzip$/ }, ({ path }) => ({ path: resolve(path) }));
    // Outside node_modules, `new Buffer` prints a warning. The manifest is only read for a version.
    bundler.onLoad({ filter: /seek-bzip/ }, ({ path }) => ({
      contents: path.endsWith(".json") ? "" : readFileSync(path, "utf8").replaceAll("new Buffer(", "Buffer.alloc("),
      loader: "js",
    }));
  },
};

const common = {
  bundle: true,
  platform: "node",
  target: "node20.19",
  logLevel: "warning",
  metafile: true,
  plugins: [embed],
};
// Node starts a CommonJS script about 10 ms sooner than an ES module.
const script = {
  ...common,
  format: "cjs",
  tsconfig: "tsconfig.json",
  external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
  supported: { "dynamic-import": false },
  define: { VERSION: JSON.stringify(version), "import.meta.url": "scriptUrl.href" },
  minify: !process.env.ZV_DEBUG,
  lineLimit: 200,
};
const scriptUrl =
  '"use strict";const scriptUrl={get href(){return require("node:url").pathToFileURL(__filename).href}};';

/** commander loads child_process for a feature that zv does not use, and that takes 6 ms. */
const lazyChildProcess = {
  name: "lazy-child-process",
  setup(bundler) {
    bundler.onResolve({ filter: /^node:child_process$/ }, ({ path, importer }) =>
      importer.includes("commander") ? { path, namespace: "lazy" } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: "lazy" }, ({ path }) => ({
      contents: `exports.spawn = (...args) => require("${path}").spawn(...args);`,
    }));
  },
};

/** Commands that only look need no hash, and this module takes 4 ms to load. All that zv takes from it are functions. */
const lazyCrypto = {
  name: "lazy-crypto",
  setup(bundler) {
    bundler.onResolve({ filter: /^node:crypto$/ }, ({ path, namespace }) =>
      namespace === "later" ? { path, external: true } : { path, namespace: "later" },
    );
    bundler.onLoad({ filter: /./, namespace: "later" }, ({ path }) => {
      const names = Object.keys(crypto).filter((name) => typeof crypto[name] === "function" && /^[a-z]/.test(name));
      const exports = names.map(
        (name) => `export function ${name}(...args) { return (real ??= require("${path}")).${name}(...args); }`,
      );
      return { contents: `let real; ${exports.join("\n")}` };
    });
  },
};

// These call `require`, which an application that is bundled as an ES module does not have. The library gets them as
// ES modules of its own.
const CONVERTED = ["yauzl", "jsonc-parser", "sax", "http-proxy-agent", "https-proxy-agent"];

const useConverted = {
  name: "use-converted",
  setup(bundler) {
    bundler.onResolve({ filter: /^[^.]/ }, ({ path }) =>
      CONVERTED.includes(path) ? { path: `./vendor/${path}.js`, external: true } : undefined,
    );
  },
};

/** Turns `require("fs")` into an import. */
const importBuiltins = {
  name: "import-builtins",
  setup(bundler) {
    bundler.onResolve({ filter: /^[^.]/ }, ({ path, kind }) => {
      // debug only asks for this one in case it is there.
      if (path === "supports-color") return { path, namespace: "absent" };
      return kind === "require-call" && isBuiltin(path)
        ? { path: path.replace(/^node:/, ""), namespace: "builtin" }
        : undefined;
    });
    bundler.onLoad({ filter: /./, namespace: "absent" }, () => ({ contents: "module.exports = undefined;" }));
    bundler.onLoad({ filter: /./, namespace: "builtin" }, ({ path }) => ({
      contents: `export * from "node:${path}"; export { default } from "node:${path}";`,
    }));
  },
};

async function convert(name) {
  const exported = Object.keys(createRequire(import.meta.url)(name)).filter((key) => /^[a-z]\w*$/i.test(key));
  return build({
    ...common,
    stdin: { contents: `export { ${exported.join(", ")} } from "${name}";`, resolveDir: "." },
    format: "esm",
    mainFields: ["module", "main"],
    outfile: `dist/vendor/${name}.js`,
    plugins: [importBuiltins],
  });
}

/** The server shares the application's copy of the library. */
const useLibrary = {
  name: "use-library",
  setup: (bundler) => bundler.onResolve({ filter: /^zipver$/ }, () => ({ path: "./index.js", external: true })),
};

/** Each operation is loaded by an `import()` in api/. This leaves out all but those of the readers in bundles.ts. */
const readingOnly = {
  name: "reading-only",
  setup(bundler) {
    bundler.onResolve({ filter: /./ }, ({ path, importer, kind }) => {
      const isOperation = /core.src.api.(?!places)\w+\.ts$/.test(importer) || path === "zipver/serve";
      const isNeeded = /\/(log|password-file)\.js$/.test(path);
      return kind === "dynamic-import" && isOperation && !isNeeded ? { path, external: true } : undefined;
    });
  },
};

const command = (name, ...plugins) =>
  build({
    ...script,
    entryPoints: ["packages/cli/src/main.ts"],
    outfile: `dist/${name}.js`,
    banner: { js: `(function(require,__filename){${scriptUrl}` },
    footer: { js: "})" },
    plugins: [...plugins, embed, lazyChildProcess, lazyCrypto],
  });

const builds = await Promise.all([
  ...CONVERTED.map(convert),
  extractAws(),
  extractCodePages(),
  ...Object.keys(WASM).map(extractWasm),
  build({
    ...common,
    entryPoints: ["packages/core/src/index.ts"],
    format: "esm",
    packages: "external",
    outdir: "dist",
    plugins: [embed, useConverted],
  }),
  build({
    ...common,
    entryPoints: ["packages/serve/src/index.ts"],
    format: "esm",
    packages: "external",
    outfile: "dist/serve.js",
    plugins: [useLibrary, useConverted],
  }),
  build({
    ...common,
    entryPoints: ["packages/serve/page/page.tsx"],
    platform: "browser",
    target: ["chrome115", "firefox120", "safari17"],
    format: "esm",
    minify: true,
    outdir: "dist/page",
  }),
  command("zv-main"),
  command("zv-read", readingOnly),
  build({
    ...script,
    entryPoints: ["packages/cli/src/launch.ts"],
    outfile: "dist/zv.cjs",
    banner: { js: "#!/usr/bin/env node" },
  }),
  build({
    ...script,
    entryPoints: ["packages/core/src/worker.ts"],
    outfile: "dist/zv-worker.cjs",
    banner: { js: scriptUrl },
  }),
]);
chmodSync("dist/zv.cjs", 0o755);
for (const file of ["index.html", "icon.svg"]) copyFileSync(`packages/serve/page/${file}`, `dist/page/${file}`);

execFileSync(process.execPath, ["scripts/compile-command.js"], { stdio: ["ignore", "ignore", "inherit"] });

const inputs = builds.flatMap(({ metafile }) => Object.keys(metafile.inputs));
const included = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
const licences = new Map();
for (const folder of [...included].sort()) {
  const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  const text = file
    ? readFileSync(`${folder}/${file}`, "utf8")
    : JSON.parse(readFileSync(`${folder}/package.json`)).license;
  licences.set(text, [...(licences.get(text) ?? []), folder.split("node_modules/").at(-1)]);
}
writeFileSync(
  "dist/BUNDLED-LICENSES.txt",
  [...licences].map(([text, names]) => `${names.join(", ")}\n\n${text}`).join("\n\n"),
);

for (const project of ["packages/core", "packages/serve"])
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", project], { stdio: "inherit" });

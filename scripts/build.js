// Builds dist/: the library, its types, the command and the worker script.

import { execFileSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const { version, dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
rmSync("dist", { recursive: true, force: true });

// Every command needs these, and one file loads faster than many. The other packages are loaded on demand.
// fossil-delta is an ES module, which Node before 22.12 cannot load from a CommonJS script.
const BUNDLED = ["commander", "yauzl", "pend", "fossil-delta"];
const common = { bundle: true, platform: "node", target: "node20.19", logLevel: "warning" };
// Node starts a CommonJS script about 10 ms sooner than an ES module.
const script = {
  ...common,
  format: "cjs",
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

await Promise.all([
  build({
    ...common,
    entryPoints: ["packages/core/src/index.ts"],
    format: "esm",
    packages: "external",
    outdir: "dist",
  }),
  build({
    ...script,
    entryPoints: ["packages/cli/src/main.ts"],
    outfile: "dist/zv-main.js",
    banner: { js: `(function(require,__filename){${scriptUrl}` },
    footer: { js: "})" },
    plugins: [lazyChildProcess],
  }),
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

execFileSync(process.execPath, ["scripts/compile-command.js"], { stdio: ["ignore", "ignore", "inherit"] });

const licences = BUNDLED.map((name) => {
  const file = readdirSync(`node_modules/${name}`).find((each) => /^licen[cs]e/i.test(each));
  return `${name}\n\n${readFileSync(`node_modules/${name}/${file}`, "utf8")}`;
});
writeFileSync("dist/BUNDLED-LICENSES.txt", licences.join("\n\n"));

execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "packages/core"], { stdio: "inherit" });

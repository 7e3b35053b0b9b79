// Bun runs this in dist/, for scripts/build-exe.js. It compiles the command's source, with all that it would load later.

import { readFileSync } from "node:fs";
import { resolve } from "node:path";

const { version } = JSON.parse(readFileSync("../package.json", "utf8"));

const settings = JSON.parse(process.argv[2]);
/** Where a program finds the files that are inside it. */
const ROOT = settings.target.includes("windows") ? "file:///B:/~BUN/root" : "file:///$bunfs/root";

const BUN = resolve("../packages/core/src/runtime/bun");
const MAIN = resolve("../packages/cli/src/main.ts");
const FIRST = `import { setLocalTime } from ${JSON.stringify(`${BUN}/time-zone.js`)}; setLocalTime();`;
const SOURCES = {
  "#runtime": `${BUN}/index.ts`,
  "#path": `${BUN}/path.ts`,
  zipver: "../packages/core/src/index.ts",
  "zipver/serve": "../packages/serve/src/index.ts",
  // Its other build loads its parts in a way that no bundler follows.
  "jsonc-parser": "../node_modules/jsonc-parser/lib/esm/main.js",
};

const seam = {
  name: "seam",
  setup(bundler) {
    const filter = new RegExp(`^(${Object.keys(SOURCES).join("|")})$`);
    bundler.onResolve({ filter }, ({ path }) => ({ path: resolve(SOURCES[path]) }));
    // Bun asks no plugin about its own modules, so the import itself is changed.
    bundler.onLoad({ filter: /[\\/]packages[\\/]\w+[\\/]src[\\/].*\.ts$/ }, ({ path }) => {
      const text = (path === MAIN ? FIRST : "") + readFileSync(path, "utf8");
      return { loader: "ts", contents: path.startsWith(BUN) ? text : text.replace('from "node:path"', 'from "#path"') };
    });
  },
};

await globalThis.Bun.build({
  entrypoints: [MAIN, "../packages/core/src/worker.ts"],
  naming: "[name].[ext]",
  target: "bun",
  format: "esm",
  splitting: true,
  bytecode: !settings.aot,
  minify: !process.env.ZV_DEBUG,
  define: { VERSION: JSON.stringify(version), STANDALONE: "true", "import.meta.url": JSON.stringify(`${ROOT}/zv`) },
  plugins: [seam],
  compile: {
    ...settings,
    assets: ["./page"],
    autoloadBunfig: false,
    autoloadDotenv: false,
    autoloadPackageJson: false,
    autoloadTsconfig: false,
  },
});

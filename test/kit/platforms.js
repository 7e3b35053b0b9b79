// What scripts/fetch-platforms.js provides, and the package as users get it.

import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { NPM_ENV, ROOT, testWith } from "./kit.js";
import { tool } from "./readers.js";

export const platform = (...parts) => join(ROOT, ".platforms", ...parts);
/** The command of the release that wrote this version of the format. */
export const releasedZv = (format) => platform(`release-${format}/dist/zv.cjs`);
/** The latest release is fetched last, so it stands for all. */
export const testOnPlatforms = testWith(releasedZv("1.1.0"));
export const NODES = existsSync(platform())
  ? readdirSync(platform()).filter((name) => /^node-\d/.test(name))
  : ["none"];

/** Installs the packed tarball of the current build in an empty project. */
export function installPackage(folder) {
  const script = `echo '{ "type": "module" }' > package.json
    mkdir source && cp -a "$0package.json" "$0dist" source
    (cd source && npm pkg delete scripts && npm pack --pack-destination ..) && rm -r source
    npm install --prefer-offline --no-audit --no-fund ./zipver-*.tgz`;
  tool("sh", ["-ec", script, ROOT], { cwd: folder, env: NPM_ENV });
}

// Builds the package when it is installed. A global install from a git URL brings no development dependencies.

import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

if (!existsSync("node_modules/esbuild") || !existsSync("node_modules/typescript")) {
  execSync("npm ci --global=false --ignore-scripts --include=dev --prefix .", { stdio: "inherit" });
}
await import("./build.js");

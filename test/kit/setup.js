import { execFileSync } from "node:child_process";
import { compileJavaReader, installed } from "./readers.js";

export default function setup({ name }) {
  if (!process.env.ZV_BUILT) execFileSync(process.execPath, ["scripts/build.js"], { stdio: "inherit" });
  if (name !== "quick" && installed("javac")) compileJavaReader();
}

import { execFileSync } from "node:child_process";
import { compileJavaReader, installed } from "./readers.js";

export default function setup() {
  execFileSync(process.execPath, ["scripts/build.js"], { stdio: "inherit" });
  if (installed("javac")) compileJavaReader();
}

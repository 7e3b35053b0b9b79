import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";

/** The system's own Chromium, kept from asking any other host. With a `profile` folder, its storage is on disk. */
export function startChromium(profile) {
  const options = {
    executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
    args: ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-proxy-server"],
  };
  return profile ? chromium.launchPersistentContext(profile, options) : chromium.launch(options);
}

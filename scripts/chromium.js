import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";

/** The system's own Chromium, kept from asking any other host. */
export function startChromium() {
  return chromium.launch({
    executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
    args: ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-proxy-server"],
  });
}

// Remakes docs/screenshot.png. It needs a build, and Chromium.

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { openArchive } from "../dist/index.js";
import { serve } from "../dist/serve.js";
import { startChromium } from "./chromium.js";
import { makeDemo } from "./demo.js";

const folder = mkdtempSync(join(tmpdir(), "zv-screenshot-"));
await makeDemo(join(folder, "thesis.zip"));
const archive = await openArchive(join(folder, "thesis.zip"));
const [server, browser] = [await serve(archive, { name: "thesis.zip" }), await startChromium()];
const page = await browser.newPage({
  viewport: { width: 1200, height: 800 },
  deviceScaleFactor: 1.5,
  locale: "en-GB",
  timezoneId: "UTC",
});
await page.goto(`${server.url}#/files?at=10`);
for (const part of [".changes", ".folder .rows", ".moments", "canvas"]) await page.waitForSelector(part);
await page.screenshot({ path: fileURLToPath(new URL("../docs/screenshot.png", import.meta.url)) });
await Promise.all([browser.close(), server.close()]);
await archive.close();
rmSync(folder, { recursive: true });

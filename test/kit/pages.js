// The page in Chromium: served by `zv serve`, or as the viewer, opened from disk and given a.zip.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, onTestFinished } from "vitest";
import { startChromium } from "../../scripts/chromium.js";
import { makeDemo } from "../../scripts/demo.js";
import { ROOT, scratch } from "./kit.js";
import { served } from "./served.js";

export const SOURCES = ["server", "viewer"];
export const VIEWER = join(ROOT, "dist/viewer.html");

export async function demo() {
  const box = scratch();
  await makeDemo(box.path("a.zip"));
  return box;
}

/** For one test file, which gets a browser of its own. A source may also be the URL of a viewer. */
export function visitor() {
  let browser;
  afterAll(() => browser?.close());
  return async (source, box, options = {}) => {
    browser ??= await startChromium();
    const server = source === "server" ? await served(box) : undefined;
    const [url, page] = [
      server?.url ?? (source === "viewer" ? pathToFileURL(VIEWER).href : source),
      await browser.newPage(options),
    ];
    page.setDefaultTimeout(60_000);
    onTestFinished(() => page.close());
    const errors = [];
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("console", (message) => /Content Security|Trusted/.test(message.text()) && errors.push(message.text()));
    const show = async (view, part) => {
      await page.goto("about:blank");
      await page.goto(`${url}#/${view}`);
      if (source === "viewer") await page.setInputFiles("input[type=file]", box.path("a.zip"));
      await page.waitForSelector(part);
    };
    const download = async (name) => {
      const [file] = await Promise.all([
        page.waitForEvent("download"),
        page.getByRole("link", { name, exact: true }).click(),
      ]);
      return { name: file.suggestedFilename(), bytes: readFileSync(await file.path()) };
    };
    const texts = (part) => page.locator(part).allTextContents();
    return { url, page, server, show, download, texts, errors };
  };
}

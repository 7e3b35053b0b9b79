// What only the viewer does, and its main jobs in Firefox.

import { copyFileSync, existsSync, statSync } from "node:fs";
import { pathToFileURL } from "node:url";
import axe from "axe-core";
import express from "express";
import { launch } from "puppeteer-core";
import { expect, onTestFinished } from "vitest";
import { pdf, xlsx } from "../kit/documents.js";
import { offlineFirefox } from "../kit/firefox.js";
import { noise, put, scratch, testWith, textsOf, until } from "../kit/kit.js";
import { demo, VIEWER, visitor } from "../kit/pages.js";
import { tool } from "../kit/readers.js";
import { served } from "../kit/served.js";
import { listen } from "../kit/servers.js";

const test = testWith("chromium", "7zz");
const open = visitor();

test("it is one small file, takes a dropped zip, and says what is wrong with another file", async () => {
  const box = await demo();
  const { url, page, texts, errors } = await open("viewer", box);
  const asked = [];
  page.on("request", (request) => asked.push(request.url()));
  await page.goto(url);
  await page.evaluate(axe.source);
  expect((await page.evaluate(() => window.axe.run({ preload: false }))).violations).toEqual([]);
  const drop = (bytes) =>
    page.evaluate(
      (numbers) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([new Uint8Array(numbers)], "dropped.zip"));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
      },
      [...bytes],
    );
  await drop(Buffer.from("only some words"));
  await page.getByText(/dropped.zip is not a zip/).waitFor();
  await drop(box.bytes("a.zip"));
  await page.waitForSelector(".folder .rows");
  expect([await texts("h1"), errors, asked.filter((each) => !/^(blob|data):/.test(each))]).toEqual([
    ["Ready to hand in"],
    [],
    [url],
  ]);
  expect(statSync(VIEWER).size).toBeLessThan(4e6);
});

test("it asks for the password of an encrypted archive, takes its recovery key, and opens another tool's too", async () => {
  const box = scratch({ secret: "hush" });
  const archive = await box.open("a.zip", { create: true, encrypt: true, password: "open sesame" });
  await put(archive, { secret: "hush" });
  const { page, show, texts } = await open("viewer", box);
  const type = async (password) => {
    await page.getByLabel("Password").fill(password);
    await page.keyboard.press("Enter");
  };
  await show("file?path=secret", "[type=password]");
  await type("wrong");
  await page.waitForSelector(".problem");
  await type("open sesame");
  await page.waitForSelector(".code");
  await show("file?path=secret", "[type=password]");
  await type((await archive.recoveryKey()).replaceAll("\n", " "));
  await page.waitForSelector(".code");
  expect(await texts(".code li")).toEqual(["hush"]);

  tool("7zz", ["a", "-tzip", "-mem=AES256", "-pother", "b.zip", "secret"], { cwd: box.dir });
  await page.setInputFiles("input[type=file]", box.path("b.zip"));
  await page.locator(".home").getByText("b.zip").waitFor();
  await page.getByRole("link", { name: /^secret/ }).click();
  await type("other");
  await page.getByText("hush").waitFor();
});

test("beside an archive it opens that by ranges, and no link makes it ask another site", async () => {
  const box = scratch();
  const archive = await box.open();
  await put(archive, { large: noise(20e6), "read me.txt": "old words" });
  await put(archive, { "read me.txt": "new words" });
  copyFileSync(VIEWER, box.path("viewer.html"));
  const [asked, ranges] = [[], []];
  const far = `127.0.0.1:${(await listen((request, response) => response.end(void asked.push(request.url)))).address().port}`;
  const app = express()
    .get("/moved.zip", (_, response) => response.redirect(`http://${far}/a.zip`))
    .get("/a.zip", (_, response, next) =>
      next(void response.on("finish", () => ranges.push(Number(response.get("content-length"))))),
    )
    .use(express.static(box.dir));
  const site = `http://127.0.0.1:${(await listen(app)).address().port}/viewer.html`;
  const { page, show, texts } = await open(`${site}?archive=a.zip`, box);
  await show("compare?path=read me.txt", "ins");
  expect([await texts("ins"), ranges.reduce((a, b) => a + b) < 1e6]).toEqual([["new"], true]);
  for (const link of [`http://${far}/a.zip`, `//${far}/a.zip`, `/\\${far}/a.zip`, "moved.zip", "absent.zip"]) {
    await page.goto(`${site}?${new URLSearchParams({ archive: link })}`);
    await page.waitForSelector(".welcome .problem");
  }
  expect(asked).toEqual([]);
});

test("a large download goes straight to the file that the user picks", async () => {
  const box = scratch();
  await put(await box.open(), { large: Buffer.alloc(260e6, "ab") }, { level: 1 });
  const { page, show } = await open("viewer", box);
  await show("files", ".folder .rows");
  // No test can work the browser's own dialog.
  await page.getByRole("link", { name: /^large/ }).click();
  const written = page.evaluate(
    () =>
      new Promise((resolve) => {
        window.showSaveFilePicker = async ({ suggestedName }) => {
          const found = { suggestedName, bytes: 0, largest: 0 };
          const write = ({ length }) =>
            void Object.assign(found, { bytes: found.bytes + length, largest: Math.max(found.largest, length) });
          return { createWritable: () => new WritableStream({ write, close: () => resolve(found) }) };
        };
      }),
  );
  await page.getByRole("link", { name: "Download", exact: true }).click();
  const { suggestedName, bytes, largest } = await written;
  expect([suggestedName, bytes, largest < 20e6]).toEqual(["large", 260e6, true]);
});

testWith("firefox-esr").each(["server", "viewer"])(
  "in Firefox, the %s shows, compares, searches and downloads",
  async (source) => {
    const box = await demo();
    const archive = await box.open();
    for (const cost of [600, 650])
      await put(archive, { "b.xlsx": xlsx({ Budget: [["Rent", cost]] }), "c.pdf": pdf([[`Rent is ${cost}`]]) });
    const downloads = {
      "browser.download.folderList": 2,
      "browser.download.dir": box.path("got"),
      "browser.download.useDownloadDir": true,
    };
    const browser = await launch({
      browser: "firefox",
      executablePath: tool("sh", ["-c", "command -v firefox-esr"]).trim(),
      extraPrefsFirefox: { ...(await offlineFirefox()), ...downloads },
      env: { ...process.env, HOME: box.dir },
      timeout: 120_000,
    });
    onTestFinished(() => browser.close());
    box.write({ "got/": "" });
    const page = await browser.newPage();
    page.setDefaultTimeout(120_000);
    await page.goto(source === "server" ? (await served(box)).url : pathToFileURL(VIEWER).href);
    if (source === "viewer") await (await page.waitForSelector("input[type=file]")).uploadFile(box.path("a.zip"));
    const textsAt = async (view, part) => {
      await page.evaluate((hash) => location.assign(hash), `#/${view}`);
      await page.waitForSelector(part);
      return page.$$eval(part, (all) => all.map((each) => each.textContent));
    };
    await page.waitForSelector(".moments");
    expect(await textsAt("compare?path=b.xlsx", "td del, td ins")).toEqual(["600", "650"]);
    expect(await textsAt("search?q=rent is&all=1", ".matches .badge")).toEqual(["gone in r14"]);
    expect(await textsAt("file?path=chapters/intro.md&at=2", ".markdown h3")).toContain("Earlier work");
    await textsAt("file?path=figures/tunnel.svg", ".stage img");
    await page.waitForFunction(() => document.querySelector(".stage img").naturalWidth > 0);
    await textsAt("files?at=9", ".folder .rows");
    await page.click(".title .button");
    await until(
      () =>
        existsSync(box.path("got/a-r9.zip")) && box.list("got").length === 1 && box.bytes("got/a-r9.zip").length > 0,
      "the download",
    );
    expect(await textsOf(await box.open("got/a-r9.zip"))).toEqual(await textsOf(archive, { at: 9 }));
  },
);

test("it shows the archive that was chosen last, follows Back to a link, and says when a file has changed", async () => {
  const box = scratch();
  // A small archive would be read whole at once, and no change would matter.
  for (const name of ["my däta.zip", "b.zip"])
    await put(await box.open(name), { a: `from ${name}`, b: noise(3 << 20) });
  copyFileSync(VIEWER, box.path("viewer.html"));
  let release;
  const held = new Promise((resolve) => (release = resolve));
  const app = express().use((request, _, next) => (request.path.endsWith(".zip") ? held.then(next) : next()));
  const site = `http://127.0.0.1:${(await listen(app.use(express.static(box.dir)))).address().port}/viewer.html`;
  const { page, show, texts } = await open(`${site}?archive=my däta.zip`, box);
  await show("file?path=a", "text=Opening");
  await page.setInputFiles("input[type=file]", box.path("b.zip"));
  await page.waitForSelector(".folder .rows");
  release();
  await page.waitForTimeout(1000);
  await page.locator(".folder").getByRole("link", { name: /^a/ }).click();
  await page.getByText("from b.zip").waitFor();
  await put(await box.open("b.zip"), { c: "" });
  await page.getByRole("link", { name: "Download" }).click();
  await page.getByText("has changed since it was opened").waitFor();
  await page.evaluate(() => history.go(-2));
  await page.getByText("from my däta.zip").waitFor();
  expect(await texts(".home")).toEqual(["my däta.zip"]);
});

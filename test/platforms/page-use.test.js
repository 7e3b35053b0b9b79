// The page as people use it: to find their way, to get files back, and to read. Each test runs from both sources.

import { spawnSync } from "node:child_process";
import { describe, expect } from "vitest";
import { COMMAND_LINE, noise, prose, put, scratch, testWith, textsOf } from "../kit/kit.js";
import { demo, SOURCES, visitor } from "../kit/pages.js";
import { served } from "../kit/served.js";

const test = testWith("chromium");
const open = visitor();
const many = (length, make) => Array.from({ length }, (_, nth) => make(nth));
const poll = (read) => expect.poll(read, { timeout: 30_000 });

describe.each(SOURCES)("from the %s", (source) => {
  const visit = (box, options) => open(source, box, options);

  test("Storage has the figures of zv info, says what it did not check, and shows stale files first and apart", async () => {
    const box = scratch();
    const archive = await box.open();
    const raw = (n) => `data/measurements/site-${n}/cleaned-and-checked/observations-2026.csv`;
    await put(archive, { big: noise(300_000), ...Object.fromEntries(many(30, (n) => [raw(n), `${n}`])) });
    await archive.commit(async (change) => {
      for (let n = 0; n < 30; n++) await change.put(`${raw(n)}.out`, "", { from: [raw(n)], producer: "clean@1.0.0" });
    });
    await put(archive, { [raw(9)]: "changed", other: noise(90_000, 1) });
    await put(archive, { other: "" });
    box.zv("pack", "a.zip", "--standalone");
    const { page, show, texts } = await visit(box);
    await show("storage", "main:has(.totals) .node");
    const [, history] = /^history +(\d+\.?\d*) kB/m.exec(box.zv("info", "a.zip"));
    expect(Number(/History ([\d.]+) kB/.exec(await texts(".legend"))[1])).toBeCloseTo(history, 0);
    expect(await texts("main .note")).toEqual([expect.stringContaining("were not checked")]);
    expect(new Set(await texts(".node bdi")).size).toBe(60);
    expect(
      await page
        .locator(".node")
        .evaluateAll((all) => all.filter((each) => each.scrollWidth > each.clientWidth).length),
    ).toBe(0);
    expect(await page.locator(".node.stale").evaluate(({ style }) => style.top)).toBe("0px");
  });

  test("a hit far into a file opens at its line, results have pages, and the next search keeps to every version", async () => {
    const box = scratch();
    await put(await box.open(), { long: `${prose(30_000)}the needle\n`, "caf\udce9": "a raw needle" });
    const { page, show, texts } = await visit(box);
    await show("search?q=line&all=1", ".matches a");
    await page.getByRole("link", { name: "Next" }).click();
    await poll(async () => (await texts(".matches a"))[0]).toContain("long:201");
    await page.locator(".matches a").first().click();
    await page.waitForSelector(".found");
    await page.getByRole("searchbox").fill("needle");
    await page.keyboard.press("Enter");
    await page.getByRole("link", { name: /long:30001/ }).click();
    await poll(() => texts(".found")).toEqual(["the needle"]);
    await page.goBack();
    expect(await page.getByRole("checkbox").isChecked()).toBe(true);
    await page.getByRole("link", { name: /raw needle/ }).click();
    await poll(() => texts(".found")).toEqual(["a raw needle"]);
  });

  test("the command for a deleted folder works when it is selected by hand, and leaves the working folder alone", async () => {
    const box = scratch({ "work/": "" });
    const archive = await box.open();
    await put(archive, { "two  spaces/a": "old", "Q: open questions.md": "why" });
    await put(archive, { "two  spaces/a": null });
    const { page, show, download } = await visit(box);
    await show("files?path=two  spaces/", ".command code");
    await page.locator(".command code").first().selectText();
    const line = await page.evaluate(() => String(getSelection()));
    const cwd = source === "server" ? box.path("work") : box.dir;
    expect(spawnSync("sh", ["-c", line.replace("zv", COMMAND_LINE)], { cwd }).status).toBe(0);
    expect([box.read("a-r1/two  spaces/a"), box.list("work")]).toEqual(["old", []]);
    await show("files", ".folder .rows");
    box.write({ "got.zip": (await download("Download zip")).bytes });
    expect(Object.values(await textsOf(await box.open("got.zip")))).toEqual(["why"]);
  });

  test("one can jump to a tag, a date or a number, also by the URL", async () => {
    const { page, show, texts } = await visit(await demo());
    const heading = () => poll(() => texts("h1"));
    await show("files?at=submitted", ".folder");
    await heading().toEqual(["Ready to hand in"]);
    for (const [typed, message] of [
      ["2026-03-20", "Correct day 5"],
      ["1", "First outline"],
    ]) {
      await page.getByPlaceholder("Go to").fill(typed);
      await page.keyboard.press("Enter");
      await heading().toEqual([message]);
    }
    await page.getByText("2 tags").click();
    await page.locator(".jump").getByRole("link", { name: "submitted" }).click();
    await heading().toEqual(["Ready to hand in"]);
    await show("files?at=nonsense", "main .problem");
    expect((await texts("main .problem"))[0]).toContain("nonsense");
  });

  test("paging keeps the focus and the place, Back returns to it, and the arrow keys go past a page", async () => {
    const box = scratch();
    const archive = await box.open();
    await put(archive, Object.fromEntries(many(650, (n) => [`f${1000 + n}`, ""])));
    for (let n = 2; n <= 45; n++) await put(archive, { f1000: `${n}` });
    const { page, show, texts } = await visit(box);
    const [range, top] = [
      () => poll(() => texts(".folder .pager > span")),
      () => page.locator("main").evaluate((main) => main.scrollTop),
    ];
    await show("files", ".folder .pager");
    await page.waitForSelector("canvas");
    await page.getByRole("link", { name: "Next" }).focus();
    const before = await top();
    await page.keyboard.press("Enter");
    await range().toEqual(["201–400 of 650"]);
    expect([before > 1000, await top(), await page.evaluate(() => document.activeElement.textContent)]).toEqual([
      true,
      before,
      "Next →",
    ]);
    await page.getByRole("link", { name: /^f1395/ }).click();
    await page.waitForSelector(".content");
    await page.goBack();
    await poll(top).toBe(before);
    await page.getByLabel(/^Page/).fill("99");
    await page.keyboard.press("Enter");
    await range().toEqual(["601–650 of 650"]);

    await show("files?at=7", ".moments [aria-current]");
    await page.locator(".moments [aria-current]").focus();
    for (const [key, revision] of [
      ["Down", 6],
      ["Down", 5],
      ["Down", 4],
      ["Up", 5],
      ["Up", 6],
    ]) {
      await page.keyboard.press(`Arrow${key}`);
      await poll(() => page.evaluate(() => document.activeElement.querySelector(".message")?.textContent)).toBe(
        `Revision ${revision}`,
      );
      await poll(() => texts("h1")).toEqual([`Revision ${revision}`]);
    }
  });

  test("the slider lines up images of two sizes, and one with only a viewBox, and its seam can be dragged", async () => {
    const box = scratch();
    const archive = await box.open();
    for (const size of ['viewBox="0 0 40 30"', 'width="200" height="150"'])
      await put(archive, {
        "a.svg": `<svg xmlns="http://www.w3.org/2000/svg" ${size}><rect width="100%" height="100%"/></svg>`,
      });
    const { page, show } = await visit(box);
    await show("file?path=a.svg&at=1", ".stage img");
    await poll(async () => (await page.locator(".stage img").boundingBox()).width).toBeGreaterThan(100);
    await show("compare?path=a.svg&mode=slider", ".layers > div:nth-child(2) img");
    const boxes = () => Promise.all([0, 1].map((nth) => page.locator(".layers img").nth(nth).boundingBox()));
    await poll(
      async () => new Set((await boxes()).map((each) => JSON.stringify(each))).size === 1 && (await boxes())[0].height,
    ).toBeGreaterThan(100);
    const [{ x, y, width }] = await boxes();
    await page.mouse.move(x + width / 2, y + 20);
    await page.mouse.down();
    await page.mouse.move(x + width / 5, y + 20);
    await page.mouse.up();
    expect(Number(await page.getByRole("slider").inputValue())).toBe(20);
  });

  test("Markdown has its front matter, entities, footnotes, alignment and sections, however long it is", async () => {
    const start =
      "---\ntitle: Bees\n---\n# Top\n\n&alpha; &#x1F41D; &hellip;[^n] [on](#größe--zahl)\n\n|a|b|\n|:-:|-:|\n|1|2|\n\n[^n]: A *note*\n\n";
    const box = scratch();
    await put(await box.open(), {
      "a.md": `${start}${"Words.\n\n".repeat(200)}## Größe & Zahl\n`,
      "long.md": `# Long\n\n${"Some words, and more. ".repeat(20).concat("\n\n").repeat(1000)}# End\n`,
    });
    const { page, show, texts } = await visit(box);
    await show("file?path=a.md", ".markdown");
    expect([
      await texts(".matter"),
      (await texts(".markdown > p"))[0],
      await texts(".footnotes li"),
      await texts(".markdown h2, .markdown h3"),
    ]).toEqual([...[["title: Bees\n"], "α 🐝 …1 on", ["A note"], ["Top", "Größe & Zahl"]]]);
    expect(
      await page.locator(".markdown td").evaluateAll((all) => all.map((each) => getComputedStyle(each).textAlign)),
    ).toEqual(["center", "right"]);
    await page.getByRole("link", { name: "on", exact: true }).click();
    await poll(async () => (await page.locator(".markdown h3").boundingBox()).y).toBeLessThan(720);
    await show("file?path=long.md", ".markdown h2");
    await page.getByRole("link", { name: "Show what follows" }).click();
    await page.getByRole("heading", { name: "End" }).waitFor();
  });
});

test("a tab and a bookmark from an earlier run say so, and go on at their place", async () => {
  const box = await demo();
  const { url, page, server, show, texts } = await open("server", box);
  await show("files?at=9", ".folder");
  server.running.child.kill("SIGINT");
  await page.getByText("has stopped").waitFor();
  const again = await served(box, ["a.zip"], { port: new URL(url).port });
  await page.getByText("was started again").waitFor();
  for (const isBookmark of [false, true]) {
    if (isBookmark) await show("files?at=9", "text=from an earlier run");
    await page.getByLabel("The new address").fill(again.url);
    await page.keyboard.press("Enter");
    await page.waitForURL(`${again.url}#/files?at=9`);
    await page.waitForSelector(".folder");
    expect(await texts("h1")).toEqual(["Correct day 5"]);
  }
});

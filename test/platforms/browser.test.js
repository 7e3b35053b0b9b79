// The page in a real Chromium, from both of its sources. page-use.test.js and viewer.test.js have more.

import axe from "axe-core";
import { describe, expect } from "vitest";
import { docx, pdf, pptx, xlsx } from "../kit/documents.js";
import { prose, put, scratch, testWith, textsOf } from "../kit/kit.js";
import { demo, SOURCES, visitor } from "../kit/pages.js";
import { listen } from "../kit/servers.js";
import { dissect, flipped, makeZip } from "../kit/zip-bytes.js";

const test = testWith("chromium");
const open = visitor();

describe.each(SOURCES)("from the %s", (source) => {
  const visit = (box, options) => open(source, box, options);

  test("from the timeline to an old version, whose download has the right bytes, and back", async () => {
    const box = await demo();
    const [before, archive] = [box.bytes("a.zip"), await box.open()];
    const { page, show, download, texts, errors } = await visit(box);
    await show("files", ".moments");
    await page.getByRole("link", { name: /Correct day 5/ }).click();
    await page.getByRole("heading", { name: "Correct day 5" }).waitFor();
    box.write({ "r9.zip": (await download("Download zip")).bytes });
    expect(await textsOf(await box.open("r9.zip"))).toEqual(await textsOf(archive, { at: 9 }));
    await page
      .locator(".folder")
      .getByRole("link", { name: /^chapters/ })
      .click();
    await page.getByRole("link", { name: /^intro.md/ }).click();
    await page.getByRole("heading", { name: "Earlier work" }).waitFor();
    expect(await download("Download")).toEqual({
      name: "intro.md",
      bytes: await archive.read("chapters/intro.md", { at: 9 }),
    });
    const stem = source === "server" ? box.path("a") : "a";
    expect(await texts(".command code")).toEqual([
      `zv extract ${stem}.zip chapters/intro.md --at 9 -o ${stem}-r9`,
      `zv restore ${stem}.zip chapters/intro.md --at 9`,
    ]);

    await page.goBack();
    await page.goBack();
    await page.locator(".u-over").click({ position: { x: 5, y: 30 } });
    await page.getByRole("heading", { name: "First outline" }).waitFor();
    expect([errors, box.bytes("a.zip").equals(before)]).toEqual([[], true]);
    if (source === "viewer") return;
    await show("files", ".moments");
    await put(archive, { news: "" }, { message: "Made meanwhile" });
    await page.getByRole("heading", { name: "Made meanwhile" }).waitFor();
  });

  test("the keyboard alone gets to a deleted file", async () => {
    const { page, show } = await visit(await demo());
    const tabTo = async (text) => {
      for (
        let left = 40;
        !(await page.evaluate(() => document.activeElement.closest("a")?.textContent))?.includes(text);
        left--
      ) {
        expect(left).toBeGreaterThan(0);
        await page.keyboard.press("Tab");
      }
    };
    await show("files", ".moments");
    await tabTo("Ready to hand in");
    for (const _ of [1, 2]) await page.keyboard.press("ArrowDown");
    await page.locator(".changes .gone").waitFor();
    await tabTo("todo.txt");
    await page.keyboard.press("Enter");
    await page.getByText("Send the draft").waitFor();
    await page.keyboard.press("/");
    await page.keyboard.type("guessed\n");
    await page.getByRole("checkbox").press("Space");
    expect(await page.locator(".matches li").textContent()).toContain("chapters/results.md:4");
  });

  test("words, cells and paragraphs are compared, in long files too, and a sound can seek", async () => {
    const box = await demo();
    const archive = await box.open();
    const long = prose(40_000, 1);
    const documents = (verb, cost) => ({
      "b.xlsx": xlsx({ Budget: [["Rent", cost]], Notes: [["Ask Ana"]] }),
      "c.pptx": pptx([`Bees can ${verb}`]),
      "d.pdf": pdf([["Title"], [`Bees can ${verb}`]]),
    });
    const wave = Buffer.concat([
      Buffer.from(
        "52494646ffffffff57415645666d74201000000001000100401f0000401f00000100080064617461" + "00127a00",
        "hex",
      ),
      Buffer.alloc(8e6, 128),
    ]);
    await put(archive, {
      "a.docx": docx("Bees can count"),
      long: `${long}the old end\n`,
      "t.csv": 'a;b\n1;"x;y"\n2;z\n',
      "a.wav": wave,
      ...documents("count", 600),
    });
    await put(archive, {
      "a.docx": docx("Bees can dance"),
      long: `${long}the new end\n`,
      "t.csv": 'a;new;b\n1;;"x;y"\n2;;w\n',
      ...documents("dance", 650),
    });
    const { page, show, texts } = await visit(box);
    for (const [path, removed, added] of [
      ["a.docx", ["count"], ["dance"]],
      ["long", ["old"], ["new"]],
      ["t.csv", ["z"], ["w"]],
      ["b.xlsx", ["600"], ["650"]],
      ["c.pptx", ["count"], ["dance"]],
      ["d.pdf", ["count"], ["dance"]],
      ["data/trials.csv&at=9", ["24"], ["38"]],
    ]) {
      await show(`compare?path=${path}`, "ins");
      expect([await texts("del"), await texts("ins")]).toEqual([removed, added]);
    }
    await show("file?path=d.pdf", ".code");
    expect(await texts(".code li")).toEqual(["page 1", "Title", "page 2", "Bees can dance"]);
    await show("search?q=ask ana", ".matches a");
    await page.getByRole("link", { name: /Notes!A1/ }).click();
    expect(await page.locator(".cells .found").textContent()).toBe("1Ask Ana");
    for (const n of [0, 1]) {
      await put(archive, {
        latin: Buffer.from(`${long}M${"üö"[n]}ller\n`, "latin1"),
        "a.tsv": `a, b\tc\n1, 2\t${n}, 5\n`,
        "moved.csv": ["a,b\n1,2\n", "b,a\n2,1\n"][n],
        endings: ["a\n", "a\r\n"][n],
        line: `${"x".repeat(1 << 20)}${n}`,
      });
    }
    for (const [path, part, text] of [
      ["latin", ".line.added", "Möller"],
      ["a.tsv", "ins", "1, 5"],
      ["moved.csv", "th small", "was"],
      ["endings", ".content .empty:not(.loading)", "the bytes differ"],
      ["line", ".line.added", "xxx1"],
    ]) {
      await show(`compare?path=${path}`, part);
      expect((await texts(part))[0]).toContain(text);
    }
    await show("file?path=long", ".code");
    expect(await texts(".note")).toEqual([expect.stringContaining("only the start"), "Show what follows"]);
    await show("file?path=a.wav", "audio");
    const seek = (audio) =>
      new Promise((resolve) => {
        audio.onseeked = () => resolve(audio.currentTime);
        audio.currentTime = 900;
      });
    expect(await page.locator("audio").evaluate(seek)).toBe(900);
  });

  test("hostile names, messages and contents run nothing, and ask no other host", async () => {
    const asked = [];
    const outside = await listen((request, response) => response.end(void asked.push(request.url)));
    const far = `http://127.0.0.1:${outside.address().port}`;
    const script = `alert(1);fetch('${far}/script')`;
    const html = `<img src="${far}/img" onerror="${script}"><script>${script}</script><link rel=stylesheet href="${far}/css"><meta http-equiv=refresh content="0;${far}/meta">`;
    const [name, tag] = ["<img src=x onerror=alert(1)>'$(reboot)", "<img/src=x/onerror=alert(1)>"];
    const files = {
      [name]: html,
      "a.html": html,
      "a.pdf": pdf([[html.replace(/[()]/g, "")]], { objects: [`<</S/JavaScript/JS(app.alert\\(1\\))>>`] }),
      "a.csv": `${html},b\n1,2\n`,
      "a.md": `${html}\n\n![i](${far}/md) ![j](//${far.slice(7)}/md) [link](javascript:alert(1)) [data](data:text/html,x)`,
      "a.svg": `<svg xmlns="http://www.w3.org/2000/svg" onload="${script}"><script>${script}</script><image href="${far}/svg" width="9" height="9"/></svg>`,
    };
    const box = scratch();
    const archive = await box.open();
    await put(archive, Object.fromEntries(Object.keys(files).map((each) => [each, ""])));
    await put(archive, files, { message: html });
    await archive.tag(tag);
    const { url, page, show, texts, errors } = await visit(box);
    page.on("dialog", (dialog) => dialog.dismiss(asked.push("a dialog")));
    page.on(
      "request",
      (request) => /^http/.test(request.url()) && !request.url().startsWith(url) && asked.push(request.url()),
    );

    await show("files", ".folder .rows");
    expect([await texts("h1"), await texts("main .tag"), await texts(".folder .name")]).toEqual([
      [html],
      [tag],
      Object.keys(files).sort(),
    ]);
    for (const path of Object.keys(files)) {
      for (const view of ["compare", "file"]) {
        await show(`${view}?${new URLSearchParams({ path })}`, ".content > :nth-child(2):not(.loading)");
        expect(
          await page
            .locator("main :is(script, link, meta, iframe, [onerror], a[href^=javascript], a[href^=data])")
            .count(),
        ).toBe(0);
      }
      if (path === name)
        expect(await texts(".command code")).toEqual([
          expect.stringContaining(`a.zip '${name.replace("'", "'\\''")}' --at 2 -o `),
        ]);
    }
    await show("search?q=<script>", "mark");
    await show("file?path=a.svg", ".stage img");
    await page.waitForFunction(() => document.querySelector(".stage img").complete);
    // As with "Open image in new tab".
    const image = await page.locator(".stage img").evaluate(({ src }) => src);
    for (const address of source === "server" ? [image, `${url}raw?path=a.html`] : [image])
      await expect(page.goto(address)).rejects.toThrow(/Download|ERR_ABORTED|ERR_FILE_NOT_FOUND/);
    await page.waitForTimeout(300);
    expect([asked, errors]).toEqual([[], []]);
    await page.goto(`${far}/control`);
    expect(asked).toContain("/control");
  });

  test("a damaged version shows its error, and is not downloaded", async () => {
    const bytes = makeZip(["a.txt", "a.png"].map((name) => ({ name, data: "some bytes" })));
    const box = scratch({ "a.zip": dissect(bytes).files.reduce((zip, { dataAt }) => flipped(zip, dataAt), bytes) });
    const { page, show, texts } = await visit(box);
    for (const path of ["a.txt", "a.png"]) {
      await show(`file?path=${path}`, ".problem");
      await page.getByRole("link", { name: "Download" }).click();
      await page.waitForSelector(".title .problem");
      expect(await texts(".problem")).toEqual([1, 2].map(() => expect.stringContaining("is damaged")));
    }
  });

  // Both show the same views, so each takes one look.
  test.each([source === "server" ? ["light", 1200] : ["dark", 360]])(
    "in %s at %i pixels, every view fits, and axe finds nothing serious",
    async (colorScheme, width) => {
      const { page, show } = await visit(await demo(), { colorScheme, viewport: { width, height: 800 } });
      for (const [view, part] of Object.entries({
        "files?at=10&deleted=1": ".changes",
        "changes?from=1": ".rows",
        "file?path=chapters/intro.md&at=2": ".markdown",
        "file?path=analyse.py": ".code",
        "file?path=data/trials.csv": ".cells",
        "compare?path=chapters/intro.md": "ins",
        "compare?path=data/trials.csv&at=9": "ins",
        "compare?path=figures/tunnel.svg": ".pair",
        "compare?path=figures/tunnel.svg&mode=slider": ".slider",
        "search?q=t&all=1": "mark",
        storage: "main:has(.totals) .node.stale",
      })) {
        await show(view, part);
        await page.waitForSelector(".moments");
        await page.evaluate(axe.source);
        const { violations, passes } = await page.evaluate(() => window.axe.run({ preload: false }));
        const serious = violations.filter(({ impact }) => ["serious", "critical"].includes(impact));
        expect(
          serious.map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`),
          view,
        ).toEqual([]);
        expect(passes.length).toBeGreaterThan(20);
        expect(
          await page.evaluate(() =>
            [document.documentElement, document.querySelector("main")].map(
              (each) => each.scrollWidth - each.clientWidth,
            ),
          ),
          view,
        ).toEqual([0, 0]);
      }
    },
  );
});

// Real documents, and those that LibreOffice saves, against other readers: openpyxl, pandoc, pdftotext and LibreOffice.

import { copyFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "vitest";
import { differences, holding } from "../kit/documents.js";
import { ROOT, scratch, testWith } from "../kit/kit.js";
import { tool } from "../kit/readers.js";

const REAL = join(ROOT, "../shared/documents/files");
const PROGRAMS = ["soffice", "pandoc", "pdftotext", "/usr/lib/python3/dist-packages/openpyxl"];

function convert(box, kind, folder, names) {
  const profile = `-env:UserInstallation=${pathToFileURL(box.path("profile"))}`;
  tool("soffice", [profile, "--headless", "--convert-to", kind, "--outdir", folder, ...names], { cwd: box.dir });
}

const CELLS = `
import datetime, json, openpyxl, sys, warnings
warnings.simplefilter("ignore")
def plain(value):
    if isinstance(value, bool): return str(value).upper()
    if isinstance(value, datetime.datetime): return value.strftime("%Y-%m-%d" + " %H:%M:%S" * bool(value.hour))
    if isinstance(value, datetime.timedelta): return ":%02d" % (value.total_seconds() % 60)
    if isinstance(value, datetime.time): return value.strftime("%H:%M:%S")
    return value if isinstance(value, (int, float)) else str(value)
found = []
for only_values in (True, False):
    for sheet in openpyxl.load_workbook(sys.argv[1], data_only=only_values).worksheets:
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            if cell.value is not None and (only_values or sys.argv[2] == "xlsx"): found.append([sheet.title, cell.row, cell.column, plain(cell.value)])
            if cell.comment: found.append([sheet.title, cell.row, cell.column, cell.comment.text])
print(json.dumps(found))`;

const squeezed = (text) => text.replace(/_x000D_|\s/g, "");
const wordsIn = (text) => text.normalize("NFKC").match(/\p{L}{2,}/gu) ?? [];
const endingOf = (name) => name.split(".").at(-1);
const withEnding = (name, ending) => name.replace(/\w+$/, ending);

/** Each cell that openpyxl finds in `other` must be in the same place. */
async function missingCells(box, name, other) {
  const archive = await holding(name, box.bytes(name));
  const sheets = new Map();
  for (const part of (await archive.preview(name)).tabs)
    sheets.set(part, (await archive.preview(name, { part, limit: 1e9 })).sections[0].rows);
  const cells = JSON.parse(tool("/usr/bin/python3", ["-c", CELLS, box.path(other), name === other ? "xlsx" : ""]));
  expect(cells.length, name).toBeGreaterThan(0);
  return cells.filter(([sheet, row, column, value]) => {
    const facets = Object.values(sheets.get(sheet)?.[row - 1]?.[column - 1] ?? {}).filter(Boolean);
    if (typeof value === "number")
      return !facets.some(
        (each) => Math.abs(each - value) <= 1e-13 * Math.abs(value) || each === ["FALSE", "TRUE"][value],
      );
    return squeezed(value) !== "" && !facets.some((each) => squeezed(each).includes(squeezed(value)));
  });
}

async function missingWords(box, name, text) {
  const lines = [];
  for await (const match of (await holding(name, box.bytes(name))).grep("")) lines.push(match.text);
  // In print, a narrow cell breaks a word.
  const own = lines.join("\n").normalize("NFKC");
  return wordsIn(text).filter((word) => !own.includes(word));
}

/** What openpyxl or pandoc cannot open is first saved by LibreOffice in a form that they can. */
async function expectAllRead(box, names) {
  const opens = (name) => {
    try {
      return Boolean(tool("/usr/bin/python3", ["-c", CELLS, box.path(name), ""]).length > 3);
    } catch {
      return false;
    }
  };
  const sheets = names.filter((name) => /ods$|xlsx$/.test(name));
  const indirect = sheets.filter((name) => name.endsWith("ods") || !opens(name));
  for (const ending of ["ods", "xlsx"]) {
    const some = indirect.filter((name) => name.endsWith(ending));
    if (some.length > 0) convert(box, "xlsx", `from-${ending}`, some);
  }
  for (const name of sheets) {
    const other = indirect.includes(name) ? `from-${endingOf(name)}/${withEnding(name, "xlsx")}` : name;
    expect.soft(await missingCells(box, name, other), name).toEqual([]);
  }
  for (const ending of ["docx", "odt", "pptx", "odp"]) {
    const some = names.filter((name) => name.endsWith(ending));
    if (some.length > 0) convert(box, "pdf", ending, some);
    for (const name of some) {
      const printed = `${ending}/${withEnding(name, "pdf")}`;
      const texts = [tool("pdftotext", [box.path(printed), "-"])];
      if (texts[0].trim()) expect.soft(await missingWords(box, printed, texts[0]), printed).toEqual([]);
      if (/docx|odt/.test(ending) && !name.includes("strict")) texts.push(tool("pandoc", ["-tplain", box.path(name)]));
      expect.soft(await missingWords(box, name, texts.join("\n")), name).toEqual([]);
    }
  }
}

testWith(...PROGRAMS, REAL)("every word and value of real documents is read, or the file is named", async () => {
  const box = scratch();
  for (const name of readdirSync(REAL)) copyFileSync(join(REAL, name), box.path(name));
  const names = box.list();
  box.zv("add", "a.zip", ...names);
  const { code, err } = box.run(["grep", "a.zip", "-l", "."]);
  const locked = names.filter((name) => name.includes("pass_protected"));
  expect([code, err]).toEqual([3, locked.map((name) => `zv: skipped ${name}: it has a password\n`).join("")]);
  await expectAllRead(
    box,
    names.filter((name) => !locked.includes(name)),
  );
});

const NAMESPACES = Object.entries({
  office: "office",
  text: "text",
  table: "table",
  style: "style",
  draw: "drawing",
  presentation: "presentation",
  svg: "svg-compatible",
  number: "datastyle",
})
  .map(([prefix, name]) => `xmlns:${prefix}="urn:oasis:names:tc:opendocument:xmlns:${name}:1.0"`)
  .join(" ");
const flat = (kind, body, styles = "") =>
  `<?xml version="1.0"?><office:document ${NAMESPACES} xmlns:of="urn:oasis:names:tc:opendocument:xmlns:of:1.2" office:version="1.3" office:mimetype="application/vnd.oasis.opendocument.${kind}"><office:automatic-styles>${styles}</office:automatic-styles><office:body><office:${kind}>${body}</office:${kind}></office:body></office:document>`;
const p = (text) => `<text:p>${text}</text:p>`;

function budget(items) {
  const cell = (attributes, inside = "") => `<table:table-cell ${attributes}>${inside}</table:table-cell>`;
  const text = (words, note = "") => cell('office:value-type="string"', note + p(words));
  const rows = items.map(
    ([name, cost], nth) =>
      text(name, name === "Rent" ? `<office:annotation>${p("Ask Ana")}</office:annotation>` : "") +
      cell('table:style-name="d" office:value-type="date" office:date-value="2026-03-04"') +
      cell(`office:value-type="float" office:value="${cost}"`) +
      cell(`table:formula="of:=[.C${nth + 1}]/2"`),
  );
  const all = [...rows, text("Most") + cell(`table:formula="of:=MAX([.C1:.C${items.length}])"`)];
  const date =
    '<number:date-style style:name="n"><number:day/><number:text>.</number:text><number:month/><number:text>.</number:text><number:year number:style="long"/></number:date-style><style:style style:name="d" style:family="table-cell" style:data-style-name="n"/>';
  return flat(
    "spreadsheet",
    `<table:table table:name="Budget">${all.map((row) => `<table:table-row>${row}</table:table-row>`).join("")}</table:table>`,
    date,
  );
}

const letter = (sign) =>
  flat(
    "text",
    `<text:h>Dosis für Пчёлы</text:h>${p(`Give it if weight ${sign} 40 <text:note text:note-class="footnote"><text:note-body>${p("Measured fasting")}</text:note-body></text:note>`)}<table:table><table:table-column/><table:table-row><table:table-cell>${p("tabled words")}</table:table-cell></table:table-row></table:table>`,
  );

function talk(...slides) {
  const frame = (text, more = "") =>
    `<draw:frame ${more} svg:x="2cm" svg:y="2cm" svg:width="20cm" svg:height="3cm"><draw:text-box>${p(text)}</draw:text-box></draw:frame>`;
  const page = ([text, notes]) =>
    `<draw:page>${frame(text)}<presentation:notes>${frame(notes, 'presentation:class="notes"')}</presentation:notes></draw:page>`;
  return flat("presentation", slides.map(page).join(""));
}

testWith(...PROGRAMS)("what LibreOffice saves is read, and its differences are the edits", async () => {
  const [bees, wasps] = [
    ["Bees can count", "Smile"],
    ["Wasps can sting", "Pause"],
  ];
  const box = scratch({
    "s1.fods": budget([
      ["Rent", 900],
      ["Food", 600],
      ["Fees", 80],
    ]),
    "s2.fods": budget([
      ["Rent", 900],
      ["Books", 30],
      ["Food", 650],
      ["Fees", 80],
    ]),
    "t1.fodt": letter("≥"),
    "t2.fodt": letter("≤"),
    "p1.fodp": talk(bees, wasps),
    "p2.fodp": talk(["Welcome", "Wave"], bees, [wasps[0], "Wait"]),
  });
  const cells = (formula) => [
    `Budget!row 2 added: Books | 4.3.2026 (2026-03-04) | 30 | 15 [${formula}]`,
    "Budget!C3: 600 → 650",
    "Budget!D3: 300 → 325",
  ];
  const words = ["@@ paragraph 3 @@", "-Give it if weight ≥ 40", "+Give it if weight ≤ 40"];
  const slides = [
    "@@ slide 1 added @@",
    "@@ slide 1 @@",
    "+Welcome",
    "@@ slide 1, notes @@",
    "+Wave",
    "@@ slide 3, notes @@",
    "-Pause",
    "+Wait",
  ];
  const saved = [];
  for (const [stem, flatEnding, ending, expected] of [
    ["s", "fods", "xlsx", cells("=C2/2")],
    ["s", "fods", "ods", cells("=C2/2")],
    ["t", "fodt", "docx", words.with(0, "@@ paragraph 2 @@")],
    ["t", "fodt", "odt", words],
    ["p", "fodp", "pptx", slides],
    ["p", "fodp", "odp", slides],
  ]) {
    convert(
      box,
      ending,
      ".",
      [1, 2].map((n) => `${stem}${n}.${flatEnding}`),
    );
    const [before, after] = [1, 2].map((n) => `${stem}${n}.${ending}`);
    const lines = await differences(after, box.bytes(before), box.bytes(after));
    expect
      .soft(
        lines.filter((line) => !line.startsWith("# also changed")),
        after,
      )
      .toEqual(expected);
    if (stem === "t") expect.soft(lines, after).toEqual(expected);
    saved.push(after);
  }
  await expectAllRead(box, saved);
});

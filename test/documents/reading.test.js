// What the readers make of each element. test/platforms/office.test.js has real files, and other readers.

import { expect, test } from "vitest";
import {
  docx,
  odt,
  officeFile,
  openDocument,
  PICTURE,
  pdf,
  pptx,
  rels,
  run,
  searched,
  xlsx,
} from "../kit/documents.js";
import { scratch } from "../kit/kit.js";

const sym = (font, code) => `<w:r><w:sym w:font="${font}" w:char="${code}"/></w:r>`;
const styled = (properties, text) => `<w:r><w:rPr>${properties}</w:rPr><w:t>${text}</w:t></w:r>`;
const m = (text) => `<m:r><m:t>${text}</m:t></m:r>`;
const fraction = (a, b) => `<m:f><m:num>${m(a)}</m:num><m:den>${m(b)}</m:den></m:f>`;
const field = (instruction, result, form = "") =>
  `<w:r><w:fldChar w:fldCharType="begin">${form}</w:fldChar><w:instrText>${instruction}</w:instrText></w:r>${
    result ? `<w:r><w:fldChar w:fldCharType="separate"/></w:r>${run(result)}` : ""
  }<w:r><w:fldChar w:fldCharType="end"/></w:r>`;
const box = `<w:txbxContent><w:p>${run("boxed")}</w:p></w:txbxContent>`;

test.each([
  [
    [run("5 ") + sym("Symbol", "F06D") + run("g if weight ") + sym("Symbol", "F0B3") + run(" 40")],
    ["5 µg if weight ≥ 40"],
  ],
  [[sym("Wingdings", "F0FC") + sym("Webdings", "F061") + sym("Arial", "2264")], ["✓[Webdings 61]≤"]],
  [[styled('<w:rFonts w:ascii="Symbol"/>', "a\uf0a3b")], ["α≤β"]],
  [
    [run("10") + styled('<w:vertAlign w:val="superscript"/>', "-3") + styled('<w:vertAlign w:val="subscript"/>', "2")],
    ["10⁻³₂"],
  ],
  [
    [`<w:pPr><w:rPr><w:del/></w:rPr></w:pPr>${run("one ")}`, "sentence", "next"],
    ["one sentence", "next"],
  ],
  [[`<w:pPr><w:rPr><w:del/></w:rPr></w:pPr>${run("the last")}`], ["the last"]],
  [[`<w:moveFrom>${run("gone")}</w:moveFrom><w:moveTo>${run("a")}</w:moveTo><w:ins>${run("b")}</w:ins>`], ["ab"]],
  [[`<m:oMath>${m("3")}${fraction("1", "2")}${m("+")}${fraction("a+b", "c")}</m:oMath>`], ["3 1/2+(a+b)/c"]],
  [
    [
      `<m:oMath><m:rad><m:deg/><m:e><m:sSup><m:e>${m("x")}</m:e><m:sup>${m("2")}</m:sup></m:sSup></m:e></m:rad></m:oMath>`,
    ],
    ["√(x^2)"],
  ],
  [
    [
      `<m:oMath><m:nary><m:naryPr><m:chr m:val="∑"/></m:naryPr><m:sub>${m("i")}</m:sub><m:e><m:d><m:e>${m("i")}</m:e></m:d></m:e></m:nary></m:oMath>`,
    ],
    ["∑_i (i)"],
  ],
  [[`<w:r><w:ruby><w:rt>${run("かん")}</w:rt><w:rubyBase>${run("漢")}</w:rubyBase></w:ruby></w:r>`], ["漢(かん)"]],
  [
    [field("DATE", "today") + field(' SYMBOL 179 \\f "Symbol" ') + field("MACROBUTTON None Click here")],
    ["today≥Click here"],
  ],
  [[field("FORMCHECKBOX", "", "<w:ffData><w:checkBox><w:checked/></w:checkBox></w:ffData>")], ["☒"]],
  [
    [
      field(
        "FORMDROPDOWN",
        "",
        '<w:ffData><w:ddList><w:result w:val="1"/><w:listEntry w:val="no"/><w:listEntry w:val="yes"/></w:ddList></w:ffData>',
      ),
    ],
    ["yes"],
  ],
  [
    [
      `<w:sdt><w:sdtPr><w:t>no</w:t></w:sdtPr><w:sdtContent><w:smartTag><w:new>${run("in")}</w:new></w:smartTag></w:sdtContent></w:sdt>`,
    ],
    ["in"],
  ],
  [
    [
      `<w:r><w:t>a</w:t><w:noBreakHyphen/><w:t>b</w:t><w:softHyphen/><w:t>c</w:t><w:br/><w:t>d</w:t><w:tab/><w:t>e</w:t></w:r>`,
    ],
    ["a-bc d\te"],
  ],
  [
    [
      `${run("around")}<mc:AlternateContent><mc:Choice>${box}</mc:Choice><mc:Fallback>${box}</mc:Fallback></mc:AlternateContent>`,
    ],
    ["boxed", "around"],
  ],
  [
    ['<w:pict><v:textpath string="WordArt"/></w:pict><wp:docPr descr="A bee"/>', "text"],
    ["WordArt", "text", "A bee"],
  ],
  [["<w:r><w:contentPart/></w:r>"], ["! it has handwriting. The rest of it was searched"]],
])("in Word, %j reads %j", async (paragraphs, lines) => {
  expect(await searched("a.docx", docx(...paragraphs))).toEqual(lines);
});

test("a Word file's parts are found through its relationships, and what is embedded is read or named", async () => {
  const paragraph = (text) => `<a:p><a:r><a:t>${text}</a:t></a:r></a:p>`;
  const file = officeFile("/Odd/Main.xml", {
    "word/document.xml": `<w:document><w:p>${run("a decoy")}</w:p></w:document>`,
    "odd/main.xml": `<w:document><w:p>${run("body")}</w:p><w:tr><w:trPr><w:del/></w:trPr><w:p>${run("gone")}</w:p></w:tr></w:document>`,
    "odd/_rels/main.xml.rels": rels(
      ["diagramData", "../art%201.xml"],
      ["chart", "chart.xml"],
      ["footer", "lost.xml"],
      ["package", "in.xlsx"],
      ["oleObject", "what.bin"],
    ),
    "art 1.xml": `<dgm:dataModel><dgm:t>${paragraph("SmartArt")}</dgm:t></dgm:dataModel>`,
    "odd/chart.xml": `<c:chart>${paragraph("Sales")}<c:numCache><c:pt><c:v>4</c:v></c:pt><c:pt><c:v>5</c:v></c:pt></c:numCache></c:chart>`,
    "odd/in.xlsx": xlsx({ S: [["inside"]] }),
    "odd/what.bin": "?",
  });
  expect(await searched("a.docx", file)).toEqual([
    ...["body", "SmartArt", "Sales", "4 | 5", "'in.xlsx, S'!A1: inside"],
    "! its part odd/lost.xml is missing; it has embedded content of an unknown kind, odd/what.bin. The rest of it was searched",
  ]);
});

test("in OpenDocument, styles, notes, guides, controls and equations read as they are seen", async () => {
  const style = (name, properties) =>
    `<style:style style:name="${name}"><style:text-properties ${properties}/></style:style>`;
  const span = (name, text) => `<text:span text:style-name="${name}">${text}</text:span>`;
  const body = [
    "<text:tracked-changes><text:p>gone</text:p></text:tracked-changes>",
    '<office:forms><form:form><form:checkbox form:label="Agreed" form:current-state="checked"/></form:form></office:forms>',
    `<text:h>m${span("up", "2")} ${span("sym", "\uf0b3")}<text:s text:c="2"/><text:date>today</text:date></text:h>`,
    "<text:p>a<text:note><text:note-citation>1</text:note-citation><text:note-body><text:p>note</text:p></text:note-body></text:note>b</text:p>",
    "<text:p>c<office:annotation><dc:creator>Ana</dc:creator><text:p>comment</text:p></office:annotation>d</text:p>",
    "<text:p><text:ruby><text:ruby-base>漢</text:ruby-base><text:ruby-text>かん</text:ruby-text></text:ruby></text:p>",
    '<text:p><draw:frame><draw:object xlink:href="./Object 1"/><svg:desc>a half</svg:desc></draw:frame></text:p>',
    '<text:p><draw:frame><draw:object-ole xlink:href="./Object 2"/></draw:frame></text:p>',
  ];
  const styles = style("up", 'style:text-position="super 58%"') + style("sym", 'style:font-name="Symbol1"');
  const objects = { "Object 1/content.xml": "<math><mfrac><mn>1</mn><mn>2</mn></mfrac></math>", "Object 2": "?" };
  expect(await searched("a.odt", openDocument(`<office:text>${body.join("")}</office:text>`, styles, objects))).toEqual(
    [
      ...["☒ Agreed", "m² ≥  today", "note", "ab", "comment", "cd", "漢(かん)", "a half", "1/2"],
      expect.stringContaining("embedded content of an unknown kind, Object 2"),
    ],
  );
});

test("cells read as they are shown, and are also found by their exact value, formula and comment", async () => {
  const number = (style, value) => `<c s="${style}"><v>${value}</v></c>`;
  const file = xlsx(
    {
      "Q 1": [
        [number(1, 46023), number(2, 1234.5), number(3, 0.256), 0.30000000000000004, '<c t="b"><v>1</v></c>'],
        ['<c><f t="shared" si="0">$A1+B$1+"A1"+LOG10(1)</f></c>', '<c><f t="shared" si="0"/><v>7</v></c>'],
      ],
    },
    {
      "xl/styles.xml": `<s><cellXfs>${[0, 14, 4, 9].map((id) => `<xf numFmtId="${id}"/>`).join("")}</cellXfs></s>`,
      "xl/_rels/s0.xml.rels": rels(["comments", "c.xml"]),
      "xl/c.xml": '<comments><comment ref="C9"><text><r><t>Ask Ana</t></r></text></comment></comments>',
    },
  );
  expect((await searched("a.xlsm", file)).map((line) => line.replace("'Q 1'!", ""))).toEqual([
    ...["A1: 2026-01-01", "B1: 1,234.50", "C1: 26%", "D1: 0.3", "E1: TRUE"],
    ...['A2, formula: =$A1+B$1+"A1"+LOG10(1)', "B2: 7", 'B2, formula: =$A1+C$1+"A1"+LOG10(1)', "C9, comment: Ask Ana"],
  ]);
  expect(await searched("a.xlsx", file, "^1234\\.5$")).toEqual(["'Q 1'!B1: 1,234.50 (1234.5)"]);
});

test("the command names the place of a match, and exits with 3 for what it could not read", () => {
  const box = scratch();
  box.commit("a.zip", {
    "a.xlsx": xlsx({ Budget: [[], ["", "bees"]] }),
    "b.pptx": pptx(["wasps"], ["bees"]),
    "c.pdf": pdf([["wasps"], ["bees"]]),
  });
  expect(box.zv("grep", "a.zip", "bees")).toBe("a.xlsx:Budget!B2:bees\nb.pptx:slide 2:bees\nc.pdf:page 2:bees\n");
  expect(box.zv("grep", "a.zip", "bees", "a.xlsx", "--all")).toBe("since r1, still there: a.xlsx:Budget!B2:bees\n");
  const compound = (text) => Buffer.concat([Buffer.from("d0cf11e0a1b11ae100", "hex"), Buffer.from(text, "utf16le")]);
  box.commit("a.zip", {
    "scan.pdf": pdf([["Title"], PICTURE, ""]),
    "old.xls": compound("Book"),
    "p.docx": compound("EncryptedPackage"),
  });
  expect(box.run(["grep", "a.zip", "moths"])).toMatchObject({
    code: 3,
    err: [
      "zv: skipped old.xls: it is in a binary format of Office's",
      "zv: skipped p.docx: it has a password",
      "zv: skipped scan.pdf: it has only a scan or a picture on page 2. The rest of it was searched\n",
    ].join("\n"),
  });
});

test("a PDF whose letters cannot be told is named, and reading one leaves no globals but standard ones", async () => {
  const font =
    "/Font<</G<</Type/Font/Subtype/Type0/BaseFont/X/Encoding/90ms-RKSJ-H/DescendantFonts[<</Subtype/CIDFontType0/BaseFont/X>>]>>>>";
  expect(await searched("a.pdf", pdf(["BT /G 12 Tf 9 9 Td <82a0> Tj ET"], { resources: font }), "あ")).toEqual([
    expect.stringContaining("not all text can be decoded on page 1"),
  ]);
  expect(["pdfjsLib", "pdfjsWorker", "DOMMatrix"].filter((name) => name in globalThis)).toEqual([]);
});

test("a search finds what the eye sees, in prose and not in code", async () => {
  const text = "It isn’t the end.\nBees can\n  count to\u00a0four.\n\nBees\n\ncan";
  expect(await searched("a.md", text, "can count to four")).toEqual(["Bees can count to\u00a0four."]);
  expect(await searched("a.txt", text, "Bees can")).toEqual(["Bees can"]);
  expect(await searched("a.md", text, "isn't|never")).toEqual(["It isn’t the end."]);
  expect(await searched("a.c", text, "can count|isn't")).toEqual([]);
  expect(await searched("a.txt", `${"x\n".repeat(65_533)}first\nsecond\n`, "first second")).toEqual(["first second"]);
  expect(await searched("a.odt", odt("isn't 5 μg", "so"), "isn’t 5 µg")).toEqual(["isn't 5 μg"]);
  expect(await searched("a.odt", odt("one", "two"), "one two")).toEqual([]);
  expect(await searched("a.docx", docx("H₂O"), "H2O")).toEqual(["H₂O"]);
  expect(await searched("a.pdf", pdf([["Bees know num-", "bers well"]]), "NUMBERS well", { ignoreCase: true })).toEqual(
    ["page 1: Bees know num- bers well"],
  );
});

test("a font of signs counts when it comes from a style, and so do a text's format, a margin and a prompt", async () => {
  const style = (id, inside) => `<w:style w:styleId="${id}">${inside}</w:style>`;
  const word = officeFile("d.xml", {
    "d.xml": `<w:document><w:p>${styled('<w:rStyle w:val="b"/>', "m")}${run("g 10")}${styled('<w:rStyle w:val="up"/>', "3")}</w:p></w:document>`,
    "_rels/d.xml.rels": rels(["styles", "s.xml"]),
    "s.xml": `<w:styles>${style("a", '<w:rPr><w:rFonts w:ascii="Symbol"/></w:rPr>')}${style("b", '<w:basedOn w:val="a"/>')}${style("up", '<w:rPr><w:vertAlign w:val="superscript"/></w:rPr>')}</w:styles>`,
  });
  expect(await searched("a.docx", word)).toEqual(["µg 10³"]);
  const cells = ["ü", "abc"].map((text, n) => `<c s="${n}" t="str"><v>${text}</v></c>`).join("");
  const book = xlsx(
    { S: [] },
    {
      "xl/s0.xml": `<w><sheetData><row>${cells}</row></sheetData><dataValidation prompt="Ask"/><oddHeader>&amp;CSe&amp;Bcret R&amp;&amp;D</oddHeader></w>`,
      "xl/styles.xml": `<s><numFmts><numFmt numFmtId="200" formatCode='"ID-"@'/></numFmts><fonts><font><name val="Wingdings"/></font></fonts><cellXfs><xf fontId="0"/><xf numFmtId="200"/></cellXfs></s>`,
    },
  );
  expect((await searched("a.xlsx", book)).map((line) => line.split(": ")[1])).toEqual([
    "✓",
    "ID-abc",
    "Ask",
    "Secret R&D",
  ]);
});

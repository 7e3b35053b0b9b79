import { expect, test } from "vitest";
import { compared, differences, docx, holding, pdf, pptx, run, utf16, xlsx } from "../kit/documents.js";
import { scratch } from "../kit/kit.js";

const csv = (rows, end = "\n") => rows.map((row) => row.join(",") + end).join("");
const many = (length, make) => Array.from({ length }, (_, nth) => make(nth));
const sales = (length) => [
  ["id", "region", "units"],
  ...many(length, (n) => [n, ["North", "South"][n % 2], (n * 7919) % 100]),
];
const marksIn = ({ sections }) =>
  sections[0].lines.flatMap(({ change, text, marks = [] }) =>
    marks.map((mark) => (change === "added" ? "+" : "-") + text.slice(...mark)),
  );

test("the command shows a changed cell, counts it, and keeps the released keys", () => {
  const box = scratch();
  for (const n of [600, 650])
    box.commit("a.zip", { "b.xlsx": xlsx({ Budget: [["Rent", n]] }), "t.csv": `what,sum\nRent,${n}\n` });
  expect(box.zv("diff", "a.zip", "b.xlsx")).toBe("Binary files a/b.xlsx and b/b.xlsx differ\nBudget!B1: 600 → 650\n");
  expect(box.zv("diff", "a.zip", "t.csv")).toContain("-Rent,600\n+Rent,650\n");
  expect(box.zv("diff", "a.zip", "t.csv", "--cells")).toBe("Tables a/t.csv and b/t.csv differ\nB2 (sum): 600 → 650\n");
  expect(box.zv("log", "a.zip", "--stat")).toMatch(/modified +\+1 +-1 +b.xlsx +\(cells\)/);
  expect(box.json("diff", "a.zip")[0]).toMatchObject({
    binary: true,
    insertions: 0,
    cells: { insertions: 1, deletions: 1 },
    members: [{ name: "xl/s0.xml", change: "modified" }],
  });
});

test("an inserted row or column is only that, though formulas follow it, on other sheets too", async () => {
  const before = {
    S: [
      ["a", 1, "=B1*2"],
      ["b", 2, "=B2*2"],
      ["all", "=SUM(B1:B2)"],
    ],
    T: [["x", "=S!$B$3"]],
  };
  const row = { S: [before.S[0], ["new", 5], ["b", 2, "=B3*2"], ["all", "=SUM(B1:B3)"]], T: [["x", "=S!$B$4"]] };
  expect(await differences("a.xlsx", xlsx(before), xlsx(row))).toEqual(["S!row 2 added: new | 5"]);
  const column = {
    R: [
      ["a", "p", 1, "=C1*2"],
      ["b", "q", 2, "=C2*3"],
      ["all", "r", "=SUM(C1:C2)"],
    ],
    T: [["x", "=R!$C$3"]],
  };
  expect(await differences("a.xlsx", xlsx(before), xlsx(column))).toEqual([
    "@@ sheet S renamed to R @@",
    "R!column B added: p | q | r",
    "R!D2: =B2*2 → =C2*3",
  ]);
});

test("a change that the format hides is shown, and so is one in an empty cell or a new sheet", async () => {
  const styles = { "xl/styles.xml": '<s><cellXfs><xf numFmtId="1"/></cellXfs></s>' };
  const [before, after] = [
    { S: [["a", 600.4], ["b"]] },
    {
      S: [
        ["a", 600.3],
        ["b", "", "x"],
      ],
      N: [["n"]],
    },
  ];
  expect(await differences("a.xlsx", xlsx(before, styles), xlsx(after, styles))).toEqual([
    ...["S!B1: 600 (600.4) → 600 (600.3)", "S!C2: (empty) → x", "@@ sheet N added @@", "N!row 1 added: n"],
  ]);
});

test("what has changed beside the words is named", async () => {
  const sides = ["1", "2"].map((n) => xlsx({ S: [[n]] }, { "xl/media/a.png": n, "docProps/core.xml": n }));
  expect(await differences("a.xlsx", ...sides)).toEqual([
    "S!A1: 1 → 2",
    "# also changed, and not shown: xl/media/a.png",
  ]);
  expect((await differences("a.docx", docx("void", "1"), docx(struck("void"), "2"))).at(-1)).toBe(
    "# also changed, and not shown: formatting",
  );
  expect(await differences("a.docx", docx("void"), docx(struck("void")))).toEqual(["# modified word/document.xml"]);
  const box = scratch();
  for (const data of [docx("one"), docx("one").subarray(0, 99)]) box.commit("a.zip", { "a.docx": data });
  expect(box.run(["diff", "a.zip", "--strict"])).toMatchObject({
    code: 3,
    err: expect.stringContaining("does not open"),
  });
});

test("slides are compared in the order of the show, and PDFs across their pages", async () => {
  const [a, b, c] = [
    ["Bees", "They count"],
    ["Wasps", "They sting"],
    ["Moths", "They fly at night"],
  ];
  expect(await differences("a.pptx", pptx(a, b, c), pptx(["Title"], b, ["Moths", "They fly by day"], a))).toEqual([
    ...["@@ slide 1 added @@", "@@ slide 1 @@", "+Title", "@@ slide 3 @@", "-They fly at night", "+They fly by day"],
    "@@ slide 1 moved to slide 4 @@",
  ]);
  expect(
    await differences(
      "a.pdf",
      pdf([["one", "two"], ["three"]]),
      pdf([
        ["new", "one"],
        ["two", "3"],
      ]),
    ),
  ).toEqual([...["@@ page 1 @@", "+new", "@@ page 2 @@", "-three", "+3"]]);
});

test("an edited row is not taken for the one inserted above it", async () => {
  const head = "year,region,fruit,n\n2024,North,Apples,10\n";
  expect(
    await differences("a.csv", `${head}2024,North,Pears,20\n`, `${head}2024,North,Cherries,7\n2024,North,Pears,25\n`),
  ).toEqual(["row 3 added: 2024 | North | Cherries | 7", "D4 (n): 20 → 25"]);
});

test("a new column, new rows, a new title and other line ends do not bury an edit", async () => {
  const before = sales(7000);
  const after = before.map(([id, region, units], n) => [
    id,
    n ? n % 3 : "tax",
    n ? region : "area",
    n === 5000 ? "edited" : units,
  ]);
  after.splice(100, 0, ...many(25, (n) => [`new${n}`, 1, "North", 1]));
  expect(
    (await differences("a.csv", csv(before), csv(after, "\r\n"))).filter((line) => !/^row 1\d\d added: new/.test(line)),
  ).toEqual([
    expect.stringMatching(/^column B added: tax \| 1 \| 2 .*, and 7014 more$/),
    "C1: region → area",
    `D5026 (units): ${before[5000][2]} → edited`,
    "# also changed, and not shown: the line ends",
  ]);
  const [old, next] = [csv(sales(30_000)), csv(sales(30_000), "\r\n").replace("\n777,", "\n777x,")];
  const asText = await (await holding("a.csv", old, next)).compare({ name: "a.csv", at: 1 }, { name: "a.csv" });
  expect([marksIn(asText), asText.unshown]).toEqual([["-777", "+777x"], ["the line ends"]]);
  expect(await differences("a.csv", "a,b,c\n1,2,3\n", "c,b,a\n3,2,1\n")).toHaveLength(2);
});

test.each([
  [
    "Zeit, s;Weg, m\n3,5;6,25\n",
    [
      ["Zeit, s", "Weg, m"],
      ["3,5", "6,25"],
    ],
  ],
  ["Messung, Tag, Ort\n3,5;6,25\n4,5;7,25\n", [["Messung, Tag, Ort"], ["3,5", "6,25"], ["4,5", "7,25"]]],
  [
    "3,5;6,25\n4;7,1",
    [
      ["3,5", "6,25"],
      ["4", "7,1"],
    ],
  ],
  ["sep=;\r\na,b;c\r\n", [["a,b", "c"]]],
  [
    "a,b\r1,2\r",
    [
      ["a", "b"],
      ["1", "2"],
    ],
  ],
  [
    "name,tags\nann,a;b\nbo,c;d\n",
    [
      ["name", "tags"],
      ["ann", "a;b"],
      ["bo", "c;d"],
    ],
  ],
  ['\ufeffa,"b;\r\n""c"""\n\n1,2\n', [["a", 'b;\n"c"'], [], ["1", "2"]]],
  ["Wert\n3,5\n6,25\n", [["Wert"], ["3,5"], ["6,25"]]],
  [utf16("é\t1,5\n"), [["é", "1,5"]]],
  [Buffer.from("Müller, Hans;Köln\n", "latin1"), [["Müller, Hans", "Köln"]]],
])("the table %j is split as %j", async (data, rows) => {
  const { sections } = await (await holding("a.csv", data)).preview("a.csv", { cells: true });
  expect(sections[0].rows.map((row) => row.map(({ text }) => text))).toEqual(rows);
});

test("changed words are marked, beside new paragraphs, in many, in any alphabet, and when lines are wrapped anew", async () => {
  const fresh = many(3, (n) => many(150, (k) => `the w${n}x${k}.`).join(" "));
  expect(
    marksIn(await compared("a.docx", docx("Then the bees count."), docx("Then the bees dance.", ...fresh))),
  ).toEqual(["-count", "+dance"]);
  const letters = (name) => docx(...many(80, (n) => `Clause ${n}: ${name} shall pay, and ${name} agrees.`));
  expect(marksIn(await compared("a.docx", letters("Smith"), letters("Jones")))).toEqual(
    many(80, () => ["-Smith", "-Smith", "+Jones", "+Jones"]).flat(),
  );
  expect(
    marksIn(await compared("a.txt", "Пчёлы умеют считать, οι μέλισσες\n", "Пчёлы умели считать, οι μέλισσα\n")),
  ).toEqual([...["-умеют", "-μέλισσες", "+умели", "+μέλισσα"]]);
  const wrapped = ["one two three four\nfive six seven eight\n", "one two three\nfour five six\nseven eight nine\n"];
  expect(
    marksIn(await compared("a.md", ...wrapped))
      .map((mark) => mark.replace(" ", ""))
      .filter((mark) => mark.length > 1),
  ).toEqual(["+nine"]);
});

test("a comparison that is cut short says so, and still counts all", async () => {
  const archive = await holding(
    "a.csv",
    csv(sales(500)),
    csv(
      sales(500)
        .map(([a, b, c]) => [a, b, c === "units" ? c : `${c}x`])
        .concat(sales(900).slice(501)),
    ),
  );
  const { more, cells } = await archive.compare(
    { name: "a.csv", at: 1 },
    { name: "a.csv" },
    { cells: true, limit: 5000 },
  );
  expect([more, cells]).toEqual([true, { insertions: 500 + 3 * 400, deletions: 500 }]);
});

test("a preview goes on where the last ended", async () => {
  const lines = many(300, (n) => `line ${n}`);
  for (const [name, data] of [
    ["a.txt", lines.join("\r\n")],
    ["a.docx", docx(...lines)],
    ["a.xlsx", xlsx({ S: lines.map((line) => [line]) })],
  ]) {
    const [archive, seen] = [await holding(name, data), []];
    for (let from = {}, rounds = 0; from; rounds++) {
      const { sections, next } = await archive.preview(name, { ...from, limit: 5000 });
      seen.push(...(sections[0].lines ?? sections[0].rows.flat()).map(({ text }) => text));
      from = next;
      if (!next) expect(rounds).toBeGreaterThan(1);
    }
    expect(seen).toEqual(lines);
  }
});

const struck = (text) => `<w:r><w:rPr><w:strike/></w:rPr><w:t>${text}</w:t></w:r>`;
const inColumn = (n) =>
  `</w:p><w:tr>${[0, 1].map((each) => `<w:tc><w:p>${each === n ? run("500") : ""}</w:p></w:tc>`).join("")}</w:tr><w:p>`;
const sheetWith = (n, row, more) =>
  xlsx(
    { S: [] },
    { "xl/s0.xml": `<worksheet><sheetData><row ${row}><c><v>${n}</v></c></row></sheetData>${more}</worksheet>` },
  );

test.each([
  ["a text in another column", "a.docx", (n) => docx(`${n}`, inColumn(n))],
  [
    "a strike on another word",
    "a.docx",
    (n) => docx(`${n}`, n ? struck("yes ") + run("no") : run("yes ") + struck("no")),
  ],
  ["a strike in the edited paragraph", "a.docx", (n) => docx(n ? struck("one") : "two")],
  [
    "a note on another claim",
    "a.docx",
    (n) => docx(`${n}`, ...["A", "B"].map((text, nth) => run(text) + "<w:footnoteReference/>".repeat(nth === n))),
  ],
  ["a hidden row", "a.xlsx", (n) => sheetWith(n, `hidden="${n}"`, "")],
  ["a larger merge", "a.xlsx", (n) => sheetWith(n, "", `<mergeCell ref="A1:B${n + 1}"/>`)],
  ["another list to choose from", "a.xlsx", (n) => sheetWith(n, "", `<formula1>"Q${n}"</formula1>`)],
])("beside an edit, %s is mentioned", async (_, name, make) => {
  expect((await differences(name, make(0), make(1))).at(-1)).toMatch(/^# also changed/);
});

test("rows that are recalculated stay, rows that are sorted are not edited, and a name counts for more than a number", async () => {
  const computed = (n) => xlsx({ S: [["a", "b", "c"], many(3, (k) => `<c><f>X${k + 1}</f><v>${10 * n + k}</v></c>`)] });
  expect(await differences("a.xlsx", computed(1), computed(2))).toEqual([
    "S!A2: 10 → 20",
    "S!B2: 11 → 21",
    "S!C2: 12 → 22",
  ]);
  const staff = ["Ann", "Bob", "Cy", "Di"].map((name, n) => [name, "Sales", "London", n]);
  expect(
    (await differences("a.csv", csv(staff), csv(staff.toReversed()))).filter((line) => !line.startsWith("row ")),
  ).toEqual([]);
  expect(await differences("a.csv", "2024,North,Pears,20\n", "2024,North,Cherries,20\n2024,North,Pears,25\n")).toEqual([
    "row 1 added: 2024 | North | Cherries | 20",
    expect.stringMatching(/^D2.*: 20 → 25/),
  ]);
});

test.each([
  ['1,"Big" Joe,5\n2,"x",6\n', ['1|"Big" Joe|5', "2|x|6"]],
  ['a\t"open\nb\tc\n', ['a|"open', "b|c"]],
  ['1, "Doe, J", 6\n', ["1|Doe, J| 6"]],
  ["name\nDoe, John\nRoe, Jane\n", ["name", "Doe, John", "Roe, Jane"]],
  [`a,"${"x\n".repeat(99_999)}"\nb,c`, [`a|${"x\n".repeat(99_999)}`, "b|c"]],
])("odd quotes and commas leave rows as they are (%#)", async (data, lines) => {
  const { sections } = await (await holding("a.csv", data)).preview("a.csv", { cells: true });
  expect(sections[0].rows.map((row) => row.map(({ text }) => text).join("|"))).toEqual(lines);
});

// Documents that are made to take time or memory, and seeded mutations of sound ones. The command reads them under caps.

import { deflateSync } from "node:zlib";
import { expect } from "vitest";
import { docx, odt, openDocument, pdf, pdfStream, pptx, rels, run, xlsx } from "../kit/documents.js";
import { openArchive, scratch, seeded, testWith } from "../kit/kit.js";
import { mutate } from "../kit/mutate.js";
import { makeZip } from "../kit/zip-bytes.js";

const test = testWith("/usr/bin/time", "timeout");
const RUNS = Number(process.env.ZV_RUNS ?? 60);
const SEED = Number(process.env.ZV_SEED ?? 1);
const MOST_KILOBYTES = 600_000;

function capped(box, ...args) {
  const via = ["/usr/bin/time", "-qf%M", "-o", "memory", "timeout", "-sKILL", `${100 + RUNS / 2}`];
  const result = box.run([args[0], "a.zip", ...args.slice(1)], { via });
  expect(Number(box.read("memory"))).toBeLessThan(MOST_KILOBYTES);
  return result;
}

const ods = (rows) =>
  openDocument(`<office:spreadsheet><table:table table:name="S">${rows}</table:table></office:spreadsheet>`);
const repeated = (rows, columns, text) =>
  `<table:table-row table:number-rows-repeated="${rows}"><table:table-cell table:number-columns-repeated="${columns}">${text}</table:table-cell></table:table-row>`;

test("a document that is past a limit is named, and the others are read", () => {
  const form = (nth) =>
    pdfStream(
      nth < 9 ? "/X Do ".repeat(20) : "BT /F 9 Tf (a) Tj ET",
      `/Subtype/Form/BBox[0 0 9 9]/Resources<</XObject<</X ${101 + nth} 0 R>>>>`,
    );
  const past = {
    "bomb.pdf": pdf([pdfStream(deflateSync(Buffer.alloc(300e6, " ")), "/Filter/FlateDecode")]),
    "deep.docx": docx(`${"<w:r>".repeat(1e6)}${"</w:r>".repeat(1e6)}`),
    "far.xlsx": xlsx({ S: [['<c r="ZZZZZZ1"><v>1</v></c>']] }),
    "flat.docx": docx("<a/>".repeat(2e6)),
    "forms.pdf": pdf(["/X Do"], {
      resources: "/XObject<</X 100 0 R>>",
      objects: Array.from({ length: 10 }, (_, nth) => form(nth)),
    }),
    "repeats.ods": ods(repeated(1e6, 16_000, "<text:p>x</text:p>")),
    "shared.xlsx": xlsx(
      { S: Array(3000).fill(['<c t="s"><v>0</v></c>']) },
      { "xl/sharedStrings.xml": `<sst><si><t>${"x".repeat(1e6)}</t></si></sst>` },
    ),
  };
  const within = {
    "empty.ods": ods(repeated(1, 1, "<text:p>needle</text:p>") + repeated(1e9, 1e9, "")),
    "loop.xlsx": xlsx({ S: [["needle"]] }, { "xl/_rels/s0.xml.rels": rels(["drawing", "s0.xml"]) }),
    "runs.docx": docx(`<w:r>${"<w:t>a</w:t>".repeat(100_000)}</w:r>${run("needle")}`),
    "spaces.docx": docx(`a${" ".repeat(1e6)}needle`),
    "spaces.odt": odt(`needle${" ".repeat(1e6)}x<text:s text:c="999999999"/>`),
  };
  const box = scratch();
  box.commit("a.zip", { ...past, ...within });
  const { code, out, err } = capped(box, "grep", "needle", "-l");
  expect([code, out.split("\n").slice(0, -1), err.match(/(?<=skipped )[^:]+/g)]).toEqual([
    3,
    Object.keys(within),
    Object.keys(past),
  ]);
});

test("tables and texts in which all is alike, or nothing, are compared", () => {
  const box = scratch();
  for (const n of [0, 1]) {
    const lines = (length, make) => Array.from({ length }, (_, nth) => make(nth));
    box.commit("a.zip", {
      "alike.csv": lines(100_000 + 30_000 * n, (nth) => `${(nth >> n) % 2},${nth % 3}\n`).join(""),
      "other.csv": lines(50_000, (nth) => `${n}a${nth},same,${n}b${nth}\n`).join(""),
      "wide.csv": `${lines(20_000, (nth) => nth + n * (nth % 2))}\n${"1\n".repeat(50_000)}`,
      "alike.docx": docx(...lines(30_000, (nth) => `${nth % (2 + n)}`)),
    });
  }
  const { code, out } = capped(box, "diff", "--cells", "--stat");
  expect([code, out.match(/\((cells|paragraphs)\)/g).length]).toEqual([0, 4]);
});

test("mutated documents are read or named", async () => {
  const sound = {
    docx: docx(
      "one",
      `<m:oMath><m:f><m:num>${run("1")}</m:num></m:f></m:oMath><w:r><w:sym w:font="Symbol" w:char="F06D"/></w:r>`,
    ),
    xlsx: xlsx(
      {
        S: [
          ["a", 1, "=B1"],
          ['<c r="C2" s="0"><f t="shared" si="0">A1</f><v>2</v></c>', '<c><f t="shared" si="0"/></c>'],
        ],
      },
      {
        "xl/styles.xml":
          '<s><numFmts><numFmt numFmtId="200" formatCode="d/m/yy;[Red]0.00"/></numFmts><cellXfs><xf numFmtId="200"/></cellXfs></s>',
      },
    ),
    ods: ods(
      repeated(2, 3, '<text:p>a<text:s text:c="2"/></text:p>') +
        repeated(10, 10, "") +
        repeated(1, 1, "<text:p>b</text:p>"),
    ),
    pptx: pptx(["one"], ["two"]),
    pdf: pdf([["one", "two"], ["three"]]),
    csv: Buffer.from('sep=;\na;"b\n""c"""\r\n1;2\n3;4\n'),
  };
  const random = seeded(SEED);
  /** Most mutations are made inside a zip's checksums, and half of those keep the XML whole. */
  const mutant = async (bytes) => {
    if (bytes[1] !== 0x4b || random() < 0.1) return mutate(bytes, random);
    const zip = await openArchive(bytes);
    const members = await Promise.all(
      [...(await zip.entries()).keys()].map(async (name) => ({ name, data: await zip.read(name) })),
    );
    const member = members[Math.floor(random() * members.length)];
    const odd = () => ["", "-1", "0", "1e9", "NaN", "__proto__", "../..", "A0"][Math.floor(random() * 8)];
    member.data =
      random() < 0.3
        ? mutate(member.data, random)
        : String(member.data).replace(/(?<==")[^"]*|(?<=>)[^<]+/g, (old) => (random() < 0.2 ? odd() : old));
    return makeZip(members);
  };
  const [before, after] = [{}, {}];
  for (const [ending, bytes] of Object.entries(sound))
    for (let nth = 0; nth < RUNS; nth++)
      [before[`d/${nth}.${ending}`], after[`d/${nth}.${ending}`]] = [bytes, await mutant(bytes)];
  const box = scratch();
  for (const files of [before, after]) box.commit("a.zip", files);
  const [search, diff] = [capped(box, "grep", "."), capped(box, "diff", "--cells")];
  expect([search.code, diff.code], search.err + diff.err).toEqual([3, 0]);
  expect(
    (search.err + diff.err).split("\n").filter((line) => !/^(zv: (skipped|did not compare) |$)/.test(line)),
  ).toEqual([]);
  for (const ending of Object.keys(sound)) expect(search.out).toContain(`.${ending}:`);
}, 3_600_000);

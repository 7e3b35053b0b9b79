// The smallest documents of each kind, and what zv makes of them. A paragraph is given as the XML inside it.

import { openArchive } from "./kit.js";
import { makeZip } from "./zip-bytes.js";

export const run = (text) => `<w:r><w:t xml:space="preserve">${text}</w:t></w:r>`;

export function docx(...paragraphs) {
  const body = paragraphs.map((xml) => `<w:p>${xml.startsWith("<") ? xml : run(xml)}</w:p>`).join("");
  const namespace = "http://schemas.openxmlformats.org/wordprocessingml/2006/main";
  return makeZip([
    { name: "[Content_Types].xml", data: "<Types/>" },
    { name: "word/document.xml", data: `<w:document xmlns:w="${namespace}"><w:body>${body}</w:body></w:document>` },
  ]);
}

export function odt(...paragraphs) {
  const body = paragraphs.map((xml) => `<text:p>${xml}</text:p>`).join("\n");
  return makeZip([
    { name: "mimetype", data: "application/vnd.oasis.opendocument.text" },
    {
      name: "content.xml",
      data: `<office:document-content><office:text>${body}</office:text></office:document-content>`,
    },
  ]);
}

export const utf16 = (text) => Buffer.from(`\uFEFF${text}`, "utf16le");

const zipOf = (files) => makeZip(Object.entries(files).map(([name, data]) => ({ name, data, deflate: true })));

/** Each is a type and a target. Their ids are r1, r2 and so on. */
export function rels(...pairs) {
  const each = ([type, target], nth) => `<Relationship Id="r${nth + 1}" Type="http://x/${type}" Target="${target}"/>`;
  return `<Relationships>${pairs.map(each).join("")}</Relationships>`;
}

export const officeFile = (main, files) => zipOf({ "_rels/.rels": rels(["officeDocument", main]), ...files });

/** Each sheet is a list of rows. A text that starts with = is a formula, and one that starts with < is a cell's XML. */
export function xlsx(sheets, more = {}) {
  const cell = (value) => {
    if (typeof value === "number") return `<c><v>${value}</v></c>`;
    if (value.startsWith("<")) return value;
    return value.startsWith("=") ? `<c><f>${value.slice(1)}</f></c>` : `<c t="inlineStr"><is><t>${value}</t></is></c>`;
  };
  const xml = (rows) => rows.map((row) => `<row>${row.map(cell).join("")}</row>`).join("");
  const names = Object.keys(sheets);
  return officeFile("xl/workbook.xml", {
    "xl/workbook.xml": `<workbook><sheets>${names.map((name, nth) => `<sheet name="${name}" r:id="r${nth + 1}"/>`).join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": rels(...names.map((_, nth) => ["worksheet", `s${nth}.xml`])),
    ...Object.fromEntries(
      names.map((name, nth) => [
        `xl/s${nth}.xml`,
        `<worksheet><sheetData>${xml(sheets[name])}</sheetData></worksheet>`,
      ]),
    ),
    ...more,
  });
}

/** Each slide is a list of paragraphs. Their members are named against the order of the show. */
export function pptx(...slides) {
  const memberOf = (nth) => `slide${slides.length - nth}.xml`;
  const xml = (texts) => `<p:sld>${texts.map((text) => `<a:p><a:r><a:t>${text}</a:t></a:r></a:p>`).join("")}</p:sld>`;
  return officeFile("ppt/presentation.xml", {
    "ppt/presentation.xml": `<p:presentation>${slides.map((_, nth) => `<p:sldId id="9" r:id="r${nth + 1}"/>`).join("")}</p:presentation>`,
    "ppt/_rels/presentation.xml.rels": rels(...slides.map((_, nth) => ["slide", memberOf(nth)])),
    ...Object.fromEntries(slides.map((texts, nth) => [`ppt/${memberOf(nth)}`, xml(texts)])),
  });
}

export const openDocument = (body, styles = "", more = {}) =>
  zipOf({
    "content.xml": `<office:document-content>${styles}<office:body>${body}</office:body></office:document-content>`,
    ...more,
  });

export const PICTURE = "q 99 0 0 99 0 0 cm BI /W 1 /H 1 /CS /G /BPC 8 ID x EI Q";

export const pdfStream = (data, more = "") =>
  Buffer.concat([`<</Length ${data.length}${more}>>\nstream\n`, data, "\nendstream"].map((each) => Buffer.from(each)));

/** Each page is a list of lines, its commands as a text, or a stream. Further objects follow, from number 100 on. */
export function pdf(pages, { resources = "", objects = [] } = {}) {
  const commandsOf = (lines) => `BT /F 12 Tf 14 TL 40 700 Td ${lines.map((line) => `(${line}) '`).join(" ")} ET`;
  const font = "/Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>";
  const all = [
    [1, "<</Type/Catalog/Pages 2 0 R>>"],
    [2, `<</Type/Pages/Count ${pages.length}/Kids[${pages.map((_, nth) => `${3 + 2 * nth} 0 R`).join(" ")}]>>`],
    ...pages.flatMap((page, nth) => [
      [
        3 + 2 * nth,
        `<</Type/Page/Parent 2 0 R/MediaBox[0 0 600 800]/Resources<<${font}${resources}>>/Contents ${4 + 2 * nth} 0 R>>`,
      ],
      [4 + 2 * nth, Buffer.isBuffer(page) ? page : pdfStream(Array.isArray(page) ? commandsOf(page) : page)],
    ]),
    ...objects.map((object, nth) => [100 + nth, object]),
  ];
  let [bytes, table] = [Buffer.from("%PDF-1.4\n%\0\n"), "xref\n0 1\n0000000000 65535 f \n"];
  for (const [number, object] of all) {
    table += `${number} 1\n${String(bytes.length).padStart(10, "0")} 00000 n \n`;
    bytes = Buffer.concat([bytes, `${number} 0 obj\n`, object, "\nendobj\n"].map((each) => Buffer.from(each)));
  }
  return Buffer.concat([
    bytes,
    Buffer.from(`${table}trailer<</Root 1 0 R/Size 200>>\nstartxref\n${bytes.length}\n%%EOF\n`),
  ]);
}

/** An archive in memory with one revision for each state of a file. */
export async function holding(name, ...states) {
  const archive = await openArchive(new Uint8Array());
  for (const data of states) await archive.commit((change) => change.put(name, data), { level: 0 });
  return archive;
}

/** What a search finds, as the command prints it, and then what it could not read. */
export async function searched(name, data, pattern = "", options = {}) {
  const found = [];
  const onSkipped = ({ reason }) => found.push(`! ${reason}`);
  for await (const { where, text } of (await holding(name, data)).grep(pattern, { ...options, onSkipped }))
    found.push(where ? `${where}: ${text}` : text);
  return found;
}

/** The lines of the patch after its first. */
export async function differences(name, before, after) {
  for await (const { patch } of (await holding(name, before, after)).diff({ cells: true }))
    return String(patch).split("\n").slice(1, -1);
}

export async function compared(name, before, after) {
  return (await holding(name, before, after)).compare({ name, at: 1 }, { name }, { cells: true, limit: 1e9 });
}

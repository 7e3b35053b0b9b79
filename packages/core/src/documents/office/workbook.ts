/** The sheets of an Excel workbook (ECMA-376, 18.3). */

import { cellOf, columnOf, type Line, type Part, packed, sheetName } from "../document.js";
import { withReferencesMoved } from "../formulas.js";
import { Look } from "../look.js";
import { checkedColumn, definedNames, Sheet } from "../sheet.js";
import type { Source } from "../source.js";
import { child, type Element, elementsIn, textIn } from "../xml.js";
import { noteEmbedded, readAttached } from "./parts.js";
import { type Relationships, relationshipsOf, resolver, targetOf, targetsOf } from "./relationships.js";
import { richText, Values } from "./values.js";

const MARGINS = ["odd", "even", "first"].flatMap((pages) => [`${pages}Header`, `${pages}Footer`]);

const PROMPTS = ["promptTitle", "prompt", "errorTitle", "error"];

export async function readWorkbook(source: Source, main: string): Promise<Part[]> {
  const [relationships, values] = [await relationshipsOf(source, main), new Values()];
  noteEmbedded(source, relationships);
  const [sheets, names] = [[] as Element[], [] as [string, string][]];
  const workbookPr = ({ attributes }: Element): void => {
    values.isFrom1904 ||= /^(1|true)$/.test(attributes.date1904);
  };
  const sheet = (element: Element): void => {
    source.allowance.spend(1024);
    sheets.push(element);
  };
  const definedName = (element: Element): void => {
    const [{ name = "" }, formula] = [element.attributes, `=${textIn(element)}`];
    source.allowance.spend(64 + name.length + formula.length);
    if (!name.endsWith("_FilterDatabase")) names.push([name.replace("_xlnm.", ""), formula]);
  };
  const settings = new Look();
  const passed = (element: Element): void =>
    void (/^(workbookProtection|calcPr)$/.test(element.name) && settings.see(element));
  await source.xml(main, { wanted: { workbookPr, sheet, definedName }, passed });

  const partOf = (type: string): string | undefined =>
    targetsOf(relationships, new RegExp(`^${type}$`))[0] ?? source.find(`xl/${type}.xml`);
  const [strings, styles] = [partOf("sharedStrings"), partOf("styles")];
  if (strings && source.find(strings)) await values.readStrings(source, strings);
  if (styles && source.find(styles)) await values.readStyles(source, styles);

  const parts: Part[] = [];
  for (const [index, element] of sheets.entries()) {
    const member = targetOf(relationships, element) ?? `xl/worksheets/sheet${index + 1}.xml`;
    parts.push(...(await readSheet(source, member, element, values)));
  }
  for (const part of parts) part.look = (part.look + settings.value) >>> 0;
  return [...parts, ...definedNames(names, source.allowance)];
}

/** The sheet, and the text of its drawings and margins if it has any. */
async function readSheet(source: Source, member: string, listed: Element, values: Values): Promise<Part[]> {
  const sheet = new Sheet(listed.attributes.name ?? member, source.allowance);
  const relationships = await relationshipsOf(source, member);
  const [look, resolve, margins] = [new Look(), resolver(source, relationships), [] as Line[]];
  look.add(listed.attributes.state ?? "visible");
  // These codes part a margin, set its font, or stand for a page's number and the like.
  const uncoded = (code: string): string => (code === "&&" ? "&" : /^&[LCRPNDTZFAG]$/.test(code) ? " " : "");
  const margin = (element: Element): void =>
    source.keep(
      margins,
      textIn(element)
        .replace(/&(?:"[^"]*"?|\d+|K[\da-fA-F+-]{6}|.)/g, uncoded)
        .replace(/ +/g, " "),
    );
  const formula = (element: Element): void => look.add(textIn(element));
  const passed = (element: Element): void => {
    look.see(element, resolve);
    for (const key of element.name === "dataValidation" ? PROMPTS : [])
      source.keep(margins, element.attributes[key] ?? "");
  };
  await source.xml(member, {
    wanted: {
      row: rowReader(source, sheet, values),
      formula,
      formula1: formula,
      formula2: formula,
      ...Object.fromEntries(MARGINS.map((name) => [name, margin])),
    },
    passed,
  });
  await readComments(source, sheet, relationships);
  const drawn = await readAttached(source, relationships, { withoutSeries: true });
  sheet.look = look.value;
  const lines = drawn.lines.concat(margins);
  const name = `${sheetName(sheet.name)}, outside the cells`;
  return lines.length > 0 ? [sheet, { kind: "text", name, lines, look: 0 }] : [sheet];
}

function rowReader(source: Source, sheet: Sheet, values: Values): (element: Element) => void {
  const shared = new Map<string, { formula: string; row: number; column: number }>();
  const formulaOf = (element: Element, row: number, column: number): string | undefined => {
    const [{ t: type, si, r1, r2 }, formula] = [element.attributes, textIn(element)];
    if (type === "dataTable") return `=TABLE(${r1 ?? ""},${r2 ?? ""})`;
    if (type === "shared" && formula) shared.set(si, { formula, row, column });
    const first = type === "shared" && !formula ? shared.get(si) : undefined;
    source.allowance.spend((first?.formula ?? formula).length >> 1);
    if (!first) return formula ? `=${formula}` : undefined;
    const by = { row: row - first.row, column: column - first.column };
    return `=${withReferencesMoved(first.formula, { index: (at, { axis, isFixed }) => (isFixed ? at : at + by[axis]) })}`;
  };

  let row = -1;
  return (element) => {
    // The corner of a control has a row too.
    if (element.parent?.name !== "sheetData") return;
    row = element.attributes.r ? Number(element.attributes.r) - 1 : row + 1;
    const [cells, look] = [[] as string[], new Look()];
    let column = -1;
    for (const each of elementsIn(element, "c")) {
      const { r: reference, s: style } = each.attributes;
      column = reference ? columnOf(reference.toUpperCase()) : column + 1;
      const [cell, formula] = [values.of(each), child(each, "f")];
      if (!cell) source.unread.add("some of its cells name a text that it lacks");
      const value = cell && packed(formula ? { ...cell, formula: formulaOf(formula, row, column) } : cell);
      if (value) cells[checkedColumn(column)] = value;
      if (style && style !== "0") look.add(`${column} ${style}`);
    }
    if (/^(1|true)$/.test(element.attributes.hidden)) look.add("hidden");
    sheet.put(row, cells, look.value);
  };
}

/** A thread of comments comes with a copy for older programs, which it replaces. */
async function readComments(source: Source, sheet: Sheet, relationships: Relationships): Promise<void> {
  const [notes, threads] = [new Map<string, string>(), new Map<string, string>()];
  const into = (all: Map<string, string>, textOf: (text: Element | undefined) => string) => (element: Element) => {
    const [{ ref = "A1" }, text] = [element.attributes, textOf(child(element, "text")).trim()];
    source.allowance.spend(64 + text.length);
    all.set(ref, all.has(ref) ? `${all.get(ref)} / ${text}` : text);
  };
  const wanted = { comment: into(notes, richText), threadedComment: into(threads, textIn) };
  for (const name of targetsOf(relationships, /^(comments|threadedComment)$/)) await source.xml(name, { wanted });
  for (const [reference, comment] of new Map([...notes, ...threads])) {
    const [row, column] = [Number(/\d+/.exec(reference)?.[0]) - 1, checkedColumn(columnOf(reference))];
    const cells: string[] = [];
    cells[column] = packed({ ...cellOf(sheet, sheet.row(row)[column]), comment });
    sheet.put(row, cells);
  }
}

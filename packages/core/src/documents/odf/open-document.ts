/** Texts, spreadsheets, presentations and drawings in OpenDocument. One member holds all of the body. */

import { ZvError } from "../../support/errors.js";
import { type Line, type Part, sheetName, type Text } from "../document.js";
import { fromOpenAddress, fromOpenFormula } from "../formulas.js";
import { definedNames, Sheet } from "../sheet.js";
import type { Source } from "../source.js";
import { above, attribute, type Element } from "../xml.js";
import { Paragraphs } from "./paragraphs.js";
import { rowReader } from "./rows.js";

const MANIFEST = "META-INF/manifest.xml";
const DEEPEST = 3;

export async function readOpenDocument(source: Source): Promise<Part[]> {
  const passed = ({ name }: Element): void => {
    if (name === "encryption-data") throw new ZvError("UNSUPPORTED", "it has a password");
  };
  if (source.find(MANIFEST)) await source.xml(MANIFEST, { wanted: {}, passed });
  if ([...source.zip.members.keys()].some((name) => /^(Basic|Scripts)\/(?!.*script-l[bc]\.xml$)/.test(name)))
    source.unread.add("it has macros");
  return readFolder(source, "", 1);
}

const textPart = (name: string, kind: Text["kind"] = "text"): Text => ({ kind, name, lines: [], look: 0 });

async function readFolder(source: Source, folder: string, depth: number): Promise<Part[]> {
  const [paragraphs, body] = [new Paragraphs(source), new Body(source)];
  const { wanted, passed } = paragraphs.visitor((element) => body.linesFor(element));
  const names: [string, string][] = [];
  const define = (element: Element): void => {
    const [range, expression = ""] = [attribute(element, "cell-range-address"), attribute(element, "expression")];
    const formula = `=${(range ? fromOpenAddress(range) : fromOpenFormula(expression)).replace(/^=/, "")}`;
    source.allowance.spend(64 + formula.length);
    names.push([attribute(element, "name") ?? "", formula]);
  };
  const visitor = {
    wanted: { ...wanted, "named-range": define, "named-expression": define },
    passed(element: Element): void {
      // Only the rows of a sheet are taken whole, since one of a text can hold a whole book.
      if (element.name === "spreadsheet")
        Object.assign(visitor.wanted, { "table-row": (row: Element) => body.row(row) });
      body.begin(element, paragraphs);
      passed?.(element);
    },
  };
  const styles = source.find(`${folder}styles.xml`);
  if (styles) await paragraphs.readStyles(styles);
  await source.xml(`${folder}content.xml`, visitor);
  const { parts, rest } = body;
  rest.look = paragraphs.look.value;

  if (styles) {
    const margins = new Paragraphs(source, parts.length > 0);
    await source.xml(
      styles,
      margins.visitor((element) => (isOnEveryPage(element) ? rest : undefined)),
    );
    source.accounted.delete(styles);
    if (parts.length > 0) rest.lines = rest.lines.filter(({ text }) => /[\p{L}\p{N}]/u.test(text));
  }
  const objects: Part[] = [];
  for (const object of paragraphs.objects) {
    if (source.visited.has(`${folder}${object}/content.xml`)) continue;
    if (depth === DEEPEST) source.unread.add("its objects are nested too deep");
    else
      for (const part of await readFolder(source, `${folder}${object}/`, depth + 1)) {
        // Equations and the words of charts belong to the text. A sheet's own charts only repeat its cells.
        if (part.name !== "" || "rows" in part) objects.push(Object.assign(part, { name: `${object}, ${part.name}` }));
        else for (const line of part.lines) if (!body.hasSheets || /\p{L}/u.test(line.text)) rest.lines.push(line);
      }
  }
  const filled = parts.filter((part) => part.kind !== "text" || part.lines.length > 0);
  if (parts.length > 0) rest.name = "margins and objects";
  return [...filled, ...definedNames(names, source.allowance), rest, ...objects];
}

/** A header, a footer, or a shape on a master slide that is no placeholder. */
function isOnEveryPage(element: Element): boolean {
  const isHidden = (each: Element): boolean =>
    attribute(each, "display") === "false" || attribute(each, "class") !== undefined || each.name === "notes";
  return above(element, ({ name }) => name === "master-page") !== undefined && !above(element, isHidden);
}

/** Sorts the text into the sheet or slide that it stands in. */
class Body {
  readonly parts: Part[] = [];
  /** All of a text document. */
  readonly rest = textPart("");
  hasSheets = false;
  readonly #source: Source;
  #current: { element: Element; text: Text; row?: (row: Element) => void } | undefined;

  constructor(source: Source) {
    this.#source = source;
  }

  begin(element: Element, paragraphs: Paragraphs): void {
    const kind = `${element.parent?.name} ${element.name}`;
    if (/^(presentation|drawing) page$/.test(kind)) {
      this.#source.allowance.spend(256);
      const text = textPart(`${kind.startsWith("drawing") ? "page" : "slide"} ${this.parts.length + 1}`, "slide");
      this.#current = { element, text };
      this.parts.push(text);
    } else if (kind === "spreadsheet table") {
      this.#source.allowance.spend(1024);
      const sheet = new Sheet(attribute(element, "name") ?? "", this.#source.allowance);
      const text = textPart(`${sheetName(sheet.name)}, outside the cells`);
      const row = rowReader(sheet, paragraphs, (words, look) =>
        this.#source.keep(text.lines, words, { look: look?.value }),
      );
      [this.#current, this.hasSheets] = [{ element, text, row }, true];
      this.parts.push(sheet, text);
    }
  }

  row(element: Element): void {
    if (this.#holds(element)) this.#current?.row?.(element);
  }

  linesFor(element: Element): { lines: Line[]; where?: string } | undefined {
    if (!this.#current || !this.#holds(element)) return this.rest;
    if (above(element, (each) => attribute(each, "class") === "page-number")) return undefined;
    return { lines: this.#current.text.lines, where: above(element, ({ name }) => name === "notes") && "notes" };
  }

  #holds(element: Element): boolean {
    return above(element, (each) => each === this.#current?.element) !== undefined;
  }
}

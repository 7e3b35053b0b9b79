/** Formatting is not compared. A fingerprint of it only lets a comparison say that some has changed. */

import { hashOf } from "./hash.js";
import { above, attribute, type Element } from "./xml.js";

/** What programs change at each save, or when something else moves. */
const RESTLESS_ELEMENTS =
  /^(proofErr|lang|noProof|bookmark\w+|lastRenderedPageBreak|soft-page-break|dimension|sheetViews?|selection|pane|creationId|modId|ext|style|font-face|sequence-decl|[cr]NvPr|docPr|endParaRPr|document|worksheet|document-\w+)$/;
const RESTLESS_ATTRIBUTES =
  /(^xmlns|rsid\w*|(^|:)(\w*[iI]d|dirty|err|smtClean|(alt)?[lL]ang(uage)?|space|hint|spans|count|dyDescent|name|\w+-repeated|\w+-address))$|^xmlns:/;
/** They count by being there. */
const MARKS = /^(\w+Reference|note|annotation)$/;
const MOST_TRAITS = 1 << 16;

/** The set of its traits, since programs cut a text into runs as they please. */
export class Look {
  value = 0;
  /** Of which letters have which formatting. */
  placed = 0;
  #letters = 0;
  readonly #traits = new Set<number>();

  add(trait: string | number): void {
    const hash = typeof trait === "string" ? hashOf(trait) : trait;
    if (this.#traits.has(hash) || this.#traits.size === MOST_TRAITS) return;
    this.#traits.add(hash);
    this.value = (this.value + hash) >>> 0;
  }

  /** The next so many letters have this formatting. Cutting them into more runs changes nothing. */
  cover(length: number, formatting: number): void {
    const positions = length * this.#letters + (length * (length + 1)) / 2;
    this.placed = (this.placed + Math.imul(positions % 2 ** 32, formatting)) >>> 0;
    this.#letters += length;
  }

  /** `resolve` gives what an attribute stands for, if it is only the name of something else. */
  see(element: Element, resolve?: (key: string, value: string) => string | undefined): void {
    const { name, attributes, parent } = element;
    if (RESTLESS_ELEMENTS.test(name)) return;
    if (name === "rFonts" && attribute(element, "ascii") === undefined) return;
    if ((parent?.name.endsWith("Pr") && !name.endsWith("Pr")) || MARKS.test(name)) this.add(name);
    for (const key in attributes) {
      const meaning = resolve?.(key, attributes[key]) ?? (RESTLESS_ATTRIBUTES.test(key) ? "" : attributes[key]);
      if (meaning) this.add(`${name} ${key} ${meaning}`);
    }
  }
}

/** In which column of a table a paragraph stands. It must see every element outside the paragraphs. */
export class Columns {
  /** For a cell its number, and for a row how many it has so far. */
  readonly #numbers = new WeakMap<Element, number>();

  see(element: Element): void {
    const row =
      /^(tc|(covered-)?table-cell)$/.test(element.name) && above(element, ({ name }) => /^(tr|table-row)$/.test(name));
    if (row) for (const each of [element, row]) this.#numbers.set(each, (this.#numbers.get(row) ?? 0) + 1);
  }

  of(paragraph: Element): number | undefined {
    const cell = above(paragraph, (each) => this.#numbers.has(each));
    return cell && this.#numbers.get(cell);
  }
}

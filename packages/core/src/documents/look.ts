/** Formatting is not compared. A fingerprint of it only lets a comparison say that some has changed. */

import { hashOf } from "./hash.js";
import type { Element } from "./xml.js";

/** What programs change at each save, or when something else moves. */
const RESTLESS_ELEMENTS =
  /^(proofErr|lang|noProof|rFonts|bookmark\w+|lastRenderedPageBreak|soft-page-break|dimension|sheetViews?|selection|pane|creationId|modId|ext|style|font-face|sequence-decl|[cr]NvPr|docPr|endParaRPr|document|sld|worksheet|document-\w+)$/;
const RESTLESS_ATTRIBUTES =
  /(^xmlns|rsid\w*|(^|:)(\w*[iI]d|dirty|err|smtClean|(alt)?[lL]ang(uage)?|space|ref|sqref|spans|count|dyDescent|name|\w+-repeated|\w+-address))$|^xmlns:/;
const MOST_TRAITS = 1 << 16;

/** The set of its traits, since programs cut a text into runs as they please. */
export class Look {
  value = 0;
  readonly #traits = new Set<number>();

  add(trait: string | number): void {
    const hash = typeof trait === "string" ? hashOf(trait) : trait;
    if (this.#traits.has(hash) || this.#traits.size === MOST_TRAITS) return;
    this.#traits.add(hash);
    this.value = (this.value + hash) >>> 0;
  }

  /** `resolve` gives what an attribute stands for, if it is only the name of something else. */
  see({ name, attributes, parent }: Element, resolve?: (key: string, value: string) => string | undefined): void {
    if (RESTLESS_ELEMENTS.test(name)) return;
    if (parent?.name.endsWith("Pr") && !name.endsWith("Pr")) this.add(name);
    for (const key in attributes) {
      const meaning = resolve?.(key, attributes[key]) ?? (RESTLESS_ATTRIBUTES.test(key) ? "" : attributes[key]);
      if (meaning) this.add(`${name} ${key} ${meaning}`);
    }
  }
}

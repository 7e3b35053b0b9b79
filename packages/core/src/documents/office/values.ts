/** How the stored value of a cell looks to the user (ECMA-376, 18.8.30). */

import { format, getFormatFromId, isDateFormat } from "numfmt";
import type { Cell } from "../document.js";
import { exactNumber } from "../sheet.js";
import type { Source } from "../source.js";
import { inFont } from "../symbols.js";
import { attribute, child, type Element, elementsIn, textIn } from "../xml.js";
import { NO_STYLES } from "./styles.js";

const [ISO_DATE, ISO_TIME] = ["yyyy-mm-dd", "hh:mm:ss"];
/** These follow the settings of the reader's computer, so they are given in a form that nobody mistakes. */
const LOCAL = new Map([
  ...[14, 27, 28, 29, 30, 31, 36, 50, 51, 54, 57, 58].map((id): [number, string] => [id, ISO_DATE]),
  ...[32, 33, 34, 35, 52, 53, 55, 56].map((id): [number, string] => [id, ISO_TIME]),
  [22, `${ISO_DATE} hh:mm`],
]);
const LONGEST_PATTERN = 255;
const DAYS_TO_1904 = 1462;
const DAYS_TO_1970 = 25569;
const DAY_MS = 86_400_000;

export class Values {
  isFrom1904 = false;
  readonly strings: string[] = [];
  /** By the number of a cell's style. */
  readonly #patterns: (string | undefined)[] = [];
  readonly #fonts: (string | undefined)[] = [];

  async readStrings(source: Source, name: string): Promise<void> {
    const si = (element: Element): void => {
      const text = richText(element);
      source.allowance.spend(4 + (text.length >> 2));
      this.strings.push(text);
    };
    await source.xml(name, { wanted: { si } });
  }

  async readStyles(source: Source, name: string): Promise<void> {
    const own = new Map<number, string>();
    const numFmt = ({ attributes, parent }: Element): void => {
      source.allowance.spend(64 + (attributes.formatCode?.length ?? 0));
      if (parent?.name === "numFmts") own.set(Number(attributes.numFmtId), attributes.formatCode ?? "");
    };
    const fonts: (string | undefined)[] = [];
    const font = (element: Element): void => {
      source.allowance.spend(64);
      if (element.parent?.name === "fonts") fonts.push(attribute(child(element, "name"), "val"));
    };
    const xf = ({ attributes, parent }: Element): void => {
      if (parent?.name !== "cellXfs") return;
      source.allowance.spend(8);
      const id = Number(attributes.numFmtId ?? 0);
      const pattern = own.get(id) ?? LOCAL.get(id) ?? getFormatFromId(id);
      const isPlain = !pattern || pattern.length > LONGEST_PATTERN || /^(general|@)$/i.test(pattern);
      this.#fonts.push(fonts[Number(attributes.fontId)]);
      this.#patterns.push(isPlain ? undefined : pattern);
    };
    await source.xml(name, { wanted: { numFmt, font, xf } });
    source.accounted.delete(name);
  }

  /** Undefined if the cell names a text that the workbook lacks. */
  of(cell: Element): Cell | undefined {
    const { t: type, s: style } = cell.attributes;
    if (type === "inlineStr" && child(cell, "is")) return this.#text(richText(child(cell, "is")), style);
    const value = textIn(child(cell, "v"));
    if (value === "") return { text: "" };
    if (type === "s")
      return this.strings[Number(value)] === undefined ? undefined : this.#text(this.strings[Number(value)], style);
    if (type === "b") return { text: /^(0|false)$/.test(value) ? "FALSE" : "TRUE" };
    const pattern = this.#patterns[Number(style ?? 0)];
    if (type === "d") return this.#date(value, pattern);
    if (type !== undefined && type !== "n") return this.#text(unescaped(value), style);
    return pattern ? this.#formatted(Number(value), pattern, value) : { text: exactNumber(value) };
  }

  #text(stored: string, style = "0"): Cell {
    const [text, pattern] = [inFont(stored, this.#fonts[Number(style)]), this.#patterns[Number(style)]];
    if (text === "" || !pattern?.includes("@")) return { text };
    // A pattern that only pads it leaves it as it is.
    const shown = format(pattern, text, { throws: false, invalid: text }).trim();
    return shown === text.trim() ? { text } : { text: shown, exact: text };
  }

  #date(value: string, pattern: string | undefined): Cell {
    const days = Date.parse(`${value.replace(/Z$/, "")}${value.includes("T") ? "Z" : ""}`) / DAY_MS + DAYS_TO_1970;
    if (!pattern || Number.isNaN(days)) return { text: value };
    return this.#formatted(days - (this.isFrom1904 ? DAYS_TO_1904 : 0), pattern, value);
  }

  #formatted(number: number, pattern: string, stored: string): Cell {
    try {
      if (!Number.isFinite(number)) return { text: stored };
      const isDate = isDateFormat(pattern) && !/\[(h+|m+|s+)\]/i.test(pattern);
      if (isDate && number < 0) return { text: exactNumber(stored) };
      const value = isDate && this.isFrom1904 ? number + DAYS_TO_1904 : number;
      const text = format(pattern, value).replace(/\s+/g, " ").trim();
      if (!isDate) return { text, exact: exactNumber(stored) };
      const iso = [number >= 1 && ISO_DATE, (number < 1 || number % 1 !== 0) && `${ISO_TIME}.000`];
      return { text, exact: format(iso.filter(Boolean).join(" "), value).replace(/\.000$/, "") };
    } catch {
      // A pattern that is not understood.
      return { text: exactNumber(stored) };
    }
  }
}

/** Without phonetic guides, which are not shown. */
export function richText(element: Element | undefined): string {
  const textOf = (each: Element): string => {
    if (each.name !== "r") return each.name === "t" ? unescaped(textIn(each)) : "";
    return NO_STYLES.shown(unescaped(textIn(child(each, "t"))), child(each, "rPr"));
  };
  return elementsIn(element).map(textOf).join("");
}

/** The first two codes part cells in memory. */
function unescaped(text: string): string {
  if (!text.includes("_x")) return text;
  return text.replace(/_x([\da-fA-F]{4})_/g, (all, hex) => {
    const code = Number.parseInt(hex, 16);
    return code < 2 ? all : String.fromCharCode(code);
  });
}

/**
 * The paragraphs of OpenDocument (ODF 1.3, chapters 5 to 7), with tracked changes taken as accepted. An element that is not
 * named here gives its text, as a field or a link does.
 */

import type { Line } from "../document.js";
import { hashOf } from "../hash.js";
import { Columns, Look } from "../look.js";
import { mathMl } from "../math.js";
import type { Source } from "../source.js";
import { inFont, type Shift, shifted } from "../symbols.js";
import { above, attribute, below, child, type Element, elementsIn, type Visitor } from "../xml.js";

const CHARACTERS = new Map(Object.entries({ tab: "\t", "line-break": " " }));
/** Tracked deletions, the numbers of notes, and what is not for reading. */
const HIDDEN = /^(tracked-changes|note-citation|binary-data|script|scripts|event-listeners)$/;
/** Paragraphs have more paragraphs in these. Outside those, text is only a date or an author's name. */
const CONTAINERS = /^(annotation|note|frame|g|custom-shape|rect|ellipse|circle|line|polygon|path|connector|caption)$/;
/** On a master slide or in the margin of a sheet, these hold only a dummy, or the time of the last save. */
const DUMMIES = /^(date|time|page-number|page-count|sheet-name|file-name|title|date-time|header|footer)$/;
const MOST_SPACES = 100;

export type Found = (text: string, look?: Look) => void;

interface Style {
  font?: string;
  shift?: Shift;
  /** What it comes to. Its own name changes from save to save. */
  meaning?: string;
}

export class Paragraphs {
  /** Of all that is no paragraph with text. */
  readonly look = new Look();
  /** The folders of embedded charts, equations and documents. */
  readonly objects = new Set<string>();
  readonly #source: Source;
  readonly #styles = new Map<string, Style>();
  readonly #hasDummies: boolean;
  readonly #columns = new Columns();

  constructor(source: Source, hasDummies = false) {
    this.#hasDummies = hasDummies;
    this.#source = source;
  }

  /** `linesFor` says where the text of an element goes, if anywhere. */
  visitor(linesFor: (element: Element) => { lines: Line[]; where?: string } | undefined): Visitor {
    const take = (element: Element): void => {
      const to = above(element, ({ name }) => HIDDEN.test(name)) ? undefined : linesFor(element);
      const more = { where: to?.where, column: this.#columns.of(element) };
      if (to)
        this.read(element, (text, look) =>
          this.#source.keep(to.lines, text, { ...more, look: look?.value, placed: look?.placed }),
        );
    };
    const passed = (element: Element): void => {
      this.#columns.see(element);
      if (/^(object|object-ole)$/.test(element.name) || element.parent?.name === "form") take(element);
      else if (!above(element, ({ name }) => HIDDEN.test(name))) this.look.see(element, this.resolve);
    };
    const style = (element: Element): void => this.#learn(element);
    return { wanted: { p: take, h: take, title: take, desc: take, math: take, style }, passed };
  }

  readonly resolve = (key: string, value: string): string | undefined => {
    if (key.endsWith(":href")) return String(this.#source.zip.members.get(value)?.crc32 ?? value);
    return key.endsWith("style-name") ? (this.#styles.get(value)?.meaning ?? value) : undefined;
  };

  /** Gives the paragraphs in an element, or the one that it is. Those of a note come before the one that holds it. */
  read(element: Element, found: Found): void {
    const { name } = element;
    if (HIDDEN.test(name)) return;
    const isParagraph = /^(p|h|desc)$/.test(name) || (name === "title" && element.parent?.name !== "chart");
    if (isParagraph) {
      const look = new Look();
      const text = this.#inside(element, look, this.#styleOf(element.parent), found);
      if (text.trim() === "") this.look.add(look.value);
      found(text, look);
    } else if (name === "math") found(mathMl(element));
    else {
      if (element.parent?.name === "form") found(shownByControl(element));
      this.#noteObject(element);
      for (const each of element.children) if (typeof each !== "string") this.read(each, found);
    }
  }

  #inside(element: Element, look: Look, outer: Partial<Style>, found: Found): string {
    look.see(element, this.resolve);
    const own = this.#styleOf(element);
    const style = { font: own.font ?? outer.font, shift: own.shift ?? outer.shift };
    const formatting = element.name === "p" ? 0 : hashOf(own.meaning ?? attribute(element, "href") ?? "");
    const textOf = (node: Element | string): string => {
      if (typeof node === "string") look.cover(node.length, formatting);
      if (typeof node === "string") return shifted(inFont(node.replace(/[ \t\r\n]+/g, " "), style.font), style.shift);
      const { name } = node;
      if (name === "s") return " ".repeat(Math.max(1, Math.min(MOST_SPACES, Number(attribute(node, "c")) || 1)));
      if (HIDDEN.test(name) || (this.#hasDummies && DUMMIES.test(name))) return "";
      if (CONTAINERS.test(name) || child(node, "p")) {
        for (const each of name === "annotation" ? [] : [node, ...elementsIn(node)]) look.see(each, this.resolve);
        this.read(node, found);
        return "";
      }
      const text = CHARACTERS.get(name) ?? this.#inside(node, look, style, found);
      if (name === "ruby-text") return `(${text})`;
      if (name === "number") return `${text} `;
      return name === "hidden-text" && text === "" ? (attribute(node, "string-value") ?? "") : text;
    };
    return element.children.map(textOf).join("");
  }

  #styleOf(element: Element | undefined): Style {
    return this.#styles.get(attribute(element, "style-name") ?? "") ?? {};
  }

  /** The styles that have names of the user's, on which those of the body build. */
  async readStyles(name: string): Promise<void> {
    const style = (element: Element): void => void (element.parent?.name === "styles" && this.#learn(element, true));
    await this.#source.xml(name, { wanted: { style } });
  }

  #noteObject(element: Element): void {
    if (element.name !== "object" && element.name !== "object-ole") return;
    const target = attribute(element, "href")?.replace(/^\.\/|\/$/g, "");
    if (target === undefined) {
      if (element.name === "object-ole") this.#source.unread.add("it has an embedded object of an unknown kind");
    } else if (this.#source.find(`${target}/content.xml`)) this.objects.add(target);
    else this.#source.embedded.add(target);
  }

  #learn(element: Element, isNamed = false): void {
    this.#source.allowance.spend(64);
    const [look, text] = [new Look(), child(element, "text-properties")];
    for (const each of below(element)) look.see(each);
    const parent = attribute(element, "parent-style-name") ?? "";
    const position = attribute(text, "text-position") ?? "";
    const [isRaised, isLowered] = [/^(super|[1-9])/.test(position), /^(sub|-)/.test(position)];
    const [name, inherited] = [attribute(element, "name") ?? "", this.#styles.get(parent)];
    this.#styles.set(name, {
      font: attribute(text, "font-name")?.replace(/(?<=[a-z])\d$/, "") ?? inherited?.font,
      shift: isRaised ? "raised" : isLowered ? "lowered" : position ? undefined : inherited?.shift,
      meaning: isNamed ? name : look.value === 0 ? parent : `${parent} ${look.value}`,
    });
  }
}

function shownByControl(control: Element): string {
  const state = attribute(control, "current-state") ?? attribute(control, "current-selected");
  const box = /^(checkbox|radio)$/.test(control.name) && (/^(checked|true)$/.test(state ?? "") ? "☒" : "☐");
  return [box, attribute(control, "label"), attribute(control, "current-value")].filter(Boolean).join(" ");
}

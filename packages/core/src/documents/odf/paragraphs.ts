/**
 * The paragraphs of OpenDocument (ODF 1.3, chapters 5 to 7), with tracked changes taken as accepted. An element that is not
 * named here gives its text, as a field or a link does.
 */

import type { Line } from "../document.js";
import { Look } from "../look.js";
import { mathMl } from "../math.js";
import type { Source } from "../source.js";
import { inFont, type Shift, shifted } from "../symbols.js";
import { above, attribute, below, child, type Element, type Visitor } from "../xml.js";

const CHARACTERS = new Map(Object.entries({ tab: "\t", "line-break": " " }));
/** Tracked deletions, the numbers of notes, and what is not for reading. */
const HIDDEN = /^(tracked-changes|note-citation|binary-data|script|scripts|event-listeners)$/;
/** Paragraphs have more paragraphs in these. Outside those, text is only a date or an author's name. */
const CONTAINERS = /^(annotation|note|frame|g|custom-shape|rect|ellipse|circle|line|polygon|path|connector|caption)$/;
/** On a master slide or in the margin of a sheet, these hold only a dummy, or the time of the last save. */
const DUMMIES = /^(date|time|page-number|page-count|sheet-name|file-name|title|date-time|header|footer)$/;
const MOST_SPACES = 100;

interface Style {
  font?: string;
  shift?: Shift;
  /** What it comes to. Its own name changes from save to save. */
  meaning: string;
}

export class Paragraphs {
  /** Of all that is no paragraph with text. */
  readonly look = new Look();
  /** The folders of embedded charts, equations and documents. */
  readonly objects = new Set<string>();
  readonly #source: Source;
  readonly #styles = new Map<string, Style>();
  readonly #hasDummies: boolean;

  constructor(source: Source, hasDummies = false) {
    this.#hasDummies = hasDummies;
    this.#source = source;
  }

  /** `linesFor` says where the text of an element goes, if anywhere. */
  visitor(linesFor: (element: Element) => { lines: Line[]; where?: string } | undefined): Visitor {
    const take = (element: Element): void => {
      const to = above(element, ({ name }) => HIDDEN.test(name)) ? undefined : linesFor(element);
      if (to) this.read(element, (text, look) => this.#source.keep(to.lines, text, look, to.where));
    };
    const passed = (element: Element): void => {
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
  read(element: Element, found: (text: string, look: number) => void): void {
    const { name } = element;
    if (HIDDEN.test(name)) return;
    const isParagraph = /^(p|h|desc)$/.test(name) || (name === "title" && element.parent?.name !== "chart");
    if (isParagraph) {
      const look = new Look();
      const text = this.#inside(element, look, {}, found);
      if (text.trim() === "") this.look.add(look.value);
      found(text, look.value);
    } else if (name === "math") found(mathMl(element), 0);
    else {
      if (element.parent?.name === "form") found(shownByControl(element), 0);
      this.#noteObject(element);
      for (const each of element.children) if (typeof each !== "string") this.read(each, found);
    }
  }

  #inside(element: Element, look: Look, outer: Partial<Style>, found: (text: string, look: number) => void): string {
    look.see(element, this.resolve);
    const own = this.#styles.get(attribute(element, "style-name") ?? "");
    const style = { font: own?.font ?? outer.font, shift: own?.shift ?? outer.shift };
    const textOf = (node: Element | string): string => {
      if (typeof node === "string") return shifted(inFont(node.replace(/[ \t\r\n]+/g, " "), style.font), style.shift);
      const { name } = node;
      if (name === "s") return " ".repeat(Math.max(1, Math.min(MOST_SPACES, Number(attribute(node, "c")) || 1)));
      if (HIDDEN.test(name) || (this.#hasDummies && DUMMIES.test(name))) return "";
      if (CONTAINERS.test(name) || child(node, "p")) {
        for (const each of name === "annotation" ? [] : [node, ...below(node)].slice(0, 3))
          look.see(each, this.resolve);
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

  #noteObject(element: Element): void {
    if (element.name !== "object" && element.name !== "object-ole") return;
    const target = attribute(element, "href")?.replace(/^\.\/|\/$/g, "");
    if (target === undefined) {
      if (element.name === "object-ole") this.#source.unread.add("it has an embedded object of an unknown kind");
    } else if (this.#source.find(`${target}/content.xml`)) this.objects.add(target);
    else this.#source.embedded.add(target);
  }

  #learn(element: Element): void {
    this.#source.allowance.spend(64);
    const [look, text] = [new Look(), child(element, "text-properties")];
    for (const each of below(element)) look.see(each);
    const parent = attribute(element, "parent-style-name") ?? "";
    const position = attribute(text, "text-position") ?? "";
    const [isRaised, isLowered] = [/^(super|[1-9])/.test(position), /^(sub|-)/.test(position)];
    this.#styles.set(attribute(element, "name") ?? "", {
      font: attribute(text, "font-name")?.replace(/(?<=[a-z])\d$/, ""),
      shift: isRaised ? "raised" : isLowered ? "lowered" : undefined,
      meaning: look.value === 0 ? parent : `${parent} ${look.value}`,
    });
  }
}

function shownByControl(control: Element): string {
  const state = attribute(control, "current-state") ?? attribute(control, "current-selected");
  const box = /^(checkbox|radio)$/.test(control.name) && (/^(checked|true)$/.test(state ?? "") ? "☒" : "☐");
  return [box, attribute(control, "label"), attribute(control, "current-value")].filter(Boolean).join(" ");
}

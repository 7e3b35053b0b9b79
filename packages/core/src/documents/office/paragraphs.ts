/**
 * The paragraphs of Word (ECMA-376, 17.3) and of drawings (21.1), with tracked changes taken as accepted. An element that
 * is not named here gives the text of its children, so a wrapper that is new loses nothing.
 */

import type { Line } from "../document.js";
import { Columns, Look } from "../look.js";
import { joinedMath, officeMath } from "../math.js";
import type { Source } from "../source.js";
import { symbolOf } from "../symbols.js";
import { above, attribute, below, child, type Element, elementsIn, isOn, textIn, type Visitor } from "../xml.js";
import { NO_STYLES, type Styles } from "./styles.js";

const CHARACTERS = new Map(Object.entries({ tab: "\t", ptab: "\t", br: " ", cr: " ", noBreakHyphen: "-" }));
const DELETED = /^(del|moveFrom|conflictDel)$/;
const PROPERTIES = /^(pPr|rPr|sdtPr|sdtEndPr|rubyPr|endParaRPr)$/;
/** They do not part one paragraph from the next. */
const WRAPPERS = /^(sdt|sdtContent|customXml|ins|moveTo|AlternateContent|Choice)$/;

interface Paragraph {
  text: string;
  look: Look;
  column?: number;
}

export class Paragraphs {
  /** Of all that is no paragraph with text. */
  readonly look = new Look();
  readonly #source: Source;
  readonly #resolve: (key: string, value: string) => string | undefined;
  readonly #paragraphs: Line[] = [];
  readonly #columns = new Columns();
  readonly #styles: Styles;
  /** Of the paragraph and the run that are being read. */
  #paragraphStyle: string | undefined;
  #run: { properties?: Element; look: number } = { look: 0 };
  /** What pictures show, in their author's words. These follow the text. */
  readonly #descriptions: string[] = [];
  readonly #deleted = new WeakSet<Element>();
  /** A paragraph whose end was deleted, so that the next in the same place goes on with it. */
  #unended: (Paragraph & { within: Element | undefined }) | undefined;
  /** The instruction of the field that is open, until it has a result. */
  #instruction: string | undefined;

  constructor(source: Source, resolve: (key: string, value: string) => string | undefined, styles = NO_STYLES) {
    this.#styles = styles;
    this.#source = source;
    this.#resolve = resolve;
  }

  /** It passes over the paragraphs of which `isWanted` says no. */
  visitor(isWanted: (paragraph: Element) => boolean = () => true): Visitor {
    const isGone = (each: Element): boolean => DELETED.test(each.name) || this.#deleted.has(each);
    const p = (element: Element): void => void (isWanted(element) && !above(element, isGone) && this.#read(element));
    const passed = (element: Element): void => {
      const { name, parent } = element;
      this.#columns.see(element);
      const isMark = (name === "del" && parent?.name === "trPr") || name === "cellDel";
      if (isMark && parent?.parent) this.#deleted.add(parent.parent);
      if (name === "contentPart" || name === "cNvPr") this.#text(element, this.look);
      else this.look.see(element, this.#resolve);
    };
    return { wanted: { p, oMathPara: p, oMath: p }, passed };
  }

  add(text: string, look?: Look, column?: number): void {
    if (text.trim() === "") return;
    this.#source.allowance.spend(text.length);
    this.#paragraphs.push({ text, look: look?.value, placed: look?.placed, column });
  }

  lines(where?: string): Line[] {
    this.#end();
    const lines: Line[] = [];
    for (const line of this.#paragraphs) this.#source.keep(lines, line.text, { ...line, where });
    for (const text of this.#descriptions) this.#source.keep(lines, text, { where });
    return lines;
  }

  #end(): void {
    if (this.#unended) this.add(this.#unended.text, this.#unended.look, this.#unended.column);
    this.#unended = undefined;
  }

  /** The paragraphs of a text box come before the one that holds it. */
  #read(element: Element): void {
    const within = above(element, ({ name }) => !WRAPPERS.test(name));
    if (this.#unended?.within !== within) this.#end();
    const { text: start, look } = this.#unended ?? { text: "", look: new Look() };
    this.#unended = undefined;
    const outer = this.#paragraphStyle;
    this.#paragraphStyle = attribute(child(element, "pPr", "pStyle"), "val");
    const text = start + (element.name === "p" ? this.#children(element, look) : this.#text(element, look));
    this.#paragraphStyle = outer;
    this.#end();
    this.#unended = { text, look, within, column: this.#columns.of(element) };
    if (elementsIn(child(element, "pPr", "rPr")).some(({ name }) => DELETED.test(name))) return;
    if (text.trim() === "") this.look.add(look.value);
    this.#end();
  }

  #children(element: Element, look: Look): string {
    const children = elementsIn(element);
    return joinedMath(
      children.map((each) => this.#text(each, look)),
      children,
    );
  }

  #text(element: Element, look: Look): string {
    const { name } = element;
    if (DELETED.test(name)) return "";
    look.see(element, this.#resolve);
    if (PROPERTIES.test(name)) {
      for (const each of below(element)) look.see(each, this.#resolve);
      return "";
    }
    switch (name) {
      case "t":
        look.cover(textIn(element).length, this.#run.look);
        return this.#styles.shown(textIn(element), this.#run.properties, this.#paragraphStyle);
      case "r":
      case "fld":
        return this.#inRun(element, look);
      case "p":
        this.#read(element);
        return "";
      case "sym":
      case "symEx":
        return symbolOf(attribute(element, "font") ?? "", Number.parseInt(attribute(element, "char") ?? "", 16));
      case "ruby":
        return ["rubyBase", "rt"]
          .map((part) => elementsIn(element, part).map((each) => this.#children(each, look)))
          .reduce((base, guide) => [`${base.join("")}(${guide.join("")})`])[0];
      case "fldSimple":
        return this.#children(element, look) || shownByInstruction(attribute(element, "instr") ?? "");
      case "instrText":
      case "fldChar":
        return this.#field(element, look);
      case "textpath":
        this.add(attribute(element, "string") ?? "");
        return "";
      case "docPr":
      case "cNvPr":
        this.#describe(element);
        return this.#children(element, look);
      case "contentPart":
        this.#source.unread.add("it has handwriting");
        return "";
      default:
        return (
          CHARACTERS.get(name) ?? officeMath(element, (each) => this.#text(each, look)) ?? this.#children(element, look)
        );
    }
  }

  #inRun(element: Element, look: Look): string {
    // An equation's run has its own properties, and then Word's.
    const [outer, own, properties] = [this.#run, new Look(), elementsIn(element, "rPr").at(-1)];
    for (const each of properties ? [properties, ...below(properties)] : []) own.see(each, this.#resolve);
    this.#run = { properties, look: own.value };
    const text = this.#children(element, look);
    this.#run = outer;
    return text;
  }

  #describe(picture: Element): void {
    for (const text of [picture.attributes.title, picture.attributes.descr]) {
      if (!text || this.#descriptions.slice(-2).includes(text)) continue;
      this.#source.allowance.spend(text.length);
      this.#descriptions.push(text);
    }
  }

  /** A field's result is ordinary text. Those that have none show what their instruction or their form says. */
  #field(element: Element, look: Look): string {
    if (element.name === "instrText") {
      if (this.#instruction !== undefined) this.#instruction += textIn(element);
      return "";
    }
    const [type, instruction = ""] = [attribute(element, "fldCharType"), this.#instruction];
    this.#instruction = type === "begin" ? "" : undefined;
    look.add(instruction.trim());
    return type === "end" ? shownByInstruction(instruction) : shownByForm(child(element, "ffData"));
  }
}

function shownByInstruction(instruction: string): string {
  const [name, ...words] = instruction.trim().split(/\s+/);
  if (/^(MACRO|GOTO)BUTTON$/i.test(name)) return words.slice(1).join(" ");
  if (/^EQ$/i.test(name)) return `{${[name, ...words].join(" ")}}`;
  return /^SYMBOL$/i.test(name) ? symbolOf(/\\f\s*"([^"]*)/.exec(instruction)?.[1] ?? "", Number(words[0])) : "";
}

function shownByForm(form: Element | undefined): string {
  const [box, list] = [child(form, "checkBox"), child(form, "ddList")];
  if (box) return isOn(child(box, "checked") ?? child(box, "default")) ? "☒" : "☐";
  const chosen = Number(attribute(child(list, "result") ?? child(list, "default"), "val") ?? 0);
  return attribute(elementsIn(list, "listEntry")[chosen], "val") ?? "";
}

/** An equation on one line, as people type it: 1/2, x^2, √(a+b). Office has a language of its own, and OpenDocument MathML. */

import { attribute, child, type Element, elementsIn, isOn, textIn } from "./xml.js";

const grouped = (text: string): string => (/^(?:[\d.]*|\p{L}*|.)$/u.test(text) ? text : `(${text})`);
const marked = (sign: string, text = ""): string => (text ? sign + grouped(text) : "");
const scripts = (lower = "", upper = ""): string => marked("_", lower) + marked("^", upper);
const root = (text = "", degree = ""): string => `√${degree && `[${degree}]`}${grouped(text)}`;

/** A fraction beside a digit is set apart, so that 3½ does not read as 31/2. */
export function joinedMath(pieces: string[], elements: (Element | string)[]): string {
  const isFraction = (nth: number): boolean => /^(f|mfrac)$/.test((elements[nth] as Element | undefined)?.name ?? "");
  const touches = (nth: number): boolean =>
    (isFraction(nth) || isFraction(nth - 1)) && /\w/.test(pieces[nth - 1]?.at(-1) ?? "") && /^\w/.test(pieces[nth]);
  return pieces.map((piece, nth) => (touches(nth) ? ` ${piece}` : piece)).join("");
}

/** Undefined for an element that is only the sum of its children. `read` gives the text of one. */
export function officeMath(element: Element, read: (each: Element) => string): string | undefined {
  const all = (name: string): string[] => elementsIn(element, name).map(read);
  const one = (name: string): string => all(name).join("");
  const property = (name: string): Element | undefined => child(element, `${element.name}Pr`, name);
  const sign = (name: string, usual: string): string => attribute(property(name), "val") ?? usual;
  switch (element.name) {
    case "f":
      return sign("type", "") === "noBar"
        ? `${one("num")}¦${one("den")}`
        : `${grouped(one("num"))}/${grouped(one("den"))}`;
    case "sSub":
    case "sSup":
    case "sSubSup":
      return one("e") + scripts(one("sub"), one("sup"));
    case "sPre":
      return `${scripts(one("sub"), one("sup"))} ${one("e")}`;
    case "limLow":
    case "limUpp":
      return one("e") + marked(element.name === "limLow" ? "_" : "^", one("lim"));
    case "rad":
      return root(one("e"), isOn(property("degHide")) ? "" : one("deg"));
    case "d":
      return sign("begChr", "(") + all("e").join(sign("sepChr", "|")) + sign("endChr", ")");
    case "nary":
      return `${sign("chr", "∫")}${scripts(one("sub"), one("sup"))} ${one("e")}`;
    case "func":
      return `${one("fName")} ${one("e")}`;
    case "acc":
      return grouped(one("e")) + sign("chr", "\u0302");
    case "bar":
      return grouped(one("e")) + (sign("pos", "bot") === "top" ? "\u0305" : "\u0332");
    case "groupChr":
      return sign("chr", "⏟") + grouped(one("e"));
    case "m":
      return `[${all("mr").join("; ")}]`;
    case "mr":
      return all("e").join(", ");
    case "eqArr":
      return all("e").join("; ");
    case "oMathPara":
      return all("oMath").join("; ");
    default:
      return undefined;
  }
}

export function mathMl(element: Element): string {
  const children = elementsIn(element).filter(({ name }) => !name.startsWith("annotation"));
  const pieces = children.map(mathMl);
  const [first = "", second = "", third] = pieces;
  switch (element.name) {
    case "mfrac":
      return `${grouped(first)}/${grouped(second)}`;
    case "msub":
    case "munder":
    case "msubsup":
    case "munderover":
      return first + scripts(second, third);
    case "msup":
    case "mover":
      return first + scripts("", second);
    case "msqrt":
      return root(pieces.join(""));
    case "mroot":
      return root(first, second);
    case "mfenced":
      return (attribute(element, "open") ?? "(") + pieces.join(",") + (attribute(element, "close") ?? ")");
    case "mmultiscripts":
      return pieces.join(" ");
    case "mtable":
      return `[${pieces.join("; ")}]`;
    case "mtr":
      return pieces.join(", ");
    case "mspace":
      return " ";
    default:
      return children.length > 0 ? joinedMath(pieces, children) : textIn(element).trim();
  }
}

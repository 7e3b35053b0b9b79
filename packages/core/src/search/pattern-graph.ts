/**
 * A regular expression as a graph of its characters. Each character and each assertion is still tested by JavaScript's
 * own engine, so classes, letter case and the edges of words mean just what they mean there.
 */

import { type AST, parseRegExpLiteral } from "@eslint-community/regexpp";

export type Node = { id: number } & (
  | { kind: "end" }
  | { kind: "choice"; next: Node[] }
  | { kind: "character" | "assertion"; test: RegExp; next: Node }
);

/** No assertion in a graph looks further than this many code units. */
export const REACH = 4096;
const MOST_NODES = 50_000;

class Unsuitable extends Error {}

export class PatternGraph {
  readonly start: Node;
  /** False if the graph matches more than the pattern does, since it lets pass what it cannot express. */
  isExact = true;
  readonly byCodePoint: boolean;
  readonly #flags: string;
  readonly #tests = new Map<string, RegExp>();
  #count = 0;

  constructor(pattern: RegExp) {
    this.#flags = `${pattern.flags}y`;
    this.byCodePoint = /[uv]/.test(pattern.flags);
    const end: Node = { id: this.#id(), kind: "end" };
    try {
      // With the flag v, a class may hold whole strings.
      if (pattern.flags.includes("v")) throw new Unsuitable();
      this.start = this.#either(parseRegExpLiteral(pattern).pattern.alternatives, end);
    } catch {
      [this.start, this.isExact] = [end, false];
    }
  }

  #either(alternatives: AST.Alternative[], next: Node): Node {
    const starts = alternatives.map(({ elements }) =>
      elements.reduceRight((rest, each) => this.#before(each, rest), next),
    );
    return { id: this.#id(), kind: "choice", next: starts };
  }

  #before(element: AST.Element, next: Node): Node {
    switch (element.type) {
      case "Group":
      case "CapturingGroup":
        if (element.type === "Group" && element.modifiers) throw new Unsuitable();
        return this.#either(element.alternatives, next);
      case "Quantifier":
        return this.#repeated(element, next);
      case "Backreference":
        this.isExact = false;
        return this.#loop((again) => this.#test("character", "[^]", again), next);
      case "Assertion":
        if (isNearSighted(element)) return this.#test("assertion", element.raw, next);
        this.isExact = false;
        return next;
      case "Character": {
        const hex = element.value.toString(16).padStart(4, "0");
        return this.#test("character", this.byCodePoint ? `\\u{${hex}}` : `\\u${hex}`, next);
      }
      default:
        return this.#test("character", element.raw, next);
    }
  }

  #repeated({ element, min, max }: AST.Quantifier, next: Node): Node {
    const isEndless = max === Number.POSITIVE_INFINITY;
    let node = isEndless ? this.#loop((again) => this.#before(element, again), next) : next;
    for (let count = min; !isEndless && count < max; count++)
      node = { id: this.#id(), kind: "choice", next: [this.#before(element, node), next] };
    for (let count = 0; count < min; count++)
      node = { id: this.#id(), kind: "choice", next: [this.#before(element, node)] };
    return node;
  }

  #loop(body: (again: Node) => Node, next: Node): Node {
    const loop: Node = { id: this.#id(), kind: "choice", next: [next] };
    loop.next.push(body(loop));
    return loop;
  }

  #test(kind: "character" | "assertion", source: string, next: Node): Node {
    const test = this.#tests.get(source) ?? new RegExp(source, this.#flags);
    this.#tests.set(source, test);
    return { id: this.#id(), kind, test, next };
  }

  #id(): number {
    if (this.#count === MOST_NODES) throw new Unsuitable();
    return this.#count++;
  }
}

/** Whether an assertion is decided in a few steps, by characters within `REACH`. */
function isNearSighted(assertion: AST.Assertion): boolean {
  const isFixed = (element: AST.Element): boolean =>
    "alternatives" in element
      ? element.alternatives.every(({ elements }) => elements.every(isFixed))
      : element.type !== "Quantifier" && element.type !== "Backreference";
  return assertion.raw.length < REACH / 2 && assertion.raw.split("|").length <= 8 && isFixed(assertion);
}

/** XML as a stream of small trees, so that memory follows the largest paragraph or row, and not the document. */

import { SaxesParser } from "saxes";
import { toText } from "#runtime";
import { badEntry, ZvError } from "../support/errors.js";
import { asUtf8, peek, wideEncoding } from "../text/encodings.js";

export interface Element {
  /** Without its prefix, since a writer may choose any. */
  name: string;
  attributes: Record<string, string>;
  /** Those of an element above the wanted ones are not kept. */
  children: (Element | string)[];
  parent: Element | undefined;
}

export interface Visitor {
  /** Each is given whole, unless it lies within another. */
  wanted: Record<string, (element: Element) => void>;
  /** Hears of the start of every element outside those. */
  passed?(element: Element): void;
}

const DEEPEST = 256;
const MOST_NODES = 250_000;
const LONGEST_NODE = 16 << 20;

export async function readXml(chunks: AsyncGenerator<Uint8Array>, { wanted, passed }: Visitor): Promise<void> {
  const parser = new SaxesParser({ position: false, xmlns: false });
  let [open, tree]: (Element | undefined)[] = [];
  let [depth, ignoredFrom, nodes, pending] = [0, 0, 0, 0];
  const chosen = new WeakSet<Element>();
  const keep = (node: Element | string): void => {
    if (++nodes > MOST_NODES) throw new ZvError("LIMIT", `one of its paragraphs or rows has over ${MOST_NODES} parts`);
    open?.children.push(node);
  };
  parser.on("opentag", ({ name, attributes }) => {
    pending = 0;
    if (++depth > DEEPEST) throw new ZvError("LIMIT", `its XML is nested more than ${DEEPEST} deep`);
    if (ignoredFrom > 0) return;
    // All but the first of these are copies for older programs.
    if (open?.name === "AlternateContent") {
      if (chosen.has(open)) ignoredFrom = depth;
      chosen.add(open);
      if (ignoredFrom > 0) return;
    }
    const element = { name: name.slice(name.indexOf(":") + 1), attributes, children: [], parent: open };
    if (tree) keep(element);
    else if (Object.hasOwn(wanted, element.name)) [tree, nodes] = [element, 0];
    else passed?.(element);
    open = element;
  });
  parser.on("closetag", () => {
    if (ignoredFrom > 0) {
      if (depth-- === ignoredFrom) ignoredFrom = 0;
      return;
    }
    const element = open as Element;
    [open, depth] = [element.parent, depth - 1];
    if (element !== tree) return;
    tree = undefined;
    wanted[element.name](element);
  });
  const onText = (text: string): void => void (tree && ignoredFrom === 0 && keep(text));
  parser.on("text", onText);
  parser.on("cdata", onText);
  parser.on("error", () => {
    throw badEntry("its XML is malformed");
  });

  const { head, all } = await peek(chunks);
  const decoder = new TextDecoder();
  for await (const chunk of asUtf8(all, wideEncoding(head))) {
    pending += chunk.length;
    parser.write(decoder.decode(chunk, { stream: true }));
    if (pending > LONGEST_NODE) throw new ZvError("LIMIT", "its XML has a text or a tag of more than 16 MiB");
  }
  parser.close();
}

export function rootIn(start: Uint8Array): string | undefined {
  const text = toText(start, "latin1").replaceAll("\0", "");
  return /<(?:[\w.-]+:)?(\w+)/.exec(text.replace(/<!--.*?(-->|$)/gs, ""))?.[1];
}

/** By its name without a prefix. */
export function attribute(element: Element | undefined, name: string): string | undefined {
  if (!element) return undefined;
  const { attributes } = element;
  if (attributes[name] !== undefined) return attributes[name];
  for (const key in attributes) if (key.endsWith(name) && key.at(-name.length - 1) === ":") return attributes[key];
  return undefined;
}

export function elementsIn(element: Element | undefined, name?: string): Element[] {
  const isWanted = (node: Element | string): node is Element =>
    typeof node !== "string" && (!name || node.name === name);
  return element?.children.filter(isWanted) ?? [];
}

/** The first element at the end of a path of names. */
export function child(element: Element | undefined, name: string, ...below: string[]): Element | undefined {
  const found = element?.children.find((node) => typeof node !== "string" && node.name === name) as Element | undefined;
  return below.length > 0 ? child(found, below[0], ...below.slice(1)) : found;
}

export function above(element: Element | undefined, isIt: (each: Element) => boolean): Element | undefined {
  let each = element?.parent;
  while (each && !isIt(each)) each = each.parent;
  return each;
}

export function* below(element: Element): Generator<Element> {
  for (const left = elementsIn(element).reverse(); left.length > 0; ) {
    const next = left.pop() as Element;
    yield next;
    for (const each of elementsIn(next).reverse()) left.push(each);
  }
}

export function textIn(node: Element | string | undefined): string {
  if (typeof node !== "object") return node ?? "";
  return node.children.length === 1 ? textIn(node.children[0]) : node.children.map(textIn).join("");
}

/** A flag of Office's. Its element alone switches it on. */
export function isOn(element: Element | undefined): boolean {
  return element !== undefined && !/^(0|false|off)$/.test(attribute(element, "val") ?? "");
}

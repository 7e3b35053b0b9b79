/** The text of one part of an Office file, and of those that hang on it: notes, comments, SmartArt and charts. */

import type { Line } from "../document.js";
import type { Source } from "../source.js";
import { below, type Element, textIn } from "../xml.js";
import { Paragraphs } from "./paragraphs.js";
import { type Relationships, relationshipsOf, resolver, targetsOf } from "./relationships.js";
import type { Styles } from "./styles.js";

const WITH_TEXT = /^((foot|end)notes|comments|header|footer|diagramData|drawing|chart(Ex|UserShapes)?)$/;
const EMBEDDED = /^(package|oleObject|aFChunk|control)$/;

export interface Reading {
  where?: string;
  isWanted?(paragraph: Element): boolean;
  /** Hears of each element outside the paragraphs. */
  passed?(element: Element): void;
  /** A workbook's charts only repeat its cells. */
  withoutSeries?: boolean;
  styles?: Styles;
}

export async function readPart(
  source: Source,
  name: string,
  { where, isWanted, passed, withoutSeries, styles }: Reading = {},
): Promise<{ lines: Line[]; look: number; relationships: Relationships }> {
  const relationships = await relationshipsOf(source, name);
  const paragraphs = new Paragraphs(source, resolver(source, relationships), styles);
  const visitor = paragraphs.visitor(isWanted);
  const valuesIn = (element: Element): void => {
    const values = [...below(element)].filter(
      (each) => each.name === "v" || (each.name === "pt" && !each.children.some((node) => typeof node !== "string")),
    );
    if (!withoutSeries) paragraphs.add(values.map(textIn).join(" | "));
  };
  // A chart's names and numbers, and a slide's comment of the older kind.
  const more = {
    strCache: valuesIn,
    numCache: valuesIn,
    strLit: valuesIn,
    numLit: valuesIn,
    multiLvlStrCache: valuesIn,
  };
  const text = (element: Element): void => void (element.parent?.name === "cm" && paragraphs.add(textIn(element)));
  await source.xml(name, {
    wanted: { ...visitor.wanted, ...more, strDim: valuesIn, numDim: valuesIn, txData: valuesIn, text },
    passed(element) {
      passed?.(element);
      visitor.passed?.(element);
    },
  });
  return { lines: paragraphs.lines(where), look: paragraphs.look.value, relationships };
}

/** In the order of their names. It notes what is embedded, and what cannot be read. */
export async function readAttached(
  source: Source,
  relationships: Relationships,
  reading: Reading = {},
): Promise<{ lines: Line[]; look: number }> {
  const all = { lines: [] as Line[], look: 0 };
  for (const waiting = [relationships]; waiting.length > 0; ) {
    const next = waiting.shift() as Relationships;
    noteEmbedded(source, next);
    for (const name of targetsOf(next, WITH_TEXT).sort()) {
      if (source.visited.has(name)) continue;
      const { lines, look, relationships: further } = await readPart(source, name, reading);
      for (const line of lines) all.lines.push(line);
      // What a workbook draws would change its look with every row that is inserted above it.
      if (reading.withoutSeries) source.accounted.delete(name);
      else all.look = (all.look + look) >>> 0;
      waiting.push(further);
    }
  }
  return all;
}

export function noteEmbedded(source: Source, relationships: Relationships): void {
  for (const name of targetsOf(relationships, EMBEDDED)) source.embedded.add(name);
  for (const { type, target } of relationships.values()) {
    if (type === "vbaProject" || /macrosheet$/i.test(type)) source.unread.add("it has macros");
    if (type === "subDocument") source.unread.add(`a part of it is in another file, ${target}`);
  }
}

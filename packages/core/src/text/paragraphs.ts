/** The text of Word and OpenDocument files, one line for each paragraph that has any. */

import { fromText } from "#runtime";
import { badEntry } from "../support/errors.js";
import { asUtf8, peek, wideEncoding } from "./encodings.js";
import type { NestedZip } from "./nested.js";

/** Elements go by their local names, since a writer may choose any prefix. */
interface Dialect {
  /** The body first, and then notes, comments, headers and footers. */
  parts: RegExp[];
  paragraphs: string[];
  /** The one element that holds text, if there is such. */
  text?: string;
  characters: Map<string, string>;
  /** Tracked deletions, second copies for old readers, and what is not prose. */
  hidden: string[];
}

const WORD: Dialect = {
  parts: [/^word\/document\d*\.xml$/, /^word\/(footnotes|endnotes|comments|header\d*|footer\d*)\.xml$/],
  paragraphs: ["p"],
  text: "t",
  characters: new Map(Object.entries({ tab: "\t", ptab: "\t", br: " ", cr: " ", noBreakHyphen: "-" })),
  hidden: ["pPr", "del", "moveFrom", "Fallback"],
};

const OPEN_DOCUMENT: Dialect = {
  parts: [/^content\.xml$/, /^styles\.xml$/],
  paragraphs: ["p", "h"],
  characters: new Map(Object.entries({ tab: "\t", s: " ", "line-break": " " })),
  hidden: ["tracked-changes", "note-citation", "creator", "creator-initials", "date-string", "binary-data", "dc:date"],
};

const MOST_SPACES = 100;

export function isDocumentName(name: string): boolean {
  return /\.(do[ct][xm]|o[dt]t)$/i.test(name);
}

export async function paragraphsOf(zip: NestedZip): Promise<Uint8Array> {
  const membersFor = (part: RegExp) => [...zip.members.values()].filter(({ name }) => part.test(name));
  const dialect = [WORD, OPEN_DOCUMENT].find(({ parts }) => membersFor(parts[0]).length > 0);
  if (!dialect) throw badEntry("it has no document in it");
  const lines: string[] = [];
  for (const member of dialect.parts.flatMap(membersFor)) {
    const parser = await parserFor(dialect, (paragraph) => lines.push(`${paragraph}\n`));
    const { head, all } = await peek(zip.read(member));
    const decoder = new TextDecoder();
    for await (const chunk of asUtf8(all, wideEncoding(head))) parser.write(decoder.decode(chunk, { stream: true }));
    parser.close();
  }
  return fromText(lines.join(""));
}

async function parserFor(dialect: Dialect, found: (paragraph: string) => void): Promise<import("sax").SAXParser> {
  const sax = await import("sax");
  const parser = (sax.default ?? sax).parser(true);
  /** A text box or a note has paragraphs within a paragraph. */
  const open: string[] = [];
  let [hidden, inText] = [0, dialect.text ? 0 : 1];
  const add = (text: string): void => {
    if (hidden === 0 && open.length > 0) open[open.length - 1] += text;
  };
  const count = (name: string, step: number): string => {
    const local = name.slice(name.indexOf(":") + 1);
    if (dialect.hidden.includes(local) || dialect.hidden.includes(name)) hidden += step;
    if (local === dialect.text) inText += step;
    return local;
  };
  parser.onopentag = ({ name, attributes }) => {
    const local = count(name, 1);
    if (dialect.paragraphs.includes(local)) open.push("");
    const times = Math.max(1, Math.min(MOST_SPACES, Number(attributes["text:c"]) || 1));
    add(dialect.characters.get(local)?.repeat(times) ?? "");
  };
  parser.onclosetag = (name) => {
    const paragraph = dialect.paragraphs.includes(count(name, -1)) ? open.pop()?.trim() : undefined;
    if (paragraph) found(paragraph);
  };
  parser.ontext = (text) => inText > 0 && add(text.replace(/\s*[\n\r]\s*/g, " "));
  parser.oncdata = parser.ontext;
  parser.onerror = () => {
    throw badEntry("its XML is malformed");
  };
  return parser;
}

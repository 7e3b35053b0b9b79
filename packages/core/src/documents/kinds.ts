/** What a name says of a file. This is all of the room that is loaded before there is a document to read. */

export type DocumentKind = "text" | "sheets" | "slides" | "pdf";

const ENDINGS: [DocumentKind, RegExp][] = [
  ["text", /\.(do[ct][xm]?|o[dt]t)$/i],
  ["sheets", /\.(xl[st][xm]?|xlsb|o[dt]s)$/i],
  ["slides", /\.(p(pt|ps)[xm]?|pot[xm]|o[dt][pg])$/i],
  ["pdf", /\.pdf$/i],
];

/** How Office's old formats start, and its new ones if they have a password. */
export const COMPOUND_FILE = "d0cf11e0a1b11ae1";

export function documentKindOf(name: string): DocumentKind | undefined {
  return ENDINGS.find(([, endings]) => endings.test(name))?.[0];
}

export function isTableName(name: string): boolean {
  return /\.(csv|tsv|tab)$/i.test(name);
}

/** Text for people, in which a line's end is only a space. */
export function isProseName(name: string): boolean {
  return /\.(md|markdown|[qr]md|te?xt|tex|rst|adoc|org)$/i.test(name);
}

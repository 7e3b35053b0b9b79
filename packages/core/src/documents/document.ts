/** What every reader gives, and what searches, previews and comparisons work on. */

export interface Document {
  parts: Part[];
  /** Why some of it was not read, as in "it has macros". */
  unread: string[];
  /** Fingerprints of what the parts do not hold, by a name for people: a member of the package, or "formatting". */
  rest: Map<string, string>;
}

export type Part = Text | Table;

interface Named {
  /** Empty for the body of a text. */
  name: string;
  /** A fingerprint of its layout. */
  look: number;
}

export interface Text extends Named {
  kind: "text" | "slide";
  lines: Line[];
  /** Whether a sentence goes on from one line to the next. Otherwise each line is a paragraph. */
  wraps?: boolean;
}

export interface Line {
  text: string;
  /** Fingerprints of its formatting and its links: of which there are, and of where they lie. */
  look?: number;
  placed?: number;
  /** In a table. */
  column?: number;
  /** As in "page 2" or "notes". */
  where?: string;
}

export interface Table extends Named {
  /** The cells of a sheet are packed, and those of a plain table are only text. */
  kind: "sheet" | "table";
  /** From the first row on, in batches. It can be called again. A row ends with its last cell that is not empty. */
  rows(): AsyncIterable<string[][]> | Iterable<string[][]>;
  /** A fingerprint of each row's formatting. */
  looks?: number[];
}

export function isTable(part: Part): part is Table {
  return "rows" in part;
}

export interface Cell {
  /** As the user sees it. */
  text: string;
  /** The number or date behind it, if that reads otherwise. */
  exact?: string;
  /** With its `=`. */
  formula?: string;
  comment?: string;
}

const BETWEEN = "\x01";

/** One string for each cell takes a fraction of the memory of an object, and most cells are only their text. */
export function packed({ text, exact = "", formula = "", comment = "" }: Cell): string {
  const more = exact === text ? "" : exact;
  return more || formula || comment ? [text, more, formula, comment].join(BETWEEN) : text;
}

export function cellOf(table: Table, value = ""): Cell {
  if (table.kind === "table" || !value.includes(BETWEEN)) return { text: value };
  const [text, exact, formula, comment] = value.split(BETWEEN).map((each) => each || undefined);
  return { text: text ?? "", exact, formula, comment };
}

export function describe({ text, exact, formula, comment }: Cell): string {
  const formulaText = formula && (text ? `[${formula}]` : formula);
  return [text, exact && `(${exact})`, formulaText, comment && `[comment: ${comment}]`].filter(Boolean).join(" ");
}

/** From 0, which is A. */
export function columnName(column: number): string {
  return (column < 26 ? "" : columnName(Math.floor(column / 26) - 1)) + String.fromCharCode(65 + (column % 26));
}

/** Of a reference that starts with capitals, such as `C17`. It is -1 if there are none. */
export function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0, code = reference.charCodeAt(0); code >= 65 && code <= 90; code = reference.charCodeAt(++at))
    column = column * 26 + code - 64;
  return column - 1;
}

/** As a formula spells it. */
export function sheetName(name: string): string {
  return /^[\p{L}_][\p{L}\p{N}_.]*$/u.test(name) ? name : `'${name.replaceAll("'", "''")}'`;
}

/** A part's name and a place in it, as in "slide 3, notes". */
export function placeIn(name: string, where: string | undefined): string {
  return name && where ? `${name}, ${where}` : name || (where ?? "");
}

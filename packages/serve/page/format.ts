/** Values as text for people. */

export function size(bytes: number): string {
  const power = Math.min(5, Math.floor(Math.log10(Math.max(1, bytes * 1.0005)) / 3));
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${["B", "kB", "MB", "GB", "TB", "PB"][power]}`;
}

export function count(number: number, noun: string): string {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

const formatter = (options: Intl.DateTimeFormatOptions): ((time: number) => string) =>
  new Intl.DateTimeFormat(undefined, options).format;
export const day = formatter({ day: "numeric", month: "short", year: "numeric" });
export const shortDay = formatter({ day: "numeric", month: "short" });
export const clock = formatter({ hour: "numeric", minute: "2-digit" });
export const month = formatter({ month: "long", year: "numeric" });

/** A name must not be able to hide or reorder its own letters. */
export function visible(text: string): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (each) => `\\u{${each.charCodeAt(0).toString(16)}}`);
}

export const isTable = (name: string): boolean => /\.(csv|tsv|tab)$/i.test(name);
export const isMarkdown = (name: string): boolean => /\.(md|markdown)$/i.test(name);
/** What reads better in a proportional font. */
export const isProse = (name: string): boolean =>
  /\.(md|markdown|do[ct][xm]|o[dt][tp]|p(pt|ps|ot)[xm]|pdf)$/i.test(name);

export function folderOf(name: string): string {
  return name.length < 2 ? "" : name.slice(0, name.lastIndexOf("/", name.length - 2) + 1);
}

export function lastPart(name: string): string {
  return name.slice(folderOf(name).length);
}

/** A word for a shell, in which nothing of a stranger's name can run. Undefined if there is no such spelling. */
export function shellWord(word: string, windows: boolean): string | undefined {
  if (/^[\w./:-]+$/.test(word)) return word;
  if (visible(word) !== word) return undefined;
  if (windows) return /["%$`!\u201c-\u201e]|\\$/.test(word) ? undefined : `"${word}"`;
  return `'${word.replace(/['\\]/g, "'\\$&'")}'`;
}

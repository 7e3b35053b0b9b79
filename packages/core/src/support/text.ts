import { quote } from "./errors.js";

/** A number of bytes, as in "1.2 GB". */
export function inWords(bytes: number): string {
  const power = Math.min(5, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${["B", "kB", "MB", "GB", "TB", "PB"][power]}`;
}

/** As in "1 revision" and "2 revisions". */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** As in `"a", "b", "c" and 7 more`. */
export function someNames(names: string[]): string {
  return names.slice(0, 3).map(quote).join(", ") + (names.length > 3 ? ` and ${names.length - 3} more` : "");
}

/** ` Did you mean "x"?` when one of the candidates is close to what was typed, else nothing. */
export async function didYouMean(
  typed: string,
  candidates: Iterable<string>,
  allowed: (candidate: string) => boolean = () => true,
): Promise<string> {
  const { distance } = await import("fastest-levenshtein");
  const wanted = typed.toLowerCase();
  let best: string | undefined;
  let least = Math.min(3, Math.ceil(typed.length / 3)) + 1;
  for (const candidate of candidates) {
    const folded = candidate.toLowerCase();
    let cost = least;
    if (Math.abs(folded.length - wanted.length) < least) cost = distance(wanted, folded);
    if (folded.endsWith(`/${wanted}`)) cost = 1;
    if (cost < least && allowed(candidate)) [best, least] = [candidate, cost];
  }
  return best === undefined ? "" : ` Did you mean ${quote(best)}?`;
}

/** What a glance at a pattern's source tells, without the cost of loading a parser. */

/** A class, or an escape other than a back-reference. */
const ONE_CHARACTER =
  /\\[pPu]\{[\w=]*\}|\\u[\da-fA-F]{4}|\\x[\da-fA-F]{2}|\\c[a-zA-Z]|\\[^1-9k]|\[(?:\\.|[^\]\\])*\]/gs;

/** At most how many steps backtracking takes on a line: each repeat tries every length, and each choice both ways. */
export function stepsBound({ source, flags }: RegExp): (length: number) => number {
  const outline = source.replace(ONE_CHARACTER, ".").replaceAll("(?", "(");
  if (flags.includes("v") || /\)[*+{]/.test(outline)) return () => Number.POSITIVE_INFINITY;
  const [repeats, choices] = [/[*+{\\]/, /[?|]/].map((sign) => outline.split(sign).length - 1);
  const ways = outline.length * 2 ** choices;
  return (length) => {
    let steps = ways;
    for (let count = 0; count <= repeats; count++) steps *= length + 1;
    return steps;
  };
}

/** Finds the longest plain text of each alternative, one of which every match has. Only Unicode mode is strict enough to tell. */
export function requiredText({ source, flags, unicode }: RegExp): RegExp {
  let outline = unicode ? source.replace(ONE_CHARACTER, ".").replace(/\\k<[^>]*>|\\\d+/g, ".") : "";
  while (outline.includes("(")) outline = outline.replace(/\([^()]*\)/g, ".");
  const texts = outline
    .replace(/.(?:[*?]|\{[^}]*\})/gsu, ".")
    .split("|")
    .map((alternative) => alternative.split(/[.^$+?]/).reduce((a, b) => (b.length > a.length ? b : a)));
  return new RegExp(texts.join("|"), flags);
}

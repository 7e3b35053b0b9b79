/** Characters that are stored as one thing and seen as another. */

/** The Symbol font, from 0x20 and from 0xa0. A space further on stands for a piece of a tall bracket, or for nothing. */
const SYMBOL_LOW = " !∀#∃%&∋()∗+,−./0123456789:;<=>?≅ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ[∴]⊥_‾αβχδεφγηιϕκλµνοπθρστυϖωξψζ{|}∼";
const SYMBOL_HIGH = "€ϒ′≤⁄∞ƒ♣♦♥♠↔←↑→↓°±″≥×∝∂•÷≠≡≈…⏐⎯↵ℵℑℜ℘⊗⊕∅∩∪⊃⊇⊄⊂⊆∈∉∠∇®©™∏√⋅¬∧∨⇔⇐⇑⇒⇓◊〈®©™∑           〉∫";

const WINGDINGS = new Map([
  ...([0x6f, 0x71, 0xa8].map((code) => [code, "☐"]) as [number, string][]),
  ...([0x78, 0xfd].map((code) => [code, "☒"]) as [number, string][]),
  ...[..."☺😐☹"].map((each, nth): [number, string] => [0x4a + nth, each]),
  ...[..."←→↑↓"].map((each, nth): [number, string] => [0xdf + nth, each]),
  [0x20, " "],
  [0x6c, "●"],
  [0x6e, "■"],
  [0x9f, "•"],
  [0xa7, "▪"],
  [0xe8, "➔"],
  [0xfb, "✗"],
  [0xfc, "✓"],
  [0xfe, "☑"],
]);

export function isSymbolFont(font: string | undefined): font is string {
  return font !== undefined && /^(symbol|w[ie][nb]g?dings.*|zapf ?dingbats|mt extra)$/i.test(font);
}

/** Such fonts have their signs at the codes of Latin-1, or 0xf000 above. A sign that is not known is named by its code. */
export function symbolOf(font: string, code: number): string {
  if (!(code >= 0 && code <= 0x10ffff)) return "\ufffd";
  const byte = code >> 8 === 0xf0 ? code & 0xff : code;
  if (byte > 0xff || byte < 0x20 || (byte === code && !isSymbolFont(font))) return String.fromCodePoint(code);
  const inSymbol = byte === 0x20 ? " " : (byte < 0xa0 ? SYMBOL_LOW[byte - 0x20] : SYMBOL_HIGH[byte - 0xa0])?.trim();
  const known = /^symbol$/i.test(font) ? inSymbol : /^wingdings$/i.test(font) && WINGDINGS.get(byte);
  return known || `[${font} ${byte.toString(16)}]`;
}

export function inFont(text: string, font: string | undefined): string {
  return isSymbolFont(font)
    ? text.replace(/[ -\xff\uf020-\uf0ff]/g, (each) => symbolOf(font, each.charCodeAt(0)))
    : text;
}

const PLAIN = "0123456789+-−=()";
const SHIFTED = { raised: "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁼⁽⁾", lowered: "₀₁₂₃₄₅₆₇₈₉₊₋₋₌₍₎" };

export type Shift = keyof typeof SHIFTED;

/** So that 10² does not read as 102. Letters stay as they are, as in 1st. */
export function shifted(text: string, shift: Shift | undefined): string {
  return shift ? text.replace(/[\d+\-−=()]/g, (each) => SHIFTED[shift][PLAIN.indexOf(each)]) : text;
}

/** Guessing the code page of names that are not Unicode. It is only ever a hint. */

import { toText } from "#runtime";
import { codePageFor } from "./code-pages.js";
import { cp437 } from "./names.js";

/** The small letters that each language adds to ASCII. A name is in one language, where garbled text mixes them. */
const ALPHABETS = [
  "àâæçéèêëîïôœùûüÿ", // French
  "äöüßé", // German
  "áéíñóúüºª¿¡", // Spanish
  "áâãàçéêíóôõúºª", // Portuguese
  "àçèéìíïòóùúü", // Italian and Catalan
  "åäæéöø", // Scandinavian
  "áæðéíóöúýþ", // Icelandic
  "ąćęłńóśźż", // Polish
  "áäčďéěíĺľňóôŕřšťúůýž", // Czech and Slovak
  "áéíóöőúüű", // Hungarian
  "čćđšž", // Croatian and Slovene
  "ăâîşţ", // Romanian
  "âçğıİîöşûü", // Turkish
  "ąčęėįšųūž", // Lithuanian
  "āčēģīķļņšūž", // Latvian
  "äõöüšž", // Estonian
];

/** Of two that fit equally well, the earlier is the more common. */
const LATIN_PAGES = ["cp437", "cp850", "cp852", "windows-1252", "cp857", "windows-1250", "cp775"];

const KANA = /^(?=.*[\u3040-\u30ff])[ -~\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]*$/;

/** Text that only the right code page is likely to give, in the order in which to try them. */
const TELLTALES: [label: string, pattern: RegExp][] = [
  ["shift_jis", KANA],
  // Greek and Russian have their letters in the same bytes, but each reads as the other with capitals inside words.
  ["cp866", /^(?!.*[\u0430-\u044f][\u0410-\u042f])[ -~\u0401\u0410-\u044f\u0451\u2116]*$/],
  ["cp737", /^(?!.*(?:[\u03ac-\u03ce][\u0386-\u03a9]|\u03c2[\u03ac-\u03ce]))[ -~\u0386-\u03ce]*$/],
  ["cp866", /^[ -~\u0401\u0410-\u044f\u0451\u2116]*$/],
  ["gbk", /^[ -~\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]*$/],
  ["shift_jis", /^[ -~\u3000-\u30ff\u4e00-\u9fff\uff01-\uff9f]*$/],
  ["big5", /^[ -~\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]*$/],
];

/** A code page that fits these legacy names better than CP437 does, if there is one. */
export async function guessEncoding(names: Uint8Array[]): Promise<string | undefined> {
  // Katakana give every other letter as "â", which would pass for French.
  const mayBeKana = names.some((name) => /\xe2.\xe2/.test(cp437(name)));
  if (!mayBeKana && names.every((name) => isLatinName(cp437(name)))) return undefined;
  if (mayBeKana && KANA.test((await decoded(names, "shift_jis")).join(" "))) return "shift_jis";
  const latin = await bestLatinPage(names);
  if (latin) return latin === "cp437" ? undefined : latin;
  // Western names have accented letters here and there. Other scripts, read as CP437, give runs of them or symbols.
  return names.some((name) => /[^ -~]{4}|[^ -~\u00c0-\u00ff]/.test(cp437(name))) ? otherScript(names) : undefined;
}

async function decoded(names: Uint8Array[], label: string): Promise<string[]> {
  return names.map(await codePageFor(label));
}

/** The page in which the most names read well, if more than half do. */
async function bestLatinPage(names: Uint8Array[]): Promise<string | undefined> {
  let [best, most]: [string | undefined, number] = [undefined, names.length / 2];
  for (const label of LATIN_PAGES) {
    const count = (await decoded(names, label)).filter(isLatinName).length;
    if (count > most) [best, most] = [label, count];
  }
  return best;
}

/** Its accented letters are of one language, stand among plain ones, and are capitals only where capitals belong. */
function isLatinName(name: string): boolean {
  const accented = [...name.replace(/[ -~\u00a3\u00a7\u00b0]/g, "")];
  const hasAll = (letters: string): boolean =>
    accented.every((letter) => letters.includes(letter) || letters.includes(letter.toLowerCase()));
  const isAmongPlain = accented.length === 0 || /[a-z][^ -~]|[^ -~][a-z]/i.test(name);
  const hasOddCapital = /\p{Ll}[^\P{Lu}A-Z]|[^\P{Ll}a-z\u00df]\p{Lu}{2}|\p{Lu}[^\P{Lu}A-Z]\p{Ll}/u.test(name);
  return isAmongPlain && !hasOddCapital && ALPHABETS.some(hasAll);
}

async function otherScript(names: Uint8Array[]): Promise<string | undefined> {
  const fits: string[] = [];
  for (const [label, pattern] of TELLTALES) if (pattern.test((await decoded(names, label)).join(" "))) fits.push(label);
  // GBK reads almost any bytes, but its common characters have no byte below 0xA1, where Shift-JIS kanji start.
  const rareGbk = names.some((name) => /^(?:[ -~]|[\xa1-\xfe].)*[\x81-\xa0]/s.test(toText(name, "latin1")));
  return fits.find((label) => label !== "gbk" || !rareGbk) ?? fits[0];
}

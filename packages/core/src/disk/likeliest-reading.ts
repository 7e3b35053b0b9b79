/**
 * Telling apart the encodings within one file. PowerShell's `>>` appends UTF-16 to whatever is there, and other shells
 * append bytes to UTF-16. Two ASCII letters are also one Chinese character, so no rule finds every seam. Instead each
 * reading has a cost, which is about the bits that it would take to write down, and the cheapest wins.
 */

import { isUtf8 } from "node:buffer";

export interface Reading {
  /** A change of encoding ends a line. A byte that is in no Unicode form is the lone surrogate `STRAY + byte`. */
  text: string;
  /** The place in the text near which another reading is about as likely, if there is one. */
  unclearAt: number | undefined;
}

export const STRAY = 0xdc00;
const MARK = 0xfeff;
/** The control characters that text may hold: tabs, breaks, Ctrl-Z and escape. */
export const TEXT_CONTROLS = [0x09, 0x0a, 0x0b, 0x0c, 0x0d, 0x1a, 0x1b];

/** A reading is certain if every other costs this much more. */
const MARGIN = 5;
const COST = {
  usual: 4,
  ascii: 7,
  sameAlphabet: 7,
  inWord: 9,
  letter: 15,
  newAlphabet: 20,
  rare: 26,
  odd: 36,
  absurd: 60,
};
/** What a change of encoding costs on top of `Form.cost`. */
const SEAM = { inLine: 6, beforeBreak: 10, afterMark: 24 };

interface Form {
  /** Of changing to it without a byte order mark. */
  cost: number;
  /** A code point and its length in bytes. */
  read(bytes: Buffer, at: number): [number, number] | undefined;
}

const UTF8: Form = {
  cost: 12,
  read(bytes, at) {
    const first = bytes[at];
    if (first < 0x80) return [first, 1];
    const sequence = bytes.subarray(at, at + (first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4));
    return isUtf8(sequence) ? [sequence.toString().codePointAt(0) as number, sequence.length] : [STRAY + first, 1];
  },
};

const utf16 = (method: "readUInt16LE" | "readUInt16BE", cost: number): Form => ({
  cost,
  read(bytes, at) {
    const [first, second] = [at, at + 2].map((each) => (each + 2 <= bytes.length ? bytes[method](each) : 0xd800));
    const point = String.fromCharCode(first, second).codePointAt(0) as number;
    return isSurrogate(point) ? undefined : [point, point > 0xffff ? 4 : 2];
  },
});

const utf32 = (method: "readUInt32LE" | "readUInt32BE", cost: number): Form => ({
  cost,
  read(bytes, at) {
    const point = at + 4 <= bytes.length ? bytes[method](at) : 0xd800;
    return point > 0x10ffff || isSurrogate(point) ? undefined : [point, 4];
  },
});

const FORMS = [
  UTF8,
  utf16("readUInt16LE", 12),
  utf16("readUInt16BE", 22),
  utf32("readUInt32LE", 20),
  utf32("readUInt32BE", 28),
];

const isSurrogate = (point: number): boolean => point >= 0xd800 && point <= 0xdfff;
const isBreak = (point: number): boolean => point === 0x0a || point === 0x0d;

const isUsual = (point: number): boolean => point < 0x80 && /[a-z0-9 .*/_\r\n-]/.test(String.fromCharCode(point));
const isUsualPair = (point: number): boolean => point >= 0x2000 && isUsual(point >> 8) && isUsual(point & 0xff);

/** A reading of the bytes up to some place. */
interface Path extends Reading {
  cost: number;
  form: Form;
  last: number;
}

export function likeliestReading(bytes: Buffer): Reading {
  const ahead = new Map<number, Path[]>([[0, [{ text: "", unclearAt: undefined, cost: 0, form: UTF8, last: 0x0a }]]]);
  for (let at = 0; at < bytes.length; at++) {
    const paths = ahead.get(at) ?? [];
    ahead.delete(at);
    for (const form of paths.length > 0 ? FORMS : []) {
      const [point, length] = form.read(bytes, at) ?? [];
      if (point === undefined || length === undefined) continue;
      const best = cheapest(paths.map((path) => extended(path, form, point)));
      ahead.set(at + length, [...(ahead.get(at + length) ?? []), best]);
    }
  }
  return cheapest(ahead.get(bytes.length) as Path[]);
}

function extended({ text, unclearAt, cost, form: before, last }: Path, form: Form, point: number): Path {
  const inLine = last !== MARK && !isBreak(last);
  if (point === MARK) return { text: inLine ? `${text}\n` : text, unclearAt, cost, form, last: MARK };
  if (form !== before) {
    cost += form.cost + (inLine ? SEAM.inLine : 0);
    cost += (isBreak(point) ? SEAM.beforeBreak : 0) + (last === MARK ? SEAM.afterMark : 0);
    if (inLine && !isBreak(point)) text += "\n";
  } else if (form !== UTF8 && isUsualPair(last) && isUsualPair(point)) {
    // A short word is too cheap to pay for two seams, but real text hardly ever spells one.
    unclearAt ??= text.length;
  }
  return { text: text + String.fromCodePoint(point), unclearAt, cost: cost + costOf(point, last), form, last: point };
}

function cheapest(paths: Path[]): Path {
  const [best, next] = paths.sort((a, b) => a.cost - b.cost);
  if (next && next.cost - best.cost < MARGIN) best.unclearAt ??= Math.max(0, best.text.length - 1);
  return best;
}

function costOf(point: number, last: number): number {
  const isCamelHump = point >= 0x41 && point <= 0x5a && last >= 0x61 && last <= 0x7a;
  if (isCamelHump || (last === 0x0d && point !== 0x0a && point < 0x80)) return COST.letter;
  if (isUsual(point)) return COST.usual;
  if (TEXT_CONTROLS.includes(point) || (point > 0x20 && point < 0x7f)) return COST.ascii;
  const character = String.fromCodePoint(point);
  if (/[\p{Cc}\p{Cn}\p{Co}]/u.test(character)) return COST.absurd;
  if (point < 0x2000 || isSurrogate(point)) {
    if (point >> 7 === last >> 7) return COST.sameAlphabet;
    // A narrow line break and the byte before it make a letter of an Indian script.
    return isBreak(point >> 8) ? COST.odd : point < 0x250 ? COST.letter : COST.newAlphabet;
  }
  if (point > 0xffff) return COST.letter;
  if (everydayCharacters().has(character)) return last >= 0x3000 ? COST.inWord : COST.letter;
  return point < 0x4e00 ? COST.odd : COST.rare;
}

let everyday: Set<string> | undefined;

/** The code pages of East Asia have punctuation, kana and the characters of daily use in these rows. */
function everydayCharacters(): Set<string> {
  const rows = (label: string, first: number, last: number, lowest = 0xa1): string[] => {
    const bytes: number[] = [];
    for (let row = first; row <= last; row++) for (let cell = lowest; cell < 0xff; cell++) bytes.push(row, cell, 0x20);
    return [...new TextDecoder(label).decode(Uint8Array.from(bytes))];
  };
  everyday ??= new Set([
    ...rows("gbk", 0xb0, 0xd7),
    ...rows("euc-jp", 0xa1, 0xa5),
    ...rows("euc-jp", 0xb0, 0xcf),
    ...rows("euc-kr", 0xb0, 0xc8),
    ...rows("big5", 0xa4, 0xc6, 0x40),
  ]);
  return everyday;
}

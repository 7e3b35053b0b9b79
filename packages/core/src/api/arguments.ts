/** What the public calls take. A mistake that a call would pass over in silence is an error here. */

import { invalidArgument, quote } from "../support/errors.js";
import { isA } from "../support/kinds.js";

type Type = [expected: string, fits: (value: unknown) => boolean];
type Shape = Record<string, Type>;

const of = (type: string): Type => [`a ${type}`, (value) => typeof value === type];
export const TEXT = of("string");
export const FUNCTION = of("function");
export const TEXTS: Type = ["an array of strings", (value) => Array.isArray(value) && value.every(TEXT[1])];
const OBJECT: Type = ["an object", isBag];
const [NUMBER, FLAG] = [of("number"), of("boolean")];
export const PATTERN: Type = ["a string or a RegExp", (value) => TEXT[1](value) || isA(value, "RegExp")];
const TIME: Type = ["a Date or a string", (value) => TEXT[1](value) || isA(value, "Date")];
export const REF: Type = [
  "a number, a string or a Date",
  (value) => ["number", "bigint", "string"].includes(typeof value) || isA(value, "Date"),
];

const PASSWORD: Type = [
  "a string, bytes or a function",
  (value) => TEXT[1](value) || FUNCTION[1](value) || isA(value, "Uint8Array"),
];

const SECRET: Type = ["a string", (value) => TEXT[1](value)];
const NEW_PASSWORD: Type = ["a string or bytes", (value) => TEXT[1](value) || isA(value, "Uint8Array")];

const LOCATION: Type = [
  "a path, a URL or bytes",
  (value) =>
    TEXT[1](value) ||
    isA(value, "URL", "Uint8Array", "ArrayBuffer", "SharedArrayBuffer", "Blob", "File") ||
    FUNCTION[1](Object(value).open),
];

const JOB: Shape = { signal: ["an AbortSignal", (value) => "aborted" in Object(value)], onProgress: FUNCTION };
const WRITE: Shape = { ...JOB, wait: NUMBER };
const VIEW: Shape = { at: REF, rule: ["a string or a function", (value) => TEXT[1](value) || FUNCTION[1](value)] };
const EDIT: Shape = { ...WRITE, message: TEXT, author: TEXT, confirm: FUNCTION };
const SCAN: Shape = {
  cwd: TEXT,
  exclude: TEXTS,
  excludeFrom: TEXTS,
  excludeNames: TEXTS,
  excludeCaches: FLAG,
  excludeSockets: FLAG,
  oneFileSystem: FLAG,
  attributes: FLAG,
};
const TREE: Shape = { ...EDIT, ...SCAN, level: NUMBER, sync: FLAG };
const ORIGIN: Shape = { from: TEXTS, producer: TEXT };
const READ: Shape = { ...VIEW, ...JOB, start: NUMBER, end: NUMBER, last: NUMBER, checked: FLAG };
const STALE: Shape = { producers: TEXTS, steps: OBJECT };

const OPTIONS = {
  openArchive: {
    create: FLAG,
    private: FLAG,
    author: TEXT,
    headers: OBJECT,
    limits: OBJECT,
    encoding: TEXT,
    password: PASSWORD,
    wait: NUMBER,
    timeout: NUMBER,
    soleWriter: FLAG,
    signal: JOB.signal,
    onWarning: FUNCTION,
    wording: FUNCTION,
    encrypt: FLAG,
    identity: SECRET,
    fingerprint: TEXT,
    onRecoveryKey: FUNCTION,
  },
  changeKeys: {
    ...WRITE,
    rotate: FLAG,
    addPassword: NEW_PASSWORD,
    addRecipient: SECRET,
    remove: NUMBER,
    confirm: FUNCTION,
  },
  repairArchive: {
    identity: SECRET,
    fingerprint: TEXT,
    ...WRITE,
    force: FLAG,
    encoding: TEXT,
    password: PASSWORD,
    soleWriter: FLAG,
    wording: FUNCTION,
    from: LOCATION,
  },
  canHeal: { ...JOB, encoding: TEXT, password: PASSWORD, mostBytes: NUMBER },
  copy: { ...WRITE, force: FLAG, confirm: FUNCTION, soleWriter: FLAG, encrypt: FLAG, decrypt: FLAG, fingerprint: TEXT },
  entries: { ...VIEW, paths: TEXTS },
  list: { ...VIEW, paths: TEXTS, all: FLAG, lifetimes: FLAG },
  read: READ,
  readStream: READ,
  at: { partial: FLAG },
  "Tree.list": { recursive: FLAG, deleted: FLAG },
  "Tree.read": READ,
  log: { ...JOB, follow: FLAG, stat: FLAG, totals: FLAG, limit: NUMBER },
  diff: {
    ...JOB,
    ...SCAN,
    from: REF,
    to: REF,
    paths: TEXTS,
    disk: FLAG,
    renames: FLAG,
    utf8: FLAG,
    cells: FLAG,
    onSkipped: FUNCTION,
  },
  compare: { ...JOB, cells: FLAG, limit: NUMBER },
  preview: { ...JOB, at: REF, part: TEXT, line: NUMBER, cells: FLAG, limit: NUMBER },
  grep: {
    ...JOB,
    at: REF,
    paths: TEXTS,
    all: FLAG,
    ignoreCase: FLAG,
    fixed: FLAG,
    word: FLAG,
    first: FLAG,
    onSkipped: FUNCTION,
  },
  commit: { ...EDIT, level: NUMBER, date: TIME },
  import: { ...WRITE, confirm: FUNCTION, level: NUMBER, stripComponents: NUMBER, together: FLAG },
  merge: { ...WRITE, confirm: FUNCTION, headers: OBJECT },
  put: { ...ORIGIN, mode: NUMBER, mtime: ["a Date", (value) => isA(value, "Date")], symlink: FLAG },
  add: { ...TREE, ...ORIGIN, rehash: FLAG, dryRun: FLAG, date: TIME },
  remove: EDIT,
  restore: { at: REF, paths: TEXTS, ...EDIT },
  extract: { ...VIEW, ...JOB, paths: TEXTS, force: FLAG, sync: FLAG, attributes: FLAG },
  status: { ...SCAN, ...JOB, rehash: FLAG },
  watch: { ...TREE, pause: NUMBER, longestWait: NUMBER, onReady: FUNCTION, onCommit: FUNCTION, onWarning: FUNCTION },
  tag: { at: REF, force: FLAG, ...WRITE, steps: OBJECT },
  untag: WRITE,
  vacuum: { ...WRITE, rule: VIEW.rule, keep: OBJECT, purge: TEXTS, dryRun: FLAG, confirm: FUNCTION },
  pack: { ...WRITE, when: TEXT, standalone: FLAG },
  protect: { ...WRITE, when: TEXT, percent: NUMBER, confirm: FUNCTION },
  info: JOB,
  export: { at: REF, force: FLAG, ...WRITE, steps: OBJECT },
  exportBytes: { ...JOB, at: REF, paths: TEXTS, onRenamed: FUNCTION },
  exportStream: { ...JOB, at: REF, paths: TEXTS, onRenamed: FUNCTION },
  verify: { ...JOB, share: NUMBER, start: NUMBER },
  backup: {
    ...WRITE,
    dryRun: FLAG,
    ifDue: FLAG,
    author: TEXT,
    confirm: FUNCTION,
    password: PASSWORD,
    identity: SECRET,
    fingerprint: TEXT,
    soleWriter: FLAG,
    onWarning: FUNCTION,
    onRecoveryKey: FUNCTION,
    wording: FUNCTION,
  },
  createBackup: { password: SECRET },
  scheduleBackup: { command: TEXTS, wait: NUMBER, onWarning: FUNCTION, wording: FUNCTION },
  unscheduleBackup: { wait: NUMBER },
  outputOf: { cwd: TEXT, signal: JOB.signal },
  derived: STALE,
  stale: STALE,
  derive: { ...WRITE, names: TEXTS, dryRun: FLAG, jobs: NUMBER, onStep: FUNCTION },
} satisfies Record<string, Shape>;

/** Other words that people try for an option. */
const SYNONYMS: Record<string, string[] | undefined> = {
  at: ["revision", "rev", "ref", "version", "tag"],
  paths: ["files", "file", "names", "name"],
  names: ["targets"],
  end: ["length"],
  message: ["msg"],
  exclude: ["ignore"],
  force: ["overwrite"],
  start: ["offset"],
  stripComponents: ["strip"],
};

/** Words in their own right, though they are one letter from an option. */
const NO_SLIPS = [
  "async",
  "list",
  "lost",
  "fast",
  "then",
  "code",
  "created",
  "model",
  "stat",
  "role",
  "data",
  "rate",
  "lifetime",
  "total",
  "limit",
  "header",
  "authors",
];

export function checkArgument(call: string, what: string, value: unknown, [expected, fits]: Type): void {
  if (fits(value)) return;
  const given = [PASSWORD, SECRET, NEW_PASSWORD].some(([, test]) => test === fits)
    ? `of the type ${typeof value}`
    : describe(value);
  throw invalidArgument(`${what} of ${call} must be ${expected}, not ${given}.`);
}

const REVISION = ["at", ...(SYNONYMS.at ?? [])];
const PATHS = ["paths", "path", "files"];

/** Calls that cannot keep to a revision, or to some paths. Passing over such a wish would give what was not asked for. */
const NARROWING: Record<string, [keys: string[], advice: string] | undefined> = {
  bytes: [[...REVISION, ...PATHS], "It gives the whole zip. Use read for a file, and export for a revision."],
  copy: [[...REVISION, ...PATHS], "It copies the whole history. Use export for a revision."],
  merge: [[...REVISION, ...PATHS], "It takes in all that the other copy has."],
  export: [PATHS, "It writes a whole revision. Use extract for some files."],
  "Tree.list": [["at", "rule"], "It keeps to its own revision."],
  "Tree.read": [["at", "rule"], "It keeps to its own revision."],
  status: [["at"], "Use diff, with disk and from."],
  stale: [["at"], "It looks at the latest revision."],
  derived: [["at"], "It looks at the latest revision."],
};

export function refuseNarrowing(call: string, options: unknown): void {
  const [keys = [], advice] = NARROWING[call] ?? [];
  const key = isBag(options) ? keys.find((each) => isSet(options[each])) : REF[1](options) && "a revision or a name";
  if (key) throw invalidArgument(`${call} does not take ${isBag(options) ? `the option ${key}` : key}. ${advice}`);
}

function isSet(value: unknown): boolean {
  return value !== undefined && value !== null && !(Array.isArray(value) && value.length === 0);
}

/** Keys that are no slip for an option are let be, so that one object can serve several calls. */
export function checkOptions(call: keyof typeof OPTIONS, options: unknown): void {
  const shape: Shape = OPTIONS[call];
  const known = Object.keys(shape);
  if (!isBag(options)) {
    const likely = known.find((key) => shape[key][1](options));
    const example = likely ? `, as in { ${likely}: … }` : "";
    throw invalidArgument(`the options of ${call} must be an object${example}, not ${describe(options)}.`);
  }
  refuseNarrowing(call, options);
  if (call === "diff" && isSet(options.at) && !isSet(options.from) && !isSet(options.to))
    throw invalidArgument('"at" is not an option of diff. It takes "from" and "to".');
  for (const key of known) {
    if (options[key] !== undefined && options[key] !== null)
      checkArgument(call, `the option ${key}`, options[key], shape[key]);
  }
  for (const key of Object.keys(options).filter((each) => !known.includes(each))) {
    if (key === "dryRun" && options.dryRun && known.includes("wait"))
      throw invalidArgument(`${call} has no dry run, and would really write.`);
    const isUnset = (value: unknown): boolean => value === undefined || (Array.isArray(value) && value.length === 0);
    const meant = known.find((option) => isUnset(options[option]) && isSlip(key, option));
    // A vacuum takes no stray key at all: a mistyped one would drop the very history that it was to keep.
    if ((meant && options[key] !== undefined) || call === "vacuum") {
      const advice = meant ? `Did you mean ${quote(meant)}?` : `It takes ${known.join(", ")}.`;
      throw invalidArgument(`${quote(key)} is not an option of ${call}. ${advice}`);
    }
  }
}

/** Another word for the option, another style of spelling it, or one letter more, less, wrong or out of turn. */
function isSlip(key: string, option: string): boolean {
  const [typed, right] = [key, option].map((word) => word.toLowerCase().replace(/[-_ ]/g, ""));
  const synonyms = SYNONYMS[option] ?? [];
  if (typed === right || synonyms.includes(typed)) return true;
  return (
    !NO_SLIPS.includes(typed) &&
    [right, ...synonyms.filter(({ length }) => length > 6)].some((word) => isOneEditFrom(typed, word))
  );
}

function isOneEditFrom(typed: string, right: string): boolean {
  let same = 0;
  while (typed[same] === right[same]) same++;
  const [a, b] = [typed.slice(same), right.slice(same)];
  const oneEdit = [a.slice(1), a].includes(b.slice(1)) || a.slice(1) === b || a === `${b[1]}${b[0]}${b.slice(2)}`;
  return oneEdit && Math.max(typed.length, right.length) > 3;
}

function isBag(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  return !(Symbol.iterator in value || isA(value, "Date", "Promise", "AbortSignal"));
}

function describe(value: unknown): string {
  if (typeof value === "string") return `the string ${quote(value)}`;
  if (Array.isArray(value)) return value.every(TEXT[1]) ? "an array" : "an array of other things";
  if (typeof value === "function") return "a function";
  return typeof value === "object" && value ? `an instance of ${value.constructor?.name ?? "Object"}` : String(value);
}

/** Turning values into text for people. */

const ESCAPES: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

/** Makes control characters, and those that reorder text, visible. A name must not be able to drive the terminal. */
export function visible(text: string): string {
  return text.replace(/[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, (character) => {
    // A byte of a name that is not UTF-8 is shown as that byte.
    const code = character
      .charCodeAt(0)
      .toString(16)
      .replace(/^dc(?=[89a-f].$)/, "");
    return ESCAPES[character] ?? (code.length > 2 ? `\\u${code}` : `\\x${code.padStart(2, "0")}`);
  });
}

export function size(bytes: number): string {
  if (bytes < 1000) return `${Math.round(bytes)} B`;
  const units = ["kB", "MB", "GB", "TB", "PB", "EB"];
  let [value, unit] = [bytes / 1000, 0];
  for (; value >= 999.5 && unit < units.length - 1; unit++) value /= 1000;
  return `${value.toFixed(value < 99.95 ? 1 : 0)} ${units[unit]}`;
}

const two = (value: number): string => String(value).padStart(2, "0");

/** Local time, in a form that `--at` takes. */
export function time(date: Date): string {
  const day = `${String(date.getFullYear()).padStart(4, "0")}-${two(date.getMonth() + 1)}-${two(date.getDate())}`;
  return `${day} ${two(date.getHours())}:${two(date.getMinutes())}:${two(date.getSeconds())}`;
}

export function duration(seconds: number): string {
  const whole = Math.ceil(seconds);
  const minutes = Math.floor(whole / 60);
  return `${minutes >= 60 ? `${Math.floor(minutes / 60)}:${two(minutes % 60)}` : minutes}:${two(whole % 60)}`;
}

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

/** As in "2 added, 1 removed". */
export function tally(counts: Record<string, number>): string {
  return Object.entries(counts)
    .flatMap(([what, number]) => (number > 0 ? `${number} ${what}` : []))
    .join(", ");
}

/** A URL's password and query never appear in output. */
export function withoutSecrets(location: string): string {
  return location.replace(/^(https?:\/\/)(?:[^/]*@)?([^?]*).*/i, "$1$2");
}

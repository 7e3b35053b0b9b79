/** Windows' rules for names. They hold on most sticks and shares too. */

import { WINDOWS } from "#runtime";

const DEVICE = /(^|\/)(con|prn|aux|nul|com[\d\xb9\xb2\xb3]|lpt[\d\xb9\xb2\xb3]|conin\$|conout\$) *(\.|\/|$)/i;

/** A backslash separates there, a colon starts a drive or a stream, and a dot or a space at the end is dropped. */
export function windowsObjection(name: string): "character" | "device" | "ending" | undefined {
  if (/[\\:*?"<>|\p{Cc}\p{Cs}]/u.test(name)) return "character";
  if (DEVICE.test(name)) return "device";
  return /[. ](\/|$)/.test(name) ? "ending" : undefined;
}

/** A path inside an archive as it was typed, with `/` between its parts. Elsewhere a backslash is a character. */
export function withSlashes(typed: string): string {
  return WINDOWS ? typed.replaceAll("\\", "/") : typed;
}

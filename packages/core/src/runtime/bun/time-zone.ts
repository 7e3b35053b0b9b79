import { setTimeZone } from "bun:jsc";

/** scripts/compile.js calls this first. Bun takes a TZ such as "JST-9" for UTC. The "Etc" zones count the same way round. */
export function setLocalTime(): void {
  const [, sign, hours] = /^[a-z]{3,}([+-]?)0?(\d|1[0-4])$/i.exec(process.env.TZ ?? "") ?? [];
  if (hours && (sign === "-" || Number(hours) <= 12)) setTimeZone(`Etc/GMT${sign || "+"}${hours}`);
}

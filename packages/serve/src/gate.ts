/** Who gets in. The token is in the path, since a cookie would go to every other server on this machine too. */

import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { Refusal } from "./answers/context.js";
import { ADDRESS } from "./answers/protocol.js";

/** For every answer. Only the page itself gets a wider policy. */
export const HEADERS = {
  "content-security-policy": "default-src 'none'; frame-ancestors 'none'; sandbox",
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
  "cross-origin-resource-policy": "same-origin",
  "cross-origin-opener-policy": "same-origin",
  "x-dns-prefetch-control": "off",
  "cache-control": "no-store",
};

export const PAGE_POLICY = [
  "default-src 'none'",
  ...["script", "style", "media", "connect"].map((kind) => `${kind}-src 'self'`),
  "img-src 'self' data:",
  ...["base-uri", "form-action", "frame-ancestors"].map((directive) => `${directive} 'none'`),
  "require-trusted-types-for 'script'",
].join("; ");

const GO_ON = `document.forms[0].onsubmit = (event) => {
  event.preventDefault();
  location = document.forms[0][0].value.trim() + location.hash;
};`;

/** What a bookmark gets. Its place is in the fragment, which only the browser has. */
export const EARLIER_RUN = {
  policy: `default-src 'none'; frame-ancestors 'none'; script-src 'sha256-${createHash("sha256").update(GO_ON).digest("base64")}'`,
  page: `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta name="color-scheme" content="light dark"><title>zv</title><h1>This link is from an earlier run</h1>
<p>Each run of "zv serve" prints a new address. Paste it here to go on at the same place.
<form><input aria-label="The new address" size="56" required pattern="${ADDRESS}" autofocus> <button>Go on</button></form>
<script>${GO_ON}</script>`,
};

const TICKET_MS = 120_000;

const secret = (): string => randomBytes(16).toString("hex");

function isSame(given: string, expected: string): boolean {
  const [a, b] = [Buffer.from(given), Buffer.from(expected)];
  return a.length === b.length && timingSafeEqual(a, b);
}

export class Gate {
  readonly token: string = secret();
  #ticket: { text: string; until: number } | undefined;

  /** A ticket works once, and briefly, in place of the token. Other users can read a browser's command line. */
  newTicket(): string {
    this.#ticket = { text: secret(), until: Date.now() + TICKET_MS };
    return this.#ticket.text;
  }

  /** Returns what is asked for after the token, or undefined if the request is to be sent on to the page. */
  admit({ method, url = "", headers: { host = "", origin }, socket }: IncomingMessage): string | undefined {
    const port = socket.localPort === 80 ? "" : `:${socket.localPort}`;
    if (host !== `127.0.0.1${port}` && host !== `localhost${port}`) throw new Refusal(403, "This is the wrong host.");
    if (origin !== undefined && origin !== `http://${host}`) throw new Refusal(403, "Other sites may not ask.");
    const [, given = "", rest] = /^\/([^/?]*)(?:\/(.*))?/.exec(url) ?? [];
    const hasTicket = this.#ticket && Date.now() < this.#ticket.until && isSame(given, this.#ticket.text);
    if (hasTicket) this.#ticket = undefined;
    else if (!isSame(given, this.token)) throw new Refusal(403, 'Open the whole URL that "zv serve" has printed.');
    if (method !== "GET" && method !== "HEAD") throw new Refusal(405, "This server only reads.");
    return hasTicket ? undefined : rest;
  }
}

/** Bytes from the archive. Damage that shows only midway breaks the connection, so that no browser takes it for whole. */

import type { IncomingMessage, ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { Refusal } from "./answers/context.js";
import type { Contents } from "./answers/index.js";

/** Up to this much of a file is read before the answer starts, so that its damage can be told in words. */
const READ_AHEAD = { file: 8 << 20, zip: 64 << 10 };

function attachment(name: string): string {
  const encoded = encodeURIComponent(name).replace(/['()*]/g, (each) => `%${each.charCodeAt(0).toString(16)}`);
  return `attachment; filename="${name.replace(/[^\w. -]/g, "_")}"; filename*=UTF-8''${encoded}`;
}

/** Undefined for all of the file. */
function rangeIn(header: string | undefined, size: number): { start: number; end: number } | undefined {
  const [, first, last] = /^bytes=(\d{0,15})-(\d{0,15})$/.exec(header ?? "") ?? [];
  if (!first && !last) return undefined;
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  return { start, end: Math.min(size - 1, first && last ? Number(last) : size) };
}

/** With `onlyIfReady`, it answers with the names that change, and with no bytes. */
export async function send(
  { name, type, size, renamed, open }: Contents,
  onlyIfReady: boolean,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const range = size === undefined ? undefined : rangeIn(request.headers.range, size);
  if (range && range.start > range.end) {
    response.setHeader("content-range", `bytes */${size}`);
    throw new Refusal(416, "The range is outside the file.");
  }
  const source = await open(range);
  const chunks: AsyncIterator<Buffer> = source[Symbol.asyncIterator]();
  try {
    const ahead: Buffer[] = [];
    // Media is asked for again with each seek, and must start at once.
    for (let left = range ? 1 : READ_AHEAD[size === undefined ? "zip" : "file"]; left > 0; ) {
      const { done, value } = await chunks.next();
      if (done) break;
      left -= ahead[ahead.push(value) - 1].length;
    }
    if (onlyIfReady) return void response.setHeader("content-type", "application/json").end(JSON.stringify(renamed));
    response.writeHead(range ? 206 : 200, {
      "content-type": type ?? (size === undefined ? "application/zip" : "application/octet-stream"),
      ...(size !== undefined && {
        "content-length": range ? range.end - range.start + 1 : size,
        "accept-ranges": "bytes",
      }),
      ...(range && { "content-range": `bytes ${range.start}-${range.end}/${size}` }),
      // An SVG still shows as an image, but is never opened as a page.
      ...((!type || type.includes("xml")) && { "content-disposition": attachment(name) }),
    });
    if (request.method === "HEAD") return void response.end();
    await pipeline(async function* () {
      while (ahead.length > 0) yield ahead.shift();
      yield* { [Symbol.asyncIterator]: () => chunks };
    }, response);
  } finally {
    source.destroy();
  }
}

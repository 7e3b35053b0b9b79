/** Bytes from the archive. Damage that shows only midway breaks the connection, so that no browser takes it for whole. */

import type { IncomingMessage, ServerResponse } from "node:http";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { fileIn } from "./listings.js";
import { mediaTypeOf } from "./protocol.js";
import { type Context, Refusal, treeIn } from "./request.js";

/** Up to this much is read before the answer starts, so that its damage can be told in words. */
const READ_AHEAD = 8 << 20;

export type Sender = (context: Context, request: IncomingMessage, response: ServerResponse) => Promise<void>;

function attachment(name: string): string {
  const safe = name
    .replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}\\/]/gu, "_")
    .slice(-200)
    .replace(/\p{Cs}/gu, "");
  const encoded = encodeURIComponent(safe).replace(/['()*]/g, (each) => `%${each.charCodeAt(0).toString(16)}`);
  return `attachment; filename="${safe.replace(/[^\w. -]/g, "_")}"; filename*=UTF-8''${encoded}`;
}

const lastPart = (name: string): string => name.replace(/\/$/, "").replace(/^.*\//s, "");

/** Undefined for all of the file. */
function rangeIn(header: string | undefined, size: number): { start: number; end: number } | undefined {
  const [, first, last] = /^bytes=(\d{0,15})-(\d{0,15})$/.exec(header ?? "") ?? [];
  if (!first && !last) return undefined;
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  return { start, end: Math.min(size - 1, first && last ? Number(last) : size) };
}

async function send(
  source: Readable,
  request: IncomingMessage,
  response: ServerResponse,
  begin: () => void,
): Promise<void> {
  const chunks: AsyncIterator<Buffer> = source[Symbol.asyncIterator]();
  try {
    const ahead: Buffer[] = [];
    // Media is asked for again with each seek, and must start at once.
    for (let bytes = 0; bytes < (request.headers.range ? 1 : READ_AHEAD); ) {
      const { done, value } = await chunks.next();
      if (done) break;
      bytes += ahead[ahead.push(value) - 1].length;
    }
    begin();
    if (request.method === "HEAD") return void response.end();
    await pipeline(async function* () {
      while (ahead.length > 0) yield ahead.shift();
      yield* { [Symbol.asyncIterator]: () => chunks };
    }, response);
  } finally {
    source.destroy();
  }
}

export const raw: Sender = async (context, request, response) => {
  const { entry, tree } = await fileIn(context);
  const { name, size } = entry;
  const range = rangeIn(request.headers.range, size);
  if (range && range.start > range.end) {
    response.setHeader("content-range", `bytes */${size}`);
    throw new Refusal(416, "The range is outside the file.");
  }
  const type = context.query.has("download") || entry.kind !== "file" ? undefined : mediaTypeOf(name);
  const stream = await tree.readStream(name, { ...range, checked: true, signal: context.signal });
  await send(stream, request, response, () =>
    response.writeHead(range ? 206 : 200, {
      "content-type": type ?? "application/octet-stream",
      "content-length": range ? range.end - range.start + 1 : size,
      "accept-ranges": "bytes",
      ...(range && { "content-range": `bytes ${range.start}-${range.end}/${size}` }),
      // An SVG still shows as an image, but is never opened as a page.
      ...((!type || type.includes("xml")) && { "content-disposition": attachment(lastPart(name)) }),
    }),
  );
};

/** A folder or a whole revision, as a plain zip. */
export function zipNamed(archiveName: string): Sender {
  return async (context, request, response) => {
    const { archive, signal } = context;
    const [{ revision: at }, path] = [await treeIn(context), context.query.get("path") ?? ""];
    const output = await archive.exportStream({ at, paths: path ? [path] : [], signal });
    const title = lastPart(path) || archiveName.replace(/^.*[\\/]|\.[^.]*$/gs, "");
    await send(output, request, response, () =>
      response.writeHead(200, {
        "content-type": "application/zip",
        "content-disposition": attachment(`${title}-r${at}.zip`),
      }),
    );
  };
}

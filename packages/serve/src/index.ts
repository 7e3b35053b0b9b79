/** Shows an archive's history in a browser. It uses only the library's public interface, and never writes. */

import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { type Archive, type ErrorCode, type Steps, ZvError } from "zipver";
import { Refusal } from "./answers/context.js";
import { Answers } from "./answers/index.js";
import { parseQuery } from "./answers/protocol.js";
import { send } from "./downloads.js";
import { EARLIER_RUN, Gate, HEADERS, PAGE_POLICY } from "./gate.js";
import { derivedWith } from "./steps.js";

export interface ServeOptions {
  /** The default, 0, takes a free one. */
  port?: number;
  /** What the page, and the commands that it shows, call the archive. */
  name?: string;
  /** Gives the steps, each time that the page shows which derived files are stale. */
  steps?(): Promise<Steps | undefined>;
}

export interface Server {
  /** Whoever has it can read the archive. */
  url: string;
  /** Starts a browser on the page. */
  open(): Promise<void>;
  /** It leaves the archive open. */
  close(): Promise<void>;
}

const FILES = new Map(
  Object.entries({
    "": ["index.html", "text/html; charset=utf-8"],
    "page.js": ["page.js", "text/javascript; charset=utf-8"],
    "page.css": ["page.css", "text/css; charset=utf-8"],
    "icon.svg": ["icon.svg", "image/svg+xml"],
  }),
);

const STATUSES: Partial<Record<ErrorCode, number>> = {
  INVALID_ARGUMENT: 400,
  INVALID_NAME: 422,
  NAME_NOT_FOUND: 404,
  NOT_A_FILE: 404,
  REF_NOT_FOUND: 404,
  REVISION_DISCARDED: 404,
};

export async function serve(archive: Archive, options: ServeOptions = {}): Promise<Server> {
  const { port = 0, name = "archive.zip", steps } = options;
  if (!Number.isInteger(port) || port < 0 || port > 65535)
    throw new ZvError("INVALID_ARGUMENT", `the port must be a whole number from 0 to 65535, not ${port}.`);
  const location = name.replace(/^(https?:\/\/)(?:[^/]*@)?([^?#]*).*/is, "$1$2");
  const setting = { location, windows: process.platform === "win32", derived: derivedWith(archive, steps) };
  const [gate, answers] = [new Gate(), await Answers.of(archive, setting)];

  async function handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    for (const [header, value] of Object.entries(HEADERS)) response.setHeader(header, value);
    const asked = gate.admit(request);
    if (asked === undefined) return void response.writeHead(303, { location: `/${gate.token}/` }).end();
    const [route] = asked.split("?", 1);
    const [file, type] = FILES.get(route) ?? [];
    if (file && type) {
      if (route === "") response.setHeader("content-security-policy", PAGE_POLICY);
      return reply(response, 200, type, await readFile(new URL(`./page/${file}`, import.meta.url)));
    }
    if (route === "state") return reply(response, 200, "application/json", JSON.stringify(await answers.state(true)));

    const controller = new AbortController();
    response.once("close", () => controller.abort());
    const [query, { signal }] = [parseQuery(asked.slice(route.length)), controller];
    if (route === "raw" || route === "zip")
      return send(await answers.contents(route, query, signal), query.has("ready"), request, response);
    reply(response, 200, "application/json", JSON.stringify(await answers.ask(route, query, signal)));
  }

  // A name may be 65,535 bytes long, and each of them takes three in a URL.
  const server = createServer({ maxHeaderSize: 256 << 10 }, (request, response) => {
    handle(request, response).catch((error: unknown) => {
      if (response.headersSent) return response.destroy();
      const status = error instanceof Refusal ? error.status : error instanceof ZvError && STATUSES[error.code];
      if (
        status === 403 &&
        request.headers["sec-fetch-dest"] === "document" &&
        /^\/[\da-f]{32}\/$/.test(request.url ?? "")
      )
        return reply(
          response.setHeader("content-security-policy", EARLIER_RUN.policy),
          403,
          "text/html",
          EARLIER_RUN.page,
        );
      return reply(
        response,
        status || 500,
        "text/plain; charset=utf-8",
        error instanceof Error ? error.message : `${error}`,
      );
    });
  });
  await once(server.listen(port, "127.0.0.1"), "listening").catch((cause: NodeJS.ErrnoException) => {
    const reason = { EADDRINUSE: "it is in use", EACCES: "permission denied" }[cause.code ?? ""] ?? cause.message;
    throw new ZvError("IO", `cannot listen on port ${port}: ${reason}. --port 0 takes a free one.`, { cause });
  });
  // A connection that cannot be accepted, as when file handles run out, is no reason to end.
  server.on("error", () => {});
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    url: `${origin}/${gate.token}/`,
    open: async () => (await import("./browser.js")).openInBrowser(`${origin}/${gate.newTicket()}`),
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}

function reply(response: ServerResponse, status: number, type: string, body: string | Buffer): void {
  response.writeHead(status, { "content-type": type, "content-length": Buffer.byteLength(body) }).end(body);
}

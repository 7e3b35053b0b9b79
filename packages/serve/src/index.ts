/** Shows an archive's history in a browser. It uses only the library's public interface, and never writes. */

import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { type Archive, type ErrorCode, ZvError } from "zipver";
import * as contents from "./contents.js";
import { raw, type Sender, zipNamed } from "./downloads.js";
import { Follower } from "./follower.js";
import { Gate, HEADERS, PAGE_POLICY } from "./gate.js";
import { History } from "./history.js";
import * as listings from "./listings.js";
import type { State } from "./protocol.js";
import { type Context, Refusal } from "./request.js";

export interface ServeOptions {
  /** The default, 0, takes a free one. */
  port?: number;
  /** What the page, and the commands that it shows, call the archive. */
  name?: string;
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

const ANSWERS = new Map<string, (context: Context) => unknown>(
  Object.entries({
    timeline: listings.timeline,
    chart: ({ history }: Context) => history.chart(),
    folder: listings.folder,
    changes: listings.changes,
    find: listings.find,
    file: listings.file,
    steps: listings.steps,
    storage: listings.storage,
    derived: listings.derived,
    text: contents.text,
    patch: contents.patch,
    search: contents.search,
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

export async function serve(archive: Archive, { port = 0, name = "archive.zip" }: ServeOptions = {}): Promise<Server> {
  if (!Number.isInteger(port) || port < 0 || port > 65535)
    throw new ZvError("INVALID_ARGUMENT", `the port must be a whole number from 0 to 65535, not ${port}.`);
  const [gate, follower] = [new Gate(), new Follower(archive, await History.read(archive))];
  const location = name.replace(/^(https?:\/\/)(?:[^/]*@)?([^?#]*).*/is, "$1$2");
  const senders = new Map<string, Sender>(Object.entries({ raw, zip: zipNamed(location) }));

  async function state(): Promise<State> {
    await follower.look();
    const { latest, revisions } = await follower.history();
    const [windows, { generation, problem }] = [process.platform === "win32", follower];
    return { stamp: `${generation}`, location, windows, latest, revisions: revisions.length, problem };
  }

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
    if (route === "state") return reply(response, 200, "application/json", JSON.stringify(await state()));

    const controller = new AbortController();
    response.once("close", () => controller.abort());
    const query = new URLSearchParams(asked.slice(route.length));
    const context = { archive, history: await follower.history(), query, signal: controller.signal };
    const [sender, answer] = [senders.get(route), ANSWERS.get(route)];
    if (sender) return sender(context, request, response);
    if (!answer) throw new Refusal(404, "There is no such page.");
    reply(response, 200, "application/json", JSON.stringify(await answer(context)));
  }

  // A name may be 65,535 bytes long, and each of them takes three in a URL.
  const server = createServer({ maxHeaderSize: 256 << 10 }, (request, response) => {
    handle(request, response).catch((error: unknown) => {
      if (response.headersSent) return response.destroy();
      const status = error instanceof Refusal ? error.status : error instanceof ZvError && STATUSES[error.code];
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

/** The viewer's thread. It holds the archive, and gives the answers that the server would. */

import { type Archive, openArchive, ZvError } from "zipver";
import { Answers } from "../../src/answers/index.js";
import { parseQuery } from "../../src/answers/protocol.js";
import type { Call, Fetched, Opening, Reply, Request } from "./messages.js";

const CHANGED =
  "The archive has changed since it was opened, or can no longer be read. Choose it again, or reload a link.";
const UNCHECKED = "The viewer does not have the steps file.";
/** A browser can move a blob to disk, but not the pieces from which it is yet to be made. */
const PIECE = 16 << 20;
const PROGRESS_MS = 100;

const running = new Map<number, AbortController>();
let opened: { archive: Archive; answers: Answers } | undefined;

const reply = (message: Reply, transfer: Transferable[] = []): void => postMessage(message, { transfer });

/** The page asks for one when it hears this, and opens the archive again. */
function noPassword(): never {
  throw new ZvError("ENCRYPTED", "This needs a password.");
}

/** A later one may finish first, and the page goes by the last that it asked for. */
let openings = 0;

async function open({ from, password, identity }: Opening): Promise<unknown> {
  const turn = ++openings;
  if (typeof from !== "string" && from.size === 0) throw new Error(`${from.name} is empty, or is a folder.`);
  const archive = await openArchive(from, { password: password ?? (identity ? undefined : noPassword), identity });
  const setting = {
    location: typeof from === "string" ? from.replace(/[?#].*/s, "") : from.name,
    windows: navigator.userAgent.includes("Windows"),
    derived: async () => ({ files: await archive.derived(), unchecked: UNCHECKED }),
  };
  const own = { archive, answers: await Answers.of(archive, setting) };
  const unused = turn === openings ? opened : own;
  if (turn === openings) opened = own;
  void unused?.archive.close();
  return own.answers.state(false);
}

async function blobOf(stream: ReadableStream<Uint8Array<ArrayBuffer>>, type: string, id: number): Promise<Blob> {
  const [blobs, reader] = [[] as Blob[], stream.getReader()];
  let [pieces, bytes, told] = [[] as BlobPart[], 0, 0];
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    pieces.push(next.value);
    bytes += next.value.length;
    if (bytes > PIECE * (blobs.length + 1)) blobs.push(new Blob(pieces.splice(0)));
    if (Date.now() - told < PROGRESS_MS) continue;
    told = Date.now();
    reply({ id, bytes });
  }
  return new Blob([...blobs, ...pieces], { type });
}

async function answer(id: number, call: Call, signal: AbortSignal): Promise<void> {
  if (call.kind === "open") return reply({ id, result: await open(call) });
  const [{ answers }, query] = [opened as { answers: Answers }, parseQuery(call.query)];
  if (call.kind === "ask") return reply({ id, result: await answers.ask(call.route, query, signal) });
  const {
    name,
    type = "application/octet-stream",
    renamed,
    open: start,
  } = await answers.contents(call.route, query, signal);
  const stream = await start();
  const result: Fetched<unknown> = {
    name,
    renamed,
    body: call.kind === "stream" ? stream : await blobOf(stream, type, id),
  };
  reply({ id, result }, call.kind === "stream" ? [stream] : []);
}

addEventListener("message", async ({ data }: MessageEvent<Request>) => {
  const { id } = data;
  if ("isCancelled" in data) return running.get(id)?.abort();
  const controller = new AbortController();
  running.set(id, controller);
  try {
    await answer(id, data.call, controller.signal);
  } catch (error) {
    const { message, code, cause = error } = error as Error & { code?: string };
    const { name } = cause as Error;
    // So a browser says that a file is no longer the one that was chosen.
    const isChanged = code === "CHANGED" || name === "NotReadableError" || name === "NotFoundError";
    reply(isChanged ? { id, error: CHANGED, code: "CHANGED" } : { id, error: message, code });
  } finally {
    running.delete(id);
  }
});

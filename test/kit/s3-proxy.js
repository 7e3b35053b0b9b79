// Stands before a store, and gives it the conditions that AWS documents. It also counts what passes, and makes faults.

import { once } from "node:events";
import { createServer, request } from "node:http";
import { buffer } from "node:stream/consumers";
import { AwsV4Signer } from "aws4fetch";
import { KEYS } from "./ceph.js";

export const refusal = (status, code) => ({
  status,
  headers: {},
  body: Buffer.from(`<Error><Code>${code}</Code></Error>`),
});
const bare = (etag) => etag?.replaceAll('"', "");

export const DENIED = refusal(403, "AccessDenied");

/** Each takes a function that passes the request on. No reply drops the connection. */
export const FAULTS = {
  "a dropped connection": () => undefined,
  "a lost reply": (pass) => pass().then(() => undefined),
  "a reply that is cut short": async (pass) => ({ ...(await pass()), cut: true }),
  "a 500": () => refusal(500, "InternalError"),
  "a 500 after the work is done": (pass) => pass().then(() => refusal(500, "InternalError")),
  "a 503 SlowDown": () => refusal(503, "SlowDown"),
  "a 200 with an error in it": (pass, { method, url, headers }) =>
    (method === "POST" && url.includes("uploadId")) || headers["x-amz-copy-source"]
      ? refusal(200, "InternalError")
      : pass(),
  "a 409": () => refusal(409, "ConditionalRequestConflict"),
  "a 412": () => refusal(412, "PreconditionFailed"),
};

export async function startProxy(target) {
  const turns = new Map();
  const send = (method, url, headers, body) =>
    new Promise((resolve, reject) => {
      const sending = request(target + url, { method, headers }, async (response) => {
        resolve({ status: response.statusCode, headers: response.headers, body: await buffer(response) });
      });
      sending.on("error", reject).end(body);
    });
  const sendSigned = async (method, url, { authorization: _, ...headers } = {}, body = undefined) => {
    const signed = await new AwsV4Signer({ ...KEYS, method, url: target + url, headers }).sign();
    return send(method, url, Object.fromEntries(signed.headers), body);
  };
  const etagOf = async (path) => {
    const { status, headers } = await sendSigned("HEAD", path);
    return status === 200 ? bare(headers.etag) : undefined;
  };

  async function pass({ method, url, headers }, body) {
    const [path, query = ""] = url.split("?");
    const { "if-match": match, "if-none-match": none, "x-amz-copy-source-if-match": source, ...rest } = headers;
    const commits = (method === "PUT" && !query) || (method === "POST" && query.includes("uploadId"));
    if (!commits && !source) return send(method, url, headers, body);
    const turn = (turns.get(path) ?? Promise.resolve()).then(async () => {
      const etag = match || none || source ? await etagOf(path) : undefined;
      if ((none && etag) || ((match ?? source) && bare(match ?? source) !== etag))
        return refusal(412, "PreconditionFailed");
      return match || none ? sendSigned(method, url, rest, body) : send(method, url, headers, body);
    });
    turns.set(
      path,
      turn.catch(() => {}),
    );
    return turn;
  }

  const proxy = {
    /** Each request since the test last emptied this. */
    log: [],
    /** Given a function that passes a request on, that request and its place in the log, it returns the reply. */
    intercept: (onward) => onward(),
  };
  const server = createServer(async (incoming, response) => {
    try {
      const body = await buffer(incoming);
      const entry = { method: incoming.method, url: incoming.url, up: body.length, down: 0 };
      const number = proxy.log.push(entry) - 1;
      const reply = await proxy.intercept(() => pass(incoming, body), incoming, number);
      const { "transfer-encoding": _, ...headers } = reply.headers;
      entry.down = reply.body.length;
      response.writeHead(
        reply.status,
        incoming.method === "HEAD" ? headers : { ...headers, "content-length": reply.body.length },
      );
      if (reply.cut) response.write(reply.body.subarray(0, -1), () => response.destroy());
      else response.end(reply.body);
    } catch {
      response.destroy();
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return Object.assign(proxy, {
    url: `http://127.0.0.1:${server.address().port}`,
    moved: (way) => proxy.log.reduce((total, entry) => total + entry[way], 0),
    stop() {
      server.closeAllConnections();
      server.close();
    },
  });
}

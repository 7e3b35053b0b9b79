// Requests, to servers that the tests start on loopback.

import { once } from "node:events";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { HttpClient } from "../../packages/core/src/net/client.ts";
import { listen, useProxySettings } from "../kit/servers.js";

const urlOf = (server, path = "/") => new URL(path, `http://127.0.0.1:${server.address().port}`);
const never = () => new AbortController().signal;

function newClient(settings = {}) {
  useProxySettings(settings);
  const client = new HttpClient();
  onTestFinished(() => client.close());
  return client;
}

test("a body is sent in its pieces, and the next request takes the same connection", async () => {
  const ports = new Set();
  const server = await listen(async (request, response) => {
    ports.add(request.socket.remotePort);
    response.end(`${request.method} ${await text(request)}`);
  });
  const [client, body] = [newClient(), [Buffer.from("one "), Buffer.from("two")]];
  expect(await text(await client.request("PUT", urlOf(server), {}, never(), body))).toBe("PUT one two");
  await new Promise(setImmediate);
  expect([await text(await client.get(urlOf(server), {}, never())), ports.size]).toEqual(["GET ", 1]);
});

test("a body that fails is the request's failure", async () => {
  async function* body() {
    yield Buffer.from("half");
    throw new Error("mine");
  }
  await expect(newClient().request("PUT", urlOf(await listen()), {}, never(), body())).rejects.toThrow("mine");
});

test.each([301, 302, 303, 307, 308])("after a %i, a password is sent until the server changes", async (status) => {
  const seen = [];
  const handle = ({ url, headers }, response) => {
    seen.push([url, headers.authorization, headers.range]);
    const location = { "/a": "b", "/b": urlOf(other, "/c").href, "/c": urlOf(first, "/d").href }[url];
    response.writeHead(location ? status : 200, location && { location }).end("here");
  };
  const [first, other] = [await listen(handle), await listen(handle)];
  const headers = { authorization: "secret", range: "bytes=0-1" };
  expect(await text(await newClient().get(urlOf(first, "/a"), headers, never()))).toBe("here");
  expect(seen).toEqual(["/a", "/b", "/c", "/d"].map((url, hop) => [url, hop < 2 ? "secret" : undefined, "bytes=0-1"]));
});

test("redirects in a circle are given up", async () => {
  const server = await listen((_, response) => response.writeHead(302, { location: "/" }).end());
  await expect(newClient().get(urlOf(server), {}, never())).rejects.toThrow("redirects without end");
});

test("an abort ends a request with its reason, before or after it is sent", async () => {
  const [client, server, controller] = [newClient(), await listen(), new AbortController()];
  const waiting = client.get(urlOf(server), {}, controller.signal);
  await once(server, "request");
  controller.abort(new Error("mine"));
  await expect(waiting).rejects.toThrow("mine");
  await expect(client.get(urlOf(server), {}, controller.signal)).rejects.toThrow("mine");
});

test("a request goes to the proxy, with the whole URL and the proxy's own password", async () => {
  const server = await listen((_, response) => response.end("direct"));
  const proxy = await listen(({ url, headers }, response) => response.end(`${url} ${headers["proxy-authorization"]}`));
  const client = newClient({ http_proxy: `me:word@${urlOf(proxy).host}` });
  const url = urlOf(server, "/a.zip");
  expect(await text(await client.get(url, {}, never()))).toBe(`${url} Basic ${btoa("me:word")}`);
});

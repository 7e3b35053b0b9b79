// HTTP as real servers and proxies speak it.

import { once } from "node:events";
import { request } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { connect } from "node:net";
import express from "express";
import httpServer from "http-server";
import serveHandler from "serve-handler";
import sirv from "sirv";
import { expect, onTestFinished, test } from "vitest";
import { noise, put, scratch, testWith, textsOf } from "../../kit/kit.js";
import { hashesIn, tool } from "../../kit/readers.js";
import { listen } from "../../kit/servers.js";

const urlOf = (server, path = "/a.zip") => `http://127.0.0.1:${server.address().port}${path}`;
const serve = (box) => express().use(express.static(box.dir));

async function withArchive(size = 0) {
  const box = scratch();
  await put(await box.open(), { first: "one", filler: noise(size), last: "two" });
  return box;
}

/** Answers as `odd` says where that returns something, and as Express does otherwise. */
const mostly = (odd) => (box) => {
  const usual = serve(box);
  return (asked, response) => odd(asked, response, box.bytes("a.zip")) || usual(asked, response);
};
const isSuffix = ({ headers }) => headers.range.startsWith("bytes=-");

const SERVERS = {
  Express: serve,
  "serve-handler": (box) => (asked, response) => serveHandler(asked, response, { public: box.dir }),
  sirv: (box) => sirv(box.dir),
  "http-server": (box) => httpServer.createServer({ root: box.dir }).server.listeners("request")[0],
  "a server that answers 501 to a suffix": mostly(
    (asked, response) => isSuffix(asked) && response.writeHead(501).end(),
  ),
  "a server that answers 200 to the whole file": mostly(
    ({ headers }, _, bytes) => void (headers.range === `bytes=0-${bytes.length - 1}` && delete headers.range),
  ),
  "a server that ignores a suffix": mostly((asked, response, bytes) => isSuffix(asked) && response.end(bytes)),
};

test.each(Object.keys(SERVERS))("%s serves archives of any size", async (name) => {
  for (const size of [0, 200_000, 300_000]) {
    const box = await withArchive(size);
    const remote = await box.open(urlOf(await listen(SERVERS[name](box))), { timeout: Number.POSITIVE_INFINITY });
    expect([await textsOf(remote), (await remote.verify()).ok]).toEqual([await textsOf(await box.open()), true]);
  }
});

test("a small archive needs no ranges, and no length", async () => {
  const box = await withArchive();
  const server = await listen((_, response) => response.write(box.bytes("a.zip"), () => response.end()));
  expect(String(await (await box.open(urlOf(server), {})).read("last"))).toBe("two");
});

test.each([
  ["416", (response) => response.writeHead(416).end()],
  ["204", (response) => response.writeHead(204).end()],
  ["is empty", (response) => response.end()],
  ["other bytes", (response) => response.writeHead(206).end("PK")],
  ["other bytes", (response) => response.writeHead(206, { "content-range": "bytes 1-2/900" }).end("PK")],
  ["other bytes", (response) => response.writeHead(206, { "content-range": "bytes 0-0/900" }).end("P")],
  ["compressed", (response) => response.writeHead(200, { "content-encoding": "gzip" }).end("..")],
])("an answer that is not the range is an error that says %j, and never an empty archive", async (reason, answer) => {
  const server = await listen((_, response) => answer(response));
  await expect(scratch().open(urlOf(server), {})).rejects.toThrow(reason);
});

test("a redirect is followed, and the password stays with the first server", async () => {
  const box = await withArchive(300_000);
  const logins = new Set();
  const second = await listen(mostly(({ headers }) => void logins.add(headers.authorization))(box));
  const first = await listen((_, response) => response.writeHead(302, { location: urlOf(second) }).end());
  const remote = await box.open(urlOf(first).replace("//", "//me:hunter2@"), {});
  expect([String(await remote.read("first")), [...logins]]).toEqual(["one", [undefined]]);
});

test("Retry-After is honoured, unless it is too long to wait for", async () => {
  const box = await withArchive();
  let closedUntil;
  const busy = mostly((_, response) => {
    closedUntil ??= Date.now() + 1900;
    return Date.now() < closedUntil && response.writeHead(429, { "retry-after": "2" }).end();
  });
  expect(await (await box.open(urlOf(await listen(busy(box))), {})).latest()).toBe(1);
  const tomorrow = new Date(Date.now() + 86_400_000).toUTCString();
  const away = await listen((_, response) => response.writeHead(503, { "retry-after": tomorrow }).end());
  await expect(box.open(urlOf(away), {})).rejects.toThrow(/left alone for 86\d{3} s/);
});

/** Passes requests and tunnels on to the one server that it is for. */
async function proxyFor(target) {
  const { port } = target.address();
  const logins = [];
  const server = await listen((asked, response) => {
    logins.push(asked.headers["proxy-authorization"]);
    const options = { host: "127.0.0.1", port, path: new URL(asked.url).pathname, headers: asked.headers };
    request(options, (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers))).end();
  });
  server.on("connect", (asked, client) => {
    logins.push(asked.headers["proxy-authorization"]);
    const onward = connect(port, "127.0.0.1", () => client.write("HTTP/1.1 200 OK\r\n\r\n"));
    for (const socket of [client, onward]) socket.on("error", () => {});
    client.pipe(onward).pipe(client);
  });
  return { logins, address: `me:secret@127.0.0.1:${server.address().port}` };
}

test.each([
  [{}, true],
  [{ NO_PROXY: "example.org, 127.0.0.1:1,0.0.1" }, true],
  [{ NO_PROXY: "example.org,127.0.0.1" }, false],
  [{ no_proxy: "127.0.0.0/8" }, false],
])("HTTP_PROXY with %j is used: %s", async (exceptions, used) => {
  const box = await withArchive();
  const server = await listen(serve(box));
  const { logins, address } = await proxyFor(server);
  const env = { no_proxy: "", NO_PROXY: "", http_proxy: "", HTTP_PROXY: `http://${address}`, ...exceptions };
  if (process.platform === "win32") env.NO_PROXY ||= env.no_proxy; // They are one variable there.
  expect((await box.start(["cat", urlOf(server), "last"], { env }).done).out).toBe("two");
  expect([...new Set(logins)]).toEqual(used ? [`Basic ${btoa("me:secret")}`] : []);
});

testWith("openssl")("HTTPS_PROXY is tunnelled through, and the server's certificate is still checked", async () => {
  const box = await withArchive(300_000);
  const make = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=localhost";
  tool("openssl", [...make.split(" "), "-addext", "subjectAltName=DNS:localhost"], { cwd: box.dir });
  const server = createTlsServer({ key: box.bytes("key"), cert: box.bytes("cert") }, serve(box)).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  const { logins, address } = await proxyFor(server);
  const cat = (env, host = "localhost") =>
    box.start(["cat", `https://${host}:${server.address().port}/a.zip`, "first"], {
      env: { no_proxy: "", NO_PROXY: "", https_proxy: "", HTTPS_PROXY: address, ...env },
    }).done;
  expect(await cat({ NODE_EXTRA_CA_CERTS: box.path("cert") })).toMatchObject({ code: 0, out: "one" });
  expect(logins.length).toBeGreaterThan(0);
  for (const refused of [await cat({}), await cat({ NODE_EXTRA_CA_CERTS: box.path("cert") }, "127.0.0.1")])
    expect(refused).toMatchObject({ code: 1, err: expect.stringContaining("certificate") });
  const socks = await cat({ HTTPS_PROXY: `socks5://${address}` });
  expect([socks.code, socks.err.includes("HTTPS_PROXY"), socks.err.includes("secret")]).toEqual([1, true, false]);
});

test("no command fetches much more of a packed archive than there is", async () => {
  const box = scratch();
  const archive = await box.open();
  // The names that end later are packed first, so the order of names jumps about in the pack.
  const names = Array.from({ length: 120 }, (_, index) => `f${index}`);
  const large = noise(9 << 20, 999);
  await put(archive, {
    ...Object.fromEntries(names.map((name, seed) => [name, noise(300_000, seed)])),
    x: large,
    y: large,
  });
  for (let round = 0; round < 30; round++)
    await put(
      archive,
      Object.fromEntries([...names, "x", "y"].flatMap((name, index) => (index % 30 === round ? [[name, null]] : []))),
    );
  await archive.pack();
  let [requests, bytes] = [0, 0];
  const usual = serve(box);
  const server = await listen((asked, response) => {
    const [from, to] = asked.headers.range.slice(6).split("-");
    [requests, bytes] = [requests + 1, bytes + (to - from + 1)];
    usual(asked, response);
  });
  const { length } = box.bytes("a.zip");
  for (const [command, ...args] of [
    ["extract", "--at", "1", "-o", "out"],
    ["export", "out.zip", "--at", "1"],
    ["verify"],
  ]) {
    [requests, bytes] = [0, 0];
    expect((await box.start([command, urlOf(server), ...args]).done).code).toBe(0);
    expect([bytes < 1.05 * length, requests < 80], `${command}: ${requests} requests, ${bytes} bytes`).toEqual([
      true,
      true,
    ]);
  }
  const expected = [...(await archive.entries({ at: 1 }))].map(([name, { sha256 }]) => [name, sha256]);
  expect(hashesIn(box.path("out"))).toEqual(Object.fromEntries(expected));
});

/** HTTP requests, through the proxy that the environment names. */

import http, { type Agent, type IncomingMessage } from "node:http";
import { pipeline, Readable } from "node:stream";
import type { ConnectionOptions, SecureContext } from "node:tls";
import { type Chunks, ignore, lazy } from "../support/flow.js";
import { proxyFor } from "./proxy.js";
import type { Transport } from "./transport.js";

const REDIRECTS = [301, 302, 303, 307, 308];
const MOST_REDIRECTS = 20;

export function nodeTransport(): Transport {
  const client = new HttpClient();
  const always = { accept: "*/*", "accept-encoding": "identity", "user-agent": "zipver" };
  return {
    async get(url, headers, own, signal) {
      const response = await client.get(url, { ...always, ...own, ...headers }, signal, Object.keys(own));
      return { status: response.statusCode ?? 0, header: (name) => response.headers[name]?.toString(), body: response };
    },
    close: () => client.close(),
  };
}

export class HttpClient {
  /** By protocol and proxy. */
  readonly #agents = new Map<string, Agent>();
  /** Making it takes as long as several requests, so all connections share one. */
  readonly #trust: () => Promise<{ secureContext?: SecureContext }>;

  /** `authorities` are the certificates to trust, in place of Node's own. */
  constructor(authorities?: string) {
    this.#trust = lazy(async () =>
      authorities ? { secureContext: (await import("node:tls")).createSecureContext({ ca: authorities }) } : {},
    );
  }

  /** It follows redirects. The headers that are `secret` go only to the server that they were given for. */
  async get(
    url: URL,
    headers: Record<string, string>,
    signal: AbortSignal,
    secret = ["authorization"],
  ): Promise<IncomingMessage> {
    for (let [at, sent, hops] = [url, headers, 0]; hops <= MOST_REDIRECTS; hops++) {
      const response = await this.request("GET", at, sent, signal);
      const { location } = response.headers;
      if (location === undefined || !REDIRECTS.includes(response.statusCode ?? 0)) return response;
      response.destroy();
      const next = new URL(location, at);
      const anonymous = Object.fromEntries(Object.entries(sent).filter(([name]) => !secret.includes(name)));
      [at, sent] = [next, next.origin === at.origin ? sent : anonymous];
    }
    throw new Error("it redirects without end");
  }

  close(): void {
    for (const agent of this.#agents.values()) agent.destroy();
  }

  async request(
    method: string,
    url: URL,
    headers: Record<string, string>,
    signal: AbortSignal,
    body?: Chunks,
  ): Promise<IncomingMessage> {
    const transport = url.protocol === "https:" ? (await import("node:https")).default : http;
    const proxy = proxyFor(url);
    const trust = { ...(await this.#trust()), ...(proxy && (await identityCheck(url))) };
    const key = `${url.protocol}${proxy}`;
    const agent =
      this.#agents.get(key) ?? (proxy ? await proxyAgent(url, proxy) : new transport.Agent({ keepAlive: true }));
    this.#agents.set(key, agent);
    return new Promise((resolve, reject) => {
      const abort = (): void => {
        reject(signal.reason); // A proxy that stays silent has given the request no socket to fail on.
        request.socket?.once("error", ignore); // Bun has no listener there once the answer is complete.
        request.destroy(signal.reason);
      };
      const request = transport.request(url, { method, agent, headers, ...trust }, resolve).on("error", reject);
      if (body) pipeline(Readable.from(body, { highWaterMark: 2 }), request, (error) => error && reject(error));
      else request.end();
      request.on("close", () => signal.removeEventListener("abort", abort));
      if (signal.aborted) abort();
      else signal.addEventListener("abort", abort);
    });
  }
}

/** In a tunnel, Node is not told a server that has an IP address for a name, and would take a certificate for "localhost". */
async function identityCheck({ hostname }: URL): Promise<ConnectionOptions> {
  const { checkServerIdentity } = await import("node:tls");
  return { checkServerIdentity: (_, certificate) => checkServerIdentity(hostname.replace(/[[\]]/g, ""), certificate) };
}

async function proxyAgent(url: URL, proxy: string): Promise<Agent> {
  return url.protocol === "https:"
    ? new (await import("https-proxy-agent")).HttpsProxyAgent(proxy, { keepAlive: true })
    : new (await import("http-proxy-agent")).HttpProxyAgent(proxy, { keepAlive: true });
}

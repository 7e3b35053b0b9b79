import { listen } from "./servers.js";

/** Settings with which all but the loopback goes to a proxy that answers nothing. */
export async function offlineFirefox() {
  const { port } = (await listen((_, response) => response.writeHead(502).end())).address();
  const proxy = {
    type: 1,
    http: "127.0.0.1",
    http_port: port,
    ssl: "127.0.0.1",
    ssl_port: port,
    allow_bypass: false,
    failover_direct: false,
  };
  return {
    ...Object.fromEntries(Object.entries(proxy).map(([key, value]) => [`network.proxy.${key}`, value])),
    "network.dns.disabled": true,
    "network.connectivity-service.enabled": false,
    "network.captive-portal-service.enabled": false,
  };
}

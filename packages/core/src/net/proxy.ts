/** Which proxy the environment names for a URL. The variables mean what they mean to curl. */

import { BlockList, isIP } from "node:net";
import { ZvError } from "../support/errors.js";

const setting = (name: string): string => process.env[name] || process.env[name.toUpperCase()] || "";

export function proxyFor(url: URL): string | undefined {
  const variable = url.protocol === "https:" ? "https_proxy" : "http_proxy";
  const typed = setting(variable).trim();
  const exceptions = setting("no_proxy")
    .toLowerCase()
    .split(/[,\s]+/);
  if (typed === "" || exceptions.some((exception) => covers(exception, url))) return undefined;
  const proxy = typed.includes("://") ? typed : `http://${typed}`;
  if (/^https?:/i.test(proxy) && URL.canParse(proxy)) return proxy;
  // The value may hold a password, so it is not quoted.
  throw new ZvError(
    "REMOTE",
    `${variable.toUpperCase()} is not an http(s) URL. Change it, or add ${url.hostname} to NO_PROXY.`,
  );
}

/** An exception is `*`, a network as in `10.0.0.0/8`, or a host with all under it and perhaps a port. */
function covers(exception: string, url: URL): boolean {
  const unbracketed = (text: string): string => text.replace(/^\[|\]$/g, "");
  const host = unbracketed(url.hostname);
  const [network, bits] = exception.split("/");
  if (isIP(network) && /^\d+$/.test(bits)) {
    const [family, longest] = isIP(network) === 4 ? (["ipv4", 32] as const) : (["ipv6", 128] as const);
    const list = new BlockList();
    list.addSubnet(network, Math.min(Number(bits), longest), family);
    return isIP(host) === isIP(network) && list.check(host, family);
  }
  const [, name = exception, port] = (!isIP(exception) && /^(.+):(\d+)$/.exec(exception)) || [];
  if (port && port !== (url.port || (url.protocol === "https:" ? "443" : "80"))) return false;
  const domain = unbracketed(name).replace(/^\*?\./, "");
  return name === "*" || host === domain || (domain !== "" && !isIP(host) && host.endsWith(`.${domain}`));
}

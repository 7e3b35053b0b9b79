// Which proxy a URL gets. No request is made.

import { expect, test } from "vitest";
import { proxyFor } from "../../packages/core/src/net/proxy.ts";
import { useProxySettings } from "../kit/servers.js";

const PROXY = "http://127.0.0.1:3128";

test.each([
  [{}, "http://a.test", undefined],
  [{ http_proxy: PROXY }, "http://a.test", PROXY],
  [{ http_proxy: PROXY }, "https://a.test", undefined],
  [{ HTTPS_PROXY: PROXY }, "https://a.test", PROXY],
  [{ https_proxy: " 127.0.0.1:3128 " }, "https://a.test", PROXY],
  [{ https_proxy: "socks5://127.0.0.1", NO_PROXY: "a.test" }, "https://a.test", undefined],
])("with %j, %s goes through %s", (settings, url, proxy) => {
  useProxySettings(settings);
  expect(proxyFor(new URL(url))).toBe(proxy);
});

test.each([
  ["*", ["a.test", "[::1]"], []],
  ["a.test", ["a.test", "b.a.test:81"], ["ba.test", "a.test.b"]],
  [".a.test", ["a.test", "b.a.test"], ["ba.test"]],
  ["*.A.test, b.test c.test,", ["x.a.test", "b.test", "c.test"], ["d.test", "d.test."]],
  ["a.test:80", ["a.test"], ["a.test:81"]],
  ["192.0.2.0/25", ["192.0.2.127"], ["192.0.2.128", "a.test", "[::1]"]],
  ["0.2.1", [], ["192.0.2.1"]],
  ["::1", ["[::1]", "[::1]:81"], ["[::2]"]],
  ["[::1]:81", ["[::1]:81"], ["[::1]"]],
  ["2001:db8::/32", ["[2001:db8::5]"], ["[::1]", "192.0.2.1"]],
])("no_proxy=%s exempts %j, and not %j", (exceptions, exempt, others) => {
  useProxySettings({ http_proxy: PROXY, no_proxy: exceptions });
  expect([...exempt, ...others].filter((host) => !proxyFor(new URL(`http://${host}`)))).toEqual(exempt);
});

test("a proxy of another kind is refused, without its password", () => {
  useProxySettings({ https_proxy: "socks5://me:hunter2@127.0.0.1" });
  expect(() => proxyFor(new URL("https://a.test"))).toThrow(/^HTTPS_PROXY is not an http\(s\) URL(?!.*hunter2)/);
});

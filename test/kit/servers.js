// Web servers on loopback, which end with the test.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync } from "node:fs";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";
import { until } from "./kit.js";

export async function listen(handle) {
  const server = createServer(handle).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return server;
}

/** Until the test ends, these are this process's only settings of proxies. */
export function useProxySettings(settings) {
  const current = () => Object.entries(process.env).filter(([name]) => /_proxy$/i.test(name));
  const use = (wanted) => {
    for (const [name] of current()) delete process.env[name];
    Object.assign(process.env, wanted);
  };
  const before = Object.fromEntries(current());
  onTestFinished(() => use(before));
  use(settings);
}

/** Serves the scratch folder. Returns its URL, and a way to see the requests since the last look. */
export async function nginx(box) {
  const probe = await listen();
  const { port } = probe.address();
  await once(probe.close(), "close");
  chmodSync(box.dir, 0o755);
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((kind) => `${kind}_temp_path tmp;`)
    .join(" ");
  box.write({
    "nginx.conf": `daemon off; master_process off; pid nginx.pid; events {}
      http { ${temporary} log_format brief '$request_method $uri $body_bytes_sent'; access_log access.log brief;
        server { listen 127.0.0.1:${port}; root ${box.dir}; } }`,
  });
  const server = spawn("nginx", ["-p", box.dir, "-c", "nginx.conf", "-e", "stderr"], { stdio: "ignore" });
  onTestFinished(() => server.kill() && once(server, "exit"));
  const url = `http://127.0.0.1:${port}`;
  await until(() => fetch(`${url}/mark`).then(Boolean, () => false), "nginx");
  const requests = async () => {
    await (await fetch(`${url}/mark`)).text();
    await until(() => /mark \d+\n$/.test(box.read("access.log")), "the log");
    return box
      .read("access.log")
      .split(/GET \/mark \d+\n/)
      .at(-2)
      .split("\n")
      .filter(Boolean)
      .map((line) => line.split(" "));
  };
  return { url, requests };
}

import { request } from "node:http";
import { buffer } from "node:stream/consumers";
import { until } from "./kit.js";

/** Starts `zv serve`. `ask` takes a path below its URL, or one from the top. */
export async function served(box, args = ["a.zip"], { port = 0, ...options } = {}) {
  const running = box.start(["serve", ...args, "--port", `${port}`], options);
  await until(() => running.out.includes("\n") || running.child.exitCode !== null, "the URL");
  const url = running.out.split("\n")[0];
  if (!url) throw new Error(running.err);
  const begin = (path, more = {}) =>
    new Promise((resolve, reject) =>
      request(new URL(path, url), { agent: false, ...more }, resolve)
        .on("error", reject)
        .end(),
    );
  const ask = async (path, more) => {
    const response = await begin(path, more);
    const body = await buffer(response);
    return { status: response.statusCode, headers: response.headers, body, text: String(body) };
  };
  const json = async (route, params = {}) => JSON.parse((await ask(`${route}?${new URLSearchParams(params)}`)).text);
  return { url, running, begin, ask, json };
}

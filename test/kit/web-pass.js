// One pass through `zipver/web`, for any runtime. It is bundled with the packed tarball, and test/kit/web.js checks what it returns.

import { placeTests } from "zipver/conformance";
import { openArchive, ZvError } from "zipver/web";

const text = (bytes) => new TextDecoder().decode(bytes);
const base64 = (bytes) => btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
const failure = (promise) => promise.then(String, (error) => (error instanceof ZvError ? error.code : String(error)));

async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

/** The least that a store of one's own needs. */
export function placeInVariable(name = "mine") {
  let [blob, changes] = [undefined, 0];
  return {
    name,
    async open() {
      const now = blob;
      const read = async (at, length) => new Uint8Array(await now.slice(at, at + length).arrayBuffer());
      return now && { size: now.size, stamp: `${changes}`, read };
    },
    async replace({ stamp, keep, chunks }) {
      const parts = await all(chunks);
      if (stamp !== (blob && `${changes}`)) return false;
      [blob, changes] = [new Blob([blob?.slice(0, keep) ?? "", ...parts]), changes + 1];
      return true;
    },
  };
}

export async function newHandle(name = `${crypto.randomUUID()}.zip`) {
  return (await navigator.storage.getDirectory()).getFileHandle(name, { create: true });
}

async function contentsOf(archive) {
  const sums = [];
  for (const { revision, partial } of await archive.log())
    for (const { name, kind } of partial ? [] : await archive.list({ at: revision })) {
      if (kind === "directory") continue;
      const hash = await crypto.subtle.digest("SHA-256", await archive.read(name, { at: revision }));
      sums.push(`${revision} ${name} ${base64(new Uint8Array(hash))}`);
    }
  return { sums, problems: (await archive.verify()).problems };
}

async function work(location, options) {
  const archive = await openArchive(location, { create: true, ...options });
  const lines = Array.from({ length: 60_000 }, (_, nth) => `line ${(nth * 7919) % 60_007} of a long text\n`).join("");
  await archive.commit(
    async (change) => {
      await change.put("long.txt", new Blob([lines]));
      await change.put("é/a.txt", new Response("one\n").body);
    },
    { author: "Ana", meta: { step: 1 } },
  );
  const other = await openArchive(new Blob([await archive.bytes()]), options);
  await other.commit((change) => change.put("theirs", "x"), { author: "Ben", meta: [2] });
  await archive.commit((change) => change.put("long.txt", `first\n${lines}`), { level: 0 });
  await archive.commit((change) => change.put("é/a.txt", "two\n"));
  await archive.tag("1.0.0", { at: 1 });
  await archive.merge(await other.bytes());
  await archive.restore({ at: "^1", paths: ["é/*"] });
  await archive.pack();
  await archive.commit((change) => change.remove("theirs"));
  await archive.vacuum({ keep: { last: 4 } });
  const found = {
    log: (await archive.log()).map(({ revision, author = null, meta = null }) => [revision, author, meta]),
    patches: (await all(archive.diff({ from: 3, to: 5, paths: ["é"] }))).map(({ patch }) => text(patch).slice(-10)),
    matches: (await all(archive.grep("^(o|t)\\w+$", { all: true }))).map((match) => match.text),
    streamed: (await new Response(await archive.readStream("long.txt", { at: 1 })).text()) === lines,
    missing: await failure(archive.read("nothing")),
    plain: base64(await archive.exportBytes({ paths: ["é"] })),
    plainStream: base64(new Uint8Array(await new Response(await archive.exportStream({ paths: ["é"] })).arrayBuffer())),
    problems: (await archive.verify()).problems,
    bytes: base64(await archive.bytes()),
  };
  await archive.close();
  return found;
}

export async function pass(origin) {
  const { fixtures, identity } = await (await fetch(`${origin}/plan.json`)).json();
  const hasFiles = typeof FileSystemFileHandle === "function";
  const newPlace = hasFiles ? newHandle : placeInVariable;
  const found = { fixtures: {}, faults: [] };
  for (const [nth, [name, options]] of Object.entries(fixtures).entries()) {
    const url = `${origin}/fixtures/${name}`;
    const headers = { authorization: "Bearer ana" };
    const location = nth % 2 ? url : await (await fetch(url, { headers })).blob();
    found.fixtures[name] = await contentsOf(await openArchive(location, { ...options, headers }));
  }
  for (const { name, run } of placeTests(placeInVariable))
    await run().catch((error) => found.faults.push(`${name}: ${error}`));
  found.plain = await work(await newPlace(), {});
  found.encrypted = await work(await newPlace(), { encrypt: true, identity });
  return found;
}

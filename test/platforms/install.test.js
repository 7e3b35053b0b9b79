// The package as users get it, outside the checkout.

import { cpSync, existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { expect } from "vitest";
import { NPM_ENV, prose, ROOT, scratch, testWith } from "../kit/kit.js";
import { tool } from "../kit/readers.js";
import { served } from "../kit/served.js";

const PROGRAM = `import { type Entry, openArchive } from "zipver";
import { serve } from "zipver/serve";
process.on("worker", () => console.log("thread"));
const archive = await openArchive("a.zip");
await archive.add(["many"]);
await archive.tag("1.0.0");
const entry: Entry | undefined = (await archive.entries({ at: "^1" })).get("a");
// @ts-expect-error The types are real ones, and know the rules.
await archive.entries({ rule: "newest" }).catch(() => console.log(entry?.size));
const server = await serve(archive);
if (!(await fetch(server.url + "page.js")).ok) console.log("no page");
await server.close();
await archive.close();
`;

testWith("git").each(["npm pack", "a git URL"])(
  "installed from %s, the command, the library and its types work",
  async (source) => {
    const box = scratch({ "app/package.json": '{ "type": "module" }', "app/a": "hello", "app/main.ts": PROGRAM });
    const sh = (folder, line) => tool("sh", ["-c", line], { cwd: box.path(folder), env: NPM_ENV });
    for (const file of tool("git", ["ls-files", "-coz", "--exclude-standard"], { cwd: ROOT })
      .split("\0")
      .filter(Boolean)) {
      if (existsSync(join(ROOT, file))) cpSync(join(ROOT, file), box.path("source", file));
    }
    const install = "npm install --prefer-offline --no-audit --no-fund";
    if (source === "npm pack") {
      sh("source", `ln -s "${ROOT}node_modules" node_modules && npm pack --pack-destination ..`);
      sh("app", `${install} ../zipver-*.tgz`);
    } else {
      sh("source", "git init -q && git add -A && git -c user.name=test -c user.email=test commit -qm Source");
      sh("app", `${install} git+file://${box.path("source")}`);
    }
    box.write(Object.fromEntries(Array.from({ length: 40 }, (_, index) => [`app/many/${index}`, prose(8000, index)])));
    expect(sh("app", "node_modules/.bin/zv add a.zip a --exclude '*.log'")).toBe("added     a\nRevision 1: 1 added.\n");
    sh("app", `"${ROOT}node_modules/.bin/tsc" --strict --module nodenext --target es2022 main.ts`);
    expect(sh("app", "node main.js")).toMatch(availableParallelism() > 1 ? /^(thread\n)+5\n$/ : /^5\n$/);
    const { ask } = await served(box, ["app/a.zip"], { zv: [box.path("app/node_modules/.bin/zv")] });
    for (const path of ["", "page.js", "page.css", "zip"]) expect((await ask(path)).status, path).toBe(200);
  },
  300_000,
);

// Builds the page twice: into dist/page/ for the server, and as dist/viewer.html, with the library in a worker.

import { createHash } from "node:crypto";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const PAGE = "packages/serve/page";

const bundle = (options) =>
  build({
    bundle: true,
    platform: "browser",
    target: ["chrome115", "firefox120", "safari17"],
    loader: { ".svg": "dataurl" },
    minify: !process.env.ZV_DEBUG,
    logLevel: "warning",
    metafile: true,
    ...options,
  });

/** HTML would take these for the end of the element, or for the start of a comment. In a script they are only in strings and patterns. */
const inline = (code) => code.replace(/<(?=\/script|!--)/gi, "\\x3c");
const hashOf = (text) => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;

/** It needs dist/web/. Returns the files that went in. */
export async function buildPage() {
  const builds = await Promise.all([
    bundle({ entryPoints: { page: `${PAGE}/served.tsx` }, outdir: "dist/page", format: "esm" }),
    bundle({ entryPoints: [`${PAGE}/viewer/viewer.tsx`], outdir: "dist", write: false }),
    bundle({ entryPoints: [`${PAGE}/viewer/worker.ts`], alias: { zipver: "./dist/web/index.js" }, write: false }),
  ]);
  for (const file of ["index.html", "icon.svg"]) copyFileSync(`${PAGE}/${file}`, `dist/page/${file}`);

  const [script, style, worker] = builds
    .slice(1)
    .flatMap(({ outputFiles }) => outputFiles.map(({ text }) => inline(text)));
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(script)}`,
    `style-src ${hashOf(style)}`,
    "worker-src blob:; img-src blob: data:; media-src blob:; connect-src 'self'; base-uri 'none'; form-action 'none'",
    "require-trusted-types-for 'script'; trusted-types worker",
  ].join("; ");
  const head = `<meta http-equiv="Content-Security-Policy" content="${policy}" />
    <meta name="referrer" content="no-referrer" />
    <meta http-equiv="x-dns-prefetch-control" content="off" />
    <link rel="icon" href="data:image/svg+xml;base64,${readFileSync(`${PAGE}/icon.svg`, "base64")}" />
    <style>${style}</style>`;
  const scripts = `<script id="worker" type="text/plain">${worker}</script><script>${script}</script>`;
  const html = readFileSync(`${PAGE}/index.html`, "utf8")
    .replace(/<link rel="icon".*<\/script>/s, () => head)
    .replace("</noscript>", () => `</noscript>${scripts}`);
  writeFileSync("dist/viewer.html", html);
  return builds.flatMap(({ metafile }) => Object.keys(metafile.inputs));
}

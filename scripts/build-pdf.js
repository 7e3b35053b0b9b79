// Builds dist/vendor/pdf.js: unpdf's PDF.js, with a meter on its work. Later releases of unpdf need Node 22.

import { readFileSync } from "node:fs";
import { build } from "esbuild";
import { patched } from "./build-web.js";

const SOURCE = "node_modules/unpdf/dist/pdfjs.mjs";

/** It has no limits of its own, so a few kB could take all memory, or hours. */
const CHANGES = [
  ["const i=new Uint8Array(s);return i.set(n),this.buffer=i", "meter.unpack(s);$&"],
  [
    "for(;;){const s=this.parser.getObj();if(s instanceof Qt){const i=s.cmd,a=Ji.opMap",
    `for(;;){const bytes=this.parser.lexer.stream,s=this.parser.getObj();
    meter.token(Math.max(0,bytes.pos-(this.metered??bytes.start??0)),s?.cmd);this.metered=bytes.pos;
    if(s instanceof Qt){const i=s.cmd,a=Ji.opMap`,
  ],
  ['case"BrotliDecode":return new ob(e,s)', ""],
];

/** It gets globals of its own, so that it meets neither Node's modules, nor a page, nor an application's own PDF.js. */
const OWN = ["navigator", "DOMMatrix", "process", "window", "self", "document", "DecompressionStream"];

export async function buildPdf() {
  const code = patched("PDF.js", readFileSync(SOURCE, "utf8"), CHANGES).replace(/export\{[^}]*\}/, (all) => {
    return `export{${/\w+ as getDocument/.exec(all)[0]}}`;
  });
  const head = `export const meter = {};
    const ownGlobals = {}, ownConsole = { warn: (message) => meter.warn?.(message), info() {}, log() {}, error() {} };`;
  await build({
    stdin: { contents: head + code },
    outfile: "dist/vendor/pdf.js",
    bundle: true,
    format: "esm",
    target: ["node20.19", "chrome115", "firefox120", "safari17"],
    supported: { "dynamic-import": false },
    minify: true,
    lineLimit: 500,
    logLevel: "error",
    define: {
      globalThis: "ownGlobals",
      console: "ownConsole",
      "import.meta.url": "undefined",
      ...Object.fromEntries(OWN.map((name) => [name, `ownGlobals.${name}`])),
    },
  });
  return [SOURCE];
}

// Draws docs/picture.svg, the README's picture, from what the built command prints on a terminal.

import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const COLOURS = {
  0: "#d8dee9",
  1: "#ffffff",
  31: "#ff8b8b",
  32: "#9ad88f",
  33: "#f0cf7a",
  36: "#86d0e0",
  90: "#8b96a8",
};
const [WIDTH, LINE, TOP] = [760, 20, 56];

const folder = mkdtempSync(join(tmpdir(), "zv-picture-"));
const lines = [];

function type(command, remark) {
  const line = `zv() { "${process.execPath}" "${ROOT}dist/zv.cjs" "$@"; }; ${command}`;
  const env = { PATH: process.env.PATH, TERM: "xterm" };
  const output = execFileSync("script", ["-qec", line, "/dev/null"], { cwd: folder, env }).toString();
  if (lines.length > 0) lines.push("");
  lines.push(`\x1b[36m$ \x1b[1m${command.padEnd(54)}\x1b[90m# ${remark}`, ...output.trimEnd().split("\r\n"));
}

const write = (name, text) => writeFileSync(join(folder, "thesis", name), `${text}\n`);
mkdirSync(join(folder, "thesis"));
write("intro.md", "Bees can count.");
write("method.md", "We asked them.");
execFileSync(process.execPath, [`${ROOT}dist/zv.cjs`, "add", "thesis.zip", "thesis", "-m", "First draft"], {
  cwd: folder,
});
write("intro.md", "Bees can count to four.");
rmSync(join(folder, "thesis/method.md"));
type("zv add thesis.zip thesis --sync -m 'Shorter'", "save what has changed");
type("zv log thesis.zip", "every state is kept");
type("zv cat thesis.zip thesis/method.md --at 1", "get a deleted file back");
type("unzip -qo thesis.zip -d out; cat out/thesis/intro.md", "it is still a zip");
rmSync(folder, { recursive: true });

function spans(line) {
  return `0m${line}`
    .split("\x1b[")
    .map((part) => /^(\d+)m(.*)/.exec(part))
    .map(
      ([, code, text]) =>
        `<tspan fill="${COLOURS[code]}">${text.replace(/[&<]/g, (sign) => `&#${sign.charCodeAt(0)};`)}</tspan>`,
    )
    .join("");
}

const height = TOP + LINE * lines.length;
writeFileSync(
  join(ROOT, "docs/picture.svg"),
  `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" font-family="ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace" font-size="14">
<title>zv saves a folder, lists its revisions and prints a deleted file, and unzip opens the same archive</title>
<rect width="100%" height="100%" rx="10" fill="#1f2530"/>
${[0, 1, 2].map((dot) => `<circle cx="${24 + 20 * dot}" cy="20" r="6" fill="#465062"/>`).join("")}
${lines.map((line, row) => (line ? `<text x="20" y="${TOP + LINE * row}" xml:space="preserve">${spans(line)}</text>\n` : "")).join("")}</svg>
`,
);

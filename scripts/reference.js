// Remakes docs/commands.md from what `--help` prints. It needs a build.
// node scripts/reference.js

import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const ZV = fileURLToPath(new URL("../dist/zv.cjs", import.meta.url));
const INTRODUCTION = `# Commands

<!-- Made by scripts/reference.js. Change the help texts, and run it again. -->

This is what \`zv --help\` and \`zv <command> --help\` print. [Concepts](concepts.md) explains refs, paths and rules, and
[Scripts](scripts.md) has the exit codes.
`;

async function helpOf(...command) {
  const { stdout } = await promisify(execFile)(process.execPath, [ZV, ...command, "--help"]);
  // The page has the shared options once, at its top.
  return stdout.replace(/^Shared options.*?\n\n/ms, "");
}

const block = (text) => `\`\`\`text\n${text}\`\`\`\n`;

export async function reference() {
  const overview = await helpOf();
  const names = /^Commands:.*?\n\n/ms.exec(overview)[0].match(/(?<=^ {2})\w+/gm);
  const sections = await Promise.all(names.map(async (name) => `## ${name}\n\n${block(await helpOf(name))}`));
  return [INTRODUCTION, block(overview), ...sections].join("\n");
}

if (process.argv[1] === fileURLToPath(import.meta.url))
  writeFileSync(new URL("../docs/commands.md", import.meta.url), await reference());

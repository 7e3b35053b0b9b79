/** AWS's config and credentials files, read as botocore reads them, which is by Python's `configparser`. */

import { readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { reasonOf, ZvError } from "../../support/errors.js";

export type Environment = Record<string, string | undefined>;
/** A setting that is indented under another is named by both, as in `s3.endpoint_url`. */
export type Section = Record<string, string | undefined>;

export function badSetting(problem: string): ZvError {
  return new ZvError("REMOTE", `cannot use the AWS settings: ${problem}.`);
}

/** Fills in variables and a leading `~`. */
export function expandPath(path: string, env: Environment): string {
  const isWindows = process.platform === "win32";
  const variable = isWindows ? /\$\w+|\$\{\w+\}|%\w+%/g : /\$\w+|\$\{\w+\}/g;
  return path
    .replace(variable, (typed) => env[typed.replace(/\W/g, "")] ?? typed)
    .replace(/^~(?=$|[/\\])/, () => (isWindows ? env.USERPROFILE : env.HOME) || homedir());
}

/** The sections by their headings. A file that is not there has none. */
export function readConfigFile(path: string): Map<string, Section> {
  if (!isFile(path)) return new Map();
  let text: string;
  try {
    text = readFileSync(path, "utf8");
  } catch (error) {
    throw badSetting(`${path} cannot be read (${reasonOf(error)})`);
  }
  const sections = parse(text.replace(/^\uFEFF/, ""), path);
  const shared = sections.get("DEFAULT");
  sections.delete("DEFAULT");
  return new Map([...sections].map(([heading, section]) => [heading, { ...shared, ...section }]));
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function parse(text: string, path: string): Map<string, Section> {
  const sections = new Map<string, Section>();
  let section: Section | undefined;
  let last: { name: string; indent: number } | undefined;
  for (const [index, typed] of text.split(/\r\n?|\n/).entries()) {
    // The line may hold a secret, so it is not quoted.
    const bad = (problem: string): ZvError => badSetting(`line ${index + 1} of ${path} ${problem}`);
    // AWS's other SDKs allow a comment after a value, and no setting that zv reads could mean it as text.
    const line = typed.replace(/(^|\s)[#;].*/, "").trim();
    if (line === "") continue;
    const indent = typed.search(/\S/);
    const heading = /^\[(.+)\]/.exec(line)?.[1];
    if (section && last && indent > last.indent) {
      const [, name, value] = /^(.*?)\s*=\s*(.*)/.exec(line) ?? [];
      if (section[last.name]) section[last.name] += `\n${line}`;
      else if (name === undefined) throw bad('has no "="');
      else section[`${last.name}.${name}`] = value;
    } else if (heading) {
      if (sections.has(heading)) throw bad("repeats a section");
      [section, last] = [{}, undefined];
      sections.set(heading, section);
    } else {
      const [, name, value] = /^([^=:]+?)\s*[=:]\s*(.*)/.exec(line) ?? [];
      if (!section || !name) throw bad("is neither a [section] nor a setting within one");
      last = { name: name.toLowerCase(), indent };
      if (Object.hasOwn(section, last.name)) throw bad("repeats a setting");
      section[last.name] = value;
    }
  }
  return sections;
}

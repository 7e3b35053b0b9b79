/** Finding the files that a step's code is in. */

import { existsSync, readdirSync, realpathSync, type Stats, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { globMatcher, hasWildcards, orWithin } from "../support/glob.js";
import { withSlashes } from "../support/windows.js";
import { findProgram, isPath } from "../system/program.js";
import { resolvePath } from "../system/resolve-path.js";
import { fill, type Params } from "./pattern.js";
import { HERE } from "./steps.js";

const MARK = `{${HERE}}`;
/** Where a path may end, in an argument such as `--rules={here}/a.txt,b` or a line for a shell. */
const PATH_END = /[\s"'`,;:|&<>()]|$/g;
const LONGEST_PATH = 1024;
/** What tools leave beside code. It differs from one machine to the next. */
const LITTER = /^\.|~$|^(__pycache__|node_modules|Thumbs\.db|desktop\.ini)$/;

/** The program, if that is named by its place beside the steps file. */
export function programIn([program]: string[], here: string): string | undefined {
  if (!isPath(program) || /^([/\\]|[a-z]:)/i.test(program)) return undefined;
  const typed = withSlashes(program).replace(MARK, ".");
  // On Windows, its name may have an ending that the command leaves out.
  return withoutHere(`${dirname(typed)}/${basename(findProgram(typed, here) ?? typed)}`);
}

/** What follows each `{here}/` in a command's arguments: a path, and perhaps more. A shell's `>` leads to no code. */
export function mentionsIn([, ...args]: string[], params: Params, here: string): string[] {
  return args.flatMap((argument) => {
    const [first, ...parts] = argument.split(MARK);
    return parts.flatMap((part, index) => {
      if (/\bcd\s+["']?$/.test(parts[index - 1] ?? first) && !/^[/\\]\w/.test(part)) return filesIn(part, here);
      const [, path] = /^["']?[/\\]+(.+)/.exec(part) ?? [];
      const isRedirection = /(?<![=-])>\s*["']?$/.test(parts[index - 1] ?? first);
      return path === undefined || isRedirection ? [] : withSlashes(fill(path, params).slice(0, LONGEST_PATH));
    });
  });
}

/** The words of a shell line that name files, once it has changed to their folder. */
function filesIn(line: string, here: string): string[] {
  const words = line.replace(/>\s*\S+/g, "").split(/[\s"'`=;|&<()]+/);
  return words.filter((word) => word !== "" && !word.startsWith("/") && statOf(resolvePath(here, word))?.isFile());
}

/** The longest start of a mention that exists, since a name may have spaces. Otherwise its first word. */
export function pathIn(mention: string, here: string): string {
  const starts = [...mention.matchAll(PATH_END)].map(({ index }) => mention.slice(0, index));
  return withoutHere(starts.findLast((start) => statOf(resolvePath(here, start))) ?? starts[0]);
}

/** Whether a path in a command does not count as code: the project as a whole, or installed packages. */
export function isEnvironment(name: string, here: string): boolean {
  if (/^[./]*$/.test(name)) return true;
  if (LITTER.test(basename(name)) && statOf(resolvePath(here, name))?.isDirectory()) return true;
  const parts = name.split("/");
  return parts.some((part, index) => {
    const folder = resolvePath(here, parts.slice(0, index + 1).join("/"));
    const isPythonEnvironment = ["pyvenv.cfg", "conda-meta"].some((mark) => existsSync(join(folder, mark)));
    return part === "node_modules" || isPythonEnvironment;
  });
}

/** The paths of what a file, a folder or a glob stands for, by names that do not depend on where the project lies. */
export function filesOf(name: string, here: string): Map<string, string> {
  const whole = statOf(resolvePath(here, name));
  if (whole?.isFile()) return new Map([[basename(name), resolvePath(here, name)]]);
  const parts = name.split("/");
  const wild = whole ? -1 : parts.findIndex(hasWildcards);
  const [top, glob] = wild < 0 ? [name, "**"] : [parts.slice(0, wild).join("/"), parts.slice(wild).join("/")];
  const matches = orWithin(globMatcher(glob));
  const depth = glob.includes("**") ? Number.POSITIVE_INFINITY : glob.split("/").length;
  const files = new Map<string, string>();
  const visit = (folder: string, within: string, above: string[]): void => {
    let real: string;
    let children: string[];
    try {
      [real, children] = [realpathSync(folder), readdirSync(folder)];
    } catch {
      return void files.set(within, folder); // Whoever reads it reports what is wrong.
    }
    for (const child of above.includes(real) ? [] : children.filter((each) => !LITTER.test(each))) {
      const path = join(folder, child);
      const stats = statOf(path);
      if (stats?.isFile() && matches(within + child)) files.set(within + child, path);
      if (stats?.isDirectory() && (above.length + 1 < depth || matches(`${within}${child}/`)))
        visit(path, `${within}${child}/`, [...above, real]);
    }
  };
  const start = resolvePath(here, top || ".");
  if (statOf(start)?.isDirectory()) visit(start, "", []);
  return files;
}

export function withoutHere(path: string): string {
  return path.replace(MARK, ".").replace(/^(\.\/+)+(?=.)/, "");
}

/** Text that is no path at all can make `stat` fail in many ways. */
function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

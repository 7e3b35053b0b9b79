/** Text with line numbers. The highlighter's tokens become elements, so no HTML is ever parsed. */

import type { ComponentChildren, VNode } from "preact";
import { useMemo } from "preact/hooks";
import Prism from "prismjs/components/prism-core.js";
import "prismjs/components/prism-markup.js";
import "prismjs/components/prism-css.js";
import "prismjs/components/prism-clike.js";
import "prismjs/components/prism-javascript.js";
import "prismjs/components/prism-typescript.js";
import "prismjs/components/prism-c.js";
import "prismjs/components/prism-cpp.js";
import "prismjs/components/prism-java.js";
import "prismjs/components/prism-go.js";
import "prismjs/components/prism-rust.js";
import "prismjs/components/prism-python.js";
import "prismjs/components/prism-r.js";
import "prismjs/components/prism-bash.js";
import "prismjs/components/prism-sql.js";
import "prismjs/components/prism-json.js";
import "prismjs/components/prism-yaml.js";
import "prismjs/components/prism-toml.js";
import "prismjs/components/prism-latex.js";
import { useFound } from "./parts.js";

type Stream = import("prismjs").TokenStream;

Prism.manual = true;

/** Some grammars take long on long lines. */
const MOST_TEXT = 200_000;
const LONGEST_LINE = 2000;
const ALIASES = new Map(
  Object.entries({
    h: "c",
    hpp: "cpp",
    cc: "cpp",
    rs: "rust",
    mjs: "js",
    cjs: "js",
    jsx: "js",
    tsx: "ts",
    htm: "html",
  }),
);

export function highlighted(lines: string[], language: string): ComponentChildren[][] {
  const [text, name] = [lines.join("\n"), ALIASES.get(language) ?? language];
  const grammar = Object.hasOwn(Prism.languages, name) && Prism.languages[name];
  if (typeof grammar !== "object" || text.length > MOST_TEXT || lines.some(({ length }) => length > LONGEST_LINE))
    return lines.map((line) => [line]);
  const result: ComponentChildren[][] = [[]];
  const add = (stream: Stream, kind?: string): void => {
    if (Array.isArray(stream)) for (const each of stream) add(each, kind);
    else if (typeof stream !== "string") add(stream.content, [stream.type, stream.alias ?? []].flat().join(" t-"));
    else
      for (const [index, piece] of stream.split("\n").entries()) {
        if (index > 0) result.push([]);
        result.at(-1)?.push(kind ? <span class={`t-${kind}`}>{piece}</span> : piece);
      }
  };
  add(Prism.tokenize(text, grammar));
  return result;
}

interface Text {
  lines: { text: string; where?: string }[];
  /** The number of the first. */
  first: number;
  language: string;
  isProse: boolean;
  line?: number;
}

export function Code({ lines, first, language, isProse, line }: Text): VNode {
  const shown = useMemo(
    () =>
      highlighted(
        lines.map(({ text }) => text),
        language,
      ),
    [lines, language],
  );
  const found = useFound<HTMLLIElement>(line, lines);
  return (
    <ol class={isProse ? "code prose" : "code"} style={{ counterReset: `line ${first - 1}` }}>
      {lines.map(({ where }, index) => [
        where && where !== lines[index - 1]?.where && <li class="gap">{where}</li>,
        <li key={index} {...found(first + index)}>
          <span>{shown[index]}</span>
        </li>,
      ])}
    </ol>
  );
}

/** Markdown as elements. Its HTML is shown as text, and only images from the archive are loaded. */

import { decodeHTMLStrict as plain } from "entities/decode";
import { Marked, type MarkedToken, type Token, type Tokens } from "marked";
import { type ComponentChildren, h, type VNode } from "preact";
import { useEffect, useMemo, useRef } from "preact/hooks";
import { highlighted } from "./code.js";
import { folderOf } from "./format.js";
import { Media } from "./media.js";
import { href } from "./route.js";

const FRONT_MATTER = /^(---|\+\+\+)[ \t]*\n((?:.*\n){0,200}?)(?:\1|\.\.\.)[ \t]*(?:\n|$)/;

/** `[^1]`, and `[^1]: its text`, which may go on in indented lines. */
const READER = new Marked({
  extensions: [
    {
      name: "footnote",
      level: "block",
      start: (text) => /\n\[\^[^\]\s]{1,50}\]:/.exec(text.slice(0, 2000))?.index,
      tokenizer(text) {
        const [raw, label, body] = /^\[\^([^\]\s]{1,50})\]:[ \t]*(.*(?:\n+(?: {2,}|\t).*)*)\n?/.exec(text) ?? [];
        return raw ? { type: "footnote", raw, label, tokens: this.lexer.inline(body.replace(/\s+/g, " ")) } : undefined;
      },
    },
    {
      name: "mark",
      level: "inline",
      tokenizer(text) {
        const [raw, label] = /^\[\^([^\]\s]{1,50})\]/.exec(text) ?? [];
        return raw ? { type: "mark", raw, label } : undefined;
      },
    },
  ],
});

type Note = { type: "footnote"; label: string; tokens: Token[] } | { type: "mark"; label: string; raw: string };

const wordsOf = (tokens: Token[] = []): string =>
  tokens
    .map((token) =>
      "tokens" in token && token.tokens ? wordsOf(token.tokens) : "text" in token ? plain(token.text) : "",
    )
    .join("");

/** As GitHub names a section. */
const slugOf = (words: string): string =>
  words
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}_ -]/gu, "")
    .replaceAll(" ", "-");

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The name in the archive that a link leads to, if it is relative. */
function nameBehind(link: string, from: string): string | undefined {
  if (/^([a-z][\w+.-]*:|\/\/|#|$)/i.test(link)) return undefined;
  const parts: string[] = [];
  for (const part of `${link.startsWith("/") ? "" : folderOf(from)}${link.replace(/[?#].*/, "")}`.split("/")) {
    if (part === "..") parts.pop();
    else if (part !== "." && part !== "") parts.push(part);
  }
  return decoded(parts.join("/"));
}

interface Text {
  lines: { text: string }[];
  name: string;
  at: number;
  /** The one to scroll to. */
  section: string | undefined;
}

export function Markdown({ lines, name, at, section }: Text): VNode {
  const box = useRef<HTMLDivElement>(null);
  const elements = useMemo(() => elementsOf(lines.map(({ text }) => text).join("\n"), name, at), [lines, name, at]);
  useEffect(() => {
    const all = box.current?.querySelectorAll<HTMLElement>("[data-section]") ?? [];
    [...all].find(({ dataset }) => dataset.section === section?.toLowerCase())?.scrollIntoView();
  }, [elements, section]);
  return (
    <div class="markdown" ref={box}>
      {elements}
    </div>
  );
}

function elementsOf(source: string, name: string, at: number): ComponentChildren {
  const [matter = "", , facts] = FRONT_MATTER.exec(source) ?? [];
  const tokens = READER.lexer(source.slice(matter.length));
  const notes = new Map(
    (tokens as unknown as Note[]).flatMap((each) => (each.type === "footnote" ? [[each.label, each]] : [])),
  );
  const [numbers, slugs] = [new Map<string, number>(), new Map<string, number>()];
  const numberOf = (label: string): number =>
    numbers.set(label, numbers.get(label) ?? numbers.size + 1).get(label) as number;
  const sectionOf = (words: string): string => {
    const [slug, before] = [slugOf(words), slugs.get(slugOf(words)) ?? 0];
    slugs.set(slug, before + 1);
    return before > 0 ? `${slug}-${before}` : slug;
  };
  const all = (tokens: Token[] = []): ComponentChildren => tokens.map((token) => one(token as MarkedToken | Note));
  const cells = (tag: string, row: Tokens.TableCell[]): VNode => (
    <tr>{row.map(({ tokens, align }) => h(tag, { class: align }, all(tokens)))}</tr>
  );
  function one(token: MarkedToken | Note): ComponentChildren {
    switch (token.type) {
      case "heading":
        return h(
          `h${Math.min(6, token.depth + 1)}`,
          { "data-section": sectionOf(wordsOf(token.tokens)) },
          all(token.tokens),
        );
      case "paragraph":
      case "list_item":
        return h(token.type === "paragraph" ? "p" : "li", null, all(token.tokens));
      case "blockquote":
      case "strong":
      case "em":
      case "del":
        return h(token.type, null, all(token.tokens));
      case "hr":
      case "br":
        return h(token.type, null);
      case "list":
        return token.ordered ? <ol start={Number(token.start)}>{all(token.items)}</ol> : <ul>{all(token.items)}</ul>;
      case "mark":
        if (!notes.has(token.label)) return token.raw;
        return (
          <sup>
            <a href={href("file", { path: name, at, section: `note ${numberOf(token.label)}` })}>
              {numberOf(token.label)}
            </a>
          </sup>
        );
      case "checkbox":
        return token.checked ? "☑ " : "☐ ";
      case "codespan":
      case "html":
        return <code>{token.text}</code>;
      case "code":
        return <pre>{highlighted(token.text.split("\n"), token.lang ?? "").map((pieces) => [pieces, "\n"])}</pre>;
      case "table":
        return (
          <table>
            <thead>{cells("th", token.header)}</thead>
            <tbody>{token.rows.map((row) => cells("td", row))}</tbody>
          </table>
        );
      case "link": {
        const path = token.href.startsWith("#") ? name : nameBehind(plain(token.href), name);
        const section = decoded(/#(.*)/.exec(token.href)?.[1] ?? "");
        const view = token.href.endsWith("/")
          ? href("files", { path: `${path}/`, at })
          : href("file", { path, at, section });
        if (path === "") return <a href={href("files", { at })}>{all(token.tokens)}</a>;
        if (path) return <a href={view}>{all(token.tokens)}</a>;
        if (!/^https?:\/\//i.test(token.href)) return all(token.tokens);
        return (
          <a href={plain(token.href)} target="_blank" rel="noreferrer">
            {all(token.tokens)}
          </a>
        );
      }
      case "image": {
        const path = nameBehind(plain(token.href), name);
        return path ? (
          <Media side={{ name: path, at }} alt={plain(token.text)} />
        ) : (
          <em>[image: {token.text || token.href}]</em>
        );
      }
      case "text":
        return token.tokens ? all(token.tokens) : plain(token.text);
      case "escape":
        return token.text;
      default:
        return null;
    }
  }
  const body = all(tokens);
  // Those that nothing points to come last.
  for (const label of notes.keys()) numberOf(label);
  const footnotes = [...numbers].map(([label, number]) => (
    <li key={label} data-section={`note ${number}`}>
      {all(notes.get(label)?.tokens)}
    </li>
  ));
  return [facts && <pre class="matter">{facts}</pre>, body, notes.size > 0 && <ol class="footnotes">{footnotes}</ol>];
}

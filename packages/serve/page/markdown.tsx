/** Markdown as elements. Its HTML is shown as text, and only images from the archive are loaded. */

import { Lexer, type MarkedToken, type Token, type Tokens } from "marked";
import { type ComponentChildren, h, type VNode } from "preact";
import { useMemo } from "preact/hooks";
import { highlighted } from "./code.js";
import { folderOf } from "./format.js";
import { href, queryOf } from "./route.js";

const ENTITIES = new Map(
  Object.entries({
    amp: "&",
    lt: "<",
    gt: ">",
    quot: '"',
    apos: "'",
    nbsp: "\u00a0",
    copy: "©",
    mdash: "—",
    ndash: "–",
  }),
);

function plain(text: string): string {
  return text.replace(/&(?:(\w+)|#(\d{1,5}));/g, (all, name, code) =>
    code ? String.fromCodePoint(code) : (ENTITIES.get(name) ?? all),
  );
}

/** The name in the archive that a link leads to, if it is relative. */
function nameBehind(link: string, from: string): string | undefined {
  if (/^([a-z][\w+.-]*:|\/\/|#|$)/i.test(link)) return undefined;
  const parts: string[] = [];
  for (const part of `${link.startsWith("/") ? "" : folderOf(from)}${link.replace(/[?#].*/, "")}`.split("/")) {
    if (part === "..") parts.pop();
    else if (part !== "." && part !== "") parts.push(part);
  }
  try {
    return decodeURIComponent(parts.join("/"));
  } catch {
    return parts.join("/");
  }
}

export function Markdown({ lines, name, at }: { lines: string[]; name: string; at: number }): VNode {
  const all = (tokens: Token[] = []): ComponentChildren => tokens.map((token) => one(token as MarkedToken));
  const cells = (tag: string, row: Tokens.TableCell[]): VNode => (
    <tr>{row.map(({ tokens, align }) => h(tag, { class: align }, all(tokens)))}</tr>
  );
  function one(token: MarkedToken): ComponentChildren {
    switch (token.type) {
      case "heading":
        return h(`h${Math.min(6, token.depth + 1)}`, null, all(token.tokens));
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
        return token.ordered ? <ol start={token.start || 1}>{all(token.items)}</ol> : <ul>{all(token.items)}</ul>;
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
        const path = nameBehind(token.href, name);
        const view = token.href.endsWith("/") ? href("files", { path: `${path}/`, at }) : href("file", { path, at });
        if (path) return <a href={view}>{all(token.tokens)}</a>;
        if (!/^https?:\/\//i.test(token.href)) return all(token.tokens);
        return (
          <a href={token.href} target="_blank" rel="noreferrer">
            {all(token.tokens)}
          </a>
        );
      }
      case "image": {
        const path = nameBehind(token.href, name);
        return path ? (
          <img src={`raw${queryOf({ path, at })}`} alt={token.text} />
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
  return <div class="markdown">{useMemo(() => all(Lexer.lex(lines.join("\n"))), [lines, name, at])}</div>;
}

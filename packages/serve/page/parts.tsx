/** The small pieces that several views share. */

import type { ComponentChildren, VNode } from "preact";
import { useContext, useState } from "preact/hooks";
import { type Mark, mediaTypeOf, type Page, type Row } from "../src/protocol.js";
import { count, folderOf, lastPart, shellWord, size, visible } from "./format.js";
import { href, type Params, queryOf, type Route } from "./route.js";
import { type Answer, Archive, request } from "./server.js";

const ICONS = {
  folder: "M2 4.5a1 1 0 0 1 1-1h3l1.5 2H13a1 1 0 0 1 1 1V12a1 1 0 0 1-1 1H3a1 1 0 0 1-1-1z",
  file: "M4 2h5l3.500 3.500V14H4zM9 2v3.500h3.500",
  image: "M2.500 3h11v10h-11zM2.500 11l3.500-3.500 3 3 1.500-1.500 3 3M10.500 6v.010",
  download: "M8 2.500v8M4.500 7.500 8 11l3.500-3.500M3 13.500h10",
  search: "M7 2.500a4.500 4.500 0 1 0 0 9 4.500 4.500 0 0 0 0-9zM10.500 10.500 14 14",
};

export function Icon({ name }: { name: keyof typeof ICONS }): VNode {
  return (
    <svg class={`icon ${name}`} viewBox="0 0 16 16" aria-hidden="true">
      <path d={ICONS[name]} />
    </svg>
  );
}

export function Name({ text }: { text: string }): VNode {
  return <bdi>{visible(text)}</bdi>;
}

export function Problem({ children }: { children: ComponentChildren }): VNode {
  return (
    <p class="problem" role="alert">
      {children}
    </p>
  );
}

export function Await<T>({
  answer,
  children,
}: {
  answer: Answer<T>;
  children(data: T): ComponentChildren;
}): ComponentChildren {
  if (answer.error !== undefined) return <Problem>{answer.error}</Problem>;
  return answer.data === undefined ? <p class="empty loading">Loading…</p> : children(answer.data);
}

export function Badge({ mark }: { mark: Mark | undefined }): VNode | null {
  return mark ? <span class={`badge ${mark}`}>{mark}</span> : null;
}

export function Tags({ tags }: { tags: string[] }): VNode {
  return (
    <>
      {tags.map((tag) => (
        <span class="tag" key={tag}>
          <Name text={tag} />
        </span>
      ))}
    </>
  );
}

export function Crumbs({ path, at }: { path: string; at: string | number | undefined }): VNode {
  const folders: string[] = [];
  for (let above = folderOf(path); above !== ""; above = folderOf(above)) folders.unshift(above);
  return (
    <span class="crumbs">
      {path === "" ? "Files" : <a href={href("files", { at })}>Files</a>}
      {folders.map((folder) => (
        <a key={folder} href={href("files", { at, path: folder })}>
          <Name text={lastPart(folder).slice(0, -1)} />
        </a>
      ))}
      {path !== "" && (
        <span>
          <Name text={lastPart(path).replace(/(?<=.)\/$/, "")} />
        </span>
      )}
    </span>
  );
}

interface Paging {
  page: Page<unknown>;
  route: Route;
  /** The parameter that has the offset. */
  param?: string;
  length: number;
  words?: [back: string, on: string];
}

export function Pager({ page, route, param = "offset", length, words = ["Previous", "Next"] }: Paging): VNode | null {
  const { offset, total, items } = page;
  const to = (next: number): string => href(route.view, { ...route.params, [param]: next });
  if (items.length === total) return null;
  return (
    <p class="pager">
      {offset > 0 ? <a href={to(Math.max(0, offset - length))}>← {words[0]}</a> : <span />}
      <span>
        {(offset + 1).toLocaleString("en")}–{(offset + items.length).toLocaleString("en")} of{" "}
        {total.toLocaleString("en")}
      </span>
      {offset + items.length < total ? <a href={to(offset + items.length)}>{words[1]} →</a> : <span />}
    </p>
  );
}

interface Rows {
  rows: Row[];
  /** Leaves out the folders above each name. */
  short?: boolean;
  linkOf(row: Row): string;
}

export function FileRows({ rows, short, linkOf }: Rows): VNode {
  return (
    <ul class="rows">
      {rows.map((row) => (
        <li key={row.name} class={row.mark === "deleted" ? "gone" : undefined}>
          <a href={linkOf(row)}>
            <Icon name={row.kind === "directory" ? "folder" : mediaTypeOf(row.name) ? "image" : "file"} />
            <span class="name">
              <Name text={short ? lastPart(row.name).replace(/(?<=.)\/$/, "") : row.name} />
              {row.renamedFrom && (
                <small>
                  {" was "}
                  <Name text={row.renamedFrom} />
                </small>
              )}
            </span>
            <Badge mark={row.mark} />
            <span class="detail wide">{row.files ? count(row.files, "file") : ""}</span>
            <span class="detail">{row.files === 0 ? "" : size(row.size)}</span>
            <span class="detail narrow">r{row.revision}</span>
          </a>
        </li>
      ))}
    </ul>
  );
}

/** It first asks whether the download can start, since a browser would show an error only as a failed file. */
export function Download({ route, params, label }: { route: string; params: Params; label: string }): VNode {
  const url = route + queryOf(params);
  const [failure, setFailure] = useState<{ url: string; message: string }>();
  const start = async (event: Event): Promise<void> => {
    event.preventDefault();
    try {
      await (await request(url)).body?.cancel();
      Object.assign(document.createElement("a"), { href: url, download: "" }).click();
    } catch (error) {
      setFailure({ url, message: (error as Error).message });
    }
  };
  return (
    <>
      <a class="button" href={url} download onClick={start}>
        <Icon name="download" />
        {label}
      </a>
      {failure?.url === url && <Problem>{failure.message}</Problem>}
    </>
  );
}

export function GetItBack({ path, at }: { path: string; at: number }): VNode {
  const { location, windows, latest } = useContext(Archive);
  const line = (command: string): string | undefined => {
    const names = [location, ...(path ? [path] : [])];
    const words = names.map((name) => shellWord(name, windows));
    if (words.includes(undefined)) return undefined;
    const isDashed = names.some((name) => name.startsWith("-"));
    return isDashed ? `zv ${command} --at ${at} -- ${words.join(" ")}` : `zv ${command} ${words.join(" ")} --at ${at}`;
  };
  const canRestore = at !== latest && !/^https?:/i.test(location);
  return (
    <section class="card back" aria-label="Get it back">
      <Command label="Write it to disk" line={line("extract")} />
      {canRestore && <Command label="Make it the latest" line={line("restore")} />}
    </section>
  );
}

function Command({ label, line }: { label: string; line: string | undefined }): VNode {
  const [copied, setCopied] = useState<string>();
  return (
    <p class="command">
      <span>{label}</span>
      {line ? <code>{line}</code> : <em>This name is not safe to paste into a shell.</em>}
      {line && (
        <button type="button" onClick={() => navigator.clipboard.writeText(line).then(() => setCopied(line))}>
          {copied === line ? "Copied" : "Copy"}
        </button>
      )}
    </p>
  );
}

/** The small pieces that several views share. */

import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { type Mark, mediaTypeOf, type Row } from "../src/answers/protocol.js";
import { count, folderOf, lastPart, size, visible } from "./format.js";
import { href } from "./route.js";
import type { Answer } from "./source.js";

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

export function Tab({ to, label, isOn }: { to: string; label: string; isOn: boolean }): VNode {
  return (
    <a href={to} aria-current={isOn ? "page" : undefined}>
      {label}
    </a>
  );
}

/** Gives the properties of each line's element. That of the line which was found is marked, and brought into view. */
export function useFound<T extends HTMLElement>(
  line: number | undefined,
  contents: unknown,
): (number: number) => object {
  const element = useRef<T>(null);
  useEffect(() => void element.current?.scrollIntoView({ block: "center" }), [line, contents]);
  return (number) => (number === line ? { class: "found", ref: element } : {});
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

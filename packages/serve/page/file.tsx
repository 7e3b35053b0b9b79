/** One version of a file: as it is, or against another. */

import type { VNode } from "preact";
import { useContext } from "preact/hooks";
import { endingOf, type FileInfo, mediaTypeOf, type Page, type Step, type Text } from "../src/protocol.js";
import { Code } from "./code.js";
import { Comparison, isImage, isTable } from "./compare.js";
import { clock, day, size, visible } from "./format.js";
import { Markdown } from "./markdown.js";
import { Media } from "./media.js";
import { Await, Crumbs, Download, GetItBack } from "./parts.js";
import { go, href, type Route } from "./route.js";
import { Archive, useAnswer } from "./server.js";
import { Table } from "./table.js";

/** Some Markdown takes time as the square of its length. */
const MOST_MARKDOWN = 200_000;

const isMarkdown = (name: string): boolean => /^(md|markdown)$/.test(endingOf(name));

/** The ways to show a file, by their `mode`. The first is the default. */
function modesFor(name: string, isCompared: boolean): [mode: string | undefined, label: string][] {
  const source: [string, string][] = endingOf(name) === "svg" ? [["text", "Source"]] : [];
  if (isImage(name))
    return isCompared
      ? [[undefined, "Side by side"], ["slider", "Slider"], ...source]
      : [[undefined, "Image"], ...source];
  if (isTable(name))
    return [
      [undefined, "Table"],
      ["text", "Text"],
    ];
  return isMarkdown(name) && !isCompared
    ? [
        [undefined, "Page"],
        ["text", "Source"],
      ]
    : [];
}

export function File({ route }: { route: Route }): VNode {
  const { path = "", at, of, from, was = path, line } = route.params;
  const { latest } = useContext(Archive);
  const isCompared = route.view === "compare";
  const modes = modesFor(path, isCompared);
  const mode = modes.find(([each]) => each === (line ? "text" : route.params.mode))?.[0];
  return (
    <Await answer={useAnswer<FileInfo>("file", { path, at })}>
      {(file) => {
        const other = from ? { name: was, at: Number(from) } : file.before;
        return (
          <>
            <div class="title">
              <div>
                <h1>
                  <Crumbs path={path} at={at} />
                </h1>
                <p class="facts">
                  {size(file.size)} · saved in revision {file.revision} · modified {day(file.mtime)},{" "}
                  {clock(file.mtime)}
                </p>
              </div>
              <Download route="raw" params={{ path, at: file.at, download: true }} label="Download" />
            </div>
            {at === undefined && file.at !== latest && (
              <p class="note">The latest revision no longer has this file. This is how it last was.</p>
            )}
            <section class="card content">
              <div class="bar">
                <nav class="tabs" aria-label="Views of this file">
                  <Tab to={href("file", { path, at, of })} label="Preview" isOn={!isCompared} />
                  <Tab to={href("compare", { path, at, of })} label="Changes" isOn={isCompared} />
                </nav>
                {isCompared && other && <Against route={route} file={file} current={other?.at} />}
                {modes.length > 1 && (
                  <nav class="tabs" aria-label="Ways to show it">
                    {modes.map(([each, label]) => (
                      <Tab
                        key={label}
                        to={href(route.view, { ...route.params, mode: each, line: undefined })}
                        label={label}
                        isOn={each === mode}
                      />
                    ))}
                  </nav>
                )}
              </div>
              {!isCompared && <Preview file={file} mode={mode} line={Number(line)} />}
              {isCompared &&
                (other ? (
                  <Comparison sides={[other, file]} mode={file.kind === "symlink" ? "text" : mode} />
                ) : (
                  <p class="empty">This is the first version.</p>
                ))}
            </section>
            <GetItBack path={path} at={file.at} />
          </>
        );
      }}
    </Await>
  );
}

function Tab({ to, label, isOn }: { to: string; label: string; isOn: boolean }): VNode {
  return (
    <a href={to} aria-current={isOn ? "page" : undefined}>
      {label}
    </a>
  );
}

/** Offers the versions that the list at the side shows, so its pages lead to all. */
function Against({ route, file, current }: { route: Route; file: FileInfo; current: number | undefined }): VNode {
  const { path, of = path, at, older } = route.params;
  const page = useAnswer<Page<Step>>("steps", { path: of, at, offset: older }).data;
  const steps = page?.items.filter((step) => step.size !== null && step.revision !== file.revision) ?? [];
  const pick = (revision: number): void => {
    const was = steps.find((step) => step.revision === revision)?.name;
    go("compare", { ...route.params, from: revision, was: was === path ? undefined : was });
  };
  return (
    <label class="against">
      since
      <select value={current ?? ""} onChange={({ currentTarget }) => pick(Number(currentTarget.value))}>
        {!steps.some(({ revision }) => revision === current) && (
          <option value={current ?? ""}>{current ? `r${current}` : "…"}</option>
        )}
        {steps.map(({ revision, time, message }) => (
          <option key={revision} value={revision}>
            r{revision} · {day(time)} {message && `· ${visible(message.slice(0, 40))}`}
          </option>
        ))}
      </select>
    </label>
  );
}

function Preview({ file, mode, line }: { file: FileInfo; mode: string | undefined; line: number }): VNode {
  const { name, at, kind } = file;
  const isMedia = kind === "file" && mediaTypeOf(name) !== undefined && mode !== "text";
  const answer = useAnswer<Text>(isMedia ? undefined : "text", { path: name, at });
  if (isMedia)
    return (
      <div class="stage">
        <Media side={file} />
      </div>
    );
  const show = (lines: string[]): VNode => {
    if (mode !== "text" && isTable(name)) return <Table name={name} lines={lines} />;
    if (mode !== "text" && isMarkdown(name) && file.size < MOST_MARKDOWN)
      return <Markdown lines={lines} name={name} at={at} />;
    return <Code lines={lines} language={endingOf(name)} line={line} />;
  };
  return (
    <Await answer={answer}>
      {({ lines, partial, binary }) => (
        <>
          {partial && <p class="note">This is only the start. Download the file for all of it.</p>}
          {lines.length > 0 ? (
            show(lines)
          ) : (
            <p class="empty">{binary ? "This kind of file has no preview." : "It has no text."}</p>
          )}
        </>
      )}
    </Await>
  );
}

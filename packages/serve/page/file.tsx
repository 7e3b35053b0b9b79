/** One version of a file: as it is, or against another. */

import type { VNode } from "preact";
import { useContext } from "preact/hooks";
import { endingOf, type FileInfo, mediaTypeOf, type Page, type Step } from "../src/answers/protocol.js";
import { Comparison } from "./compare.js";
import { clock, day, isMarkdown, isTable, size, visible } from "./format.js";
import { Download, GetItBack } from "./getting.js";
import { Await, Crumbs, Tab } from "./parts.js";
import { Preview } from "./preview.js";
import { go, href, type Route } from "./route.js";
import { Archive, useAnswer } from "./source.js";

const isImage = (name: string): boolean => mediaTypeOf(name)?.startsWith("image") ?? false;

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
        if (file.kind === "directory")
          return void location.replace(href("files", { path: path.replace(/[^/]$/, "$&/"), at }));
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
              <Download route="raw" params={{ path, at: file.at, download: true }} bytes={file.size} label="Download" />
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
                        to={href(route.view, { ...route.params, mode: each, line: undefined, first: undefined })}
                        label={label}
                        isOn={each === mode}
                      />
                    ))}
                  </nav>
                )}
              </div>
              {!isCompared && <Preview file={file} mode={mode} route={route} />}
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

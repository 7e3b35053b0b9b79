/** One version of a file as it is. A long one comes in stretches. */

import type { ComponentChildren, VNode } from "preact";
import type { PreviewSection, Preview as Stretch } from "zipver";
import { endingOf, type FileInfo, mediaTypeOf } from "../src/answers/protocol.js";
import { Code } from "./code.js";
import { isMarkdown, isProse, visible } from "./format.js";
import { Markdown } from "./markdown.js";
import { Media } from "./media.js";
import { Await, Name, Problem, Tab } from "./parts.js";
import { href, type Route } from "./route.js";
import { useAnswer } from "./source.js";
import { Table } from "./table.js";

/** A line that was found is shown with up to this many before it. */
const LEAD = 100;

export function Preview({
  file,
  mode,
  route,
}: {
  file: FileInfo;
  mode: string | undefined;
  route: Route;
}): ComponentChildren {
  const { name, at, kind } = file;
  const { part, section, first } = route.params;
  const line = Number(route.params.line) || undefined;
  const isMedia = kind === "file" && mediaTypeOf(name) !== undefined && mode !== "text";
  const markdown = kind === "file" && mode !== "text" && isMarkdown(name);
  const params = { path: name, at, part, cells: kind === "file" && mode !== "text", markdown };
  const wanted = Number(first) || (line ? Math.max(1, line - LEAD) : 1);
  const near = useAnswer<Stretch>(isMedia ? undefined : "preview", { ...params, line: wanted });
  // The lines before it may be so long that they fill the view.
  const { next: end } = near.data ?? {};
  const isShort = line !== undefined && !first && end !== undefined && end.part === (part ?? "") && end.line <= line;
  const exact = useAnswer<Stretch>(isShort ? "preview" : undefined, { ...params, line });
  if (isMedia)
    return (
      <div class="stage">
        <Media side={file} />
      </div>
    );

  const linkTo = (more: object): string =>
    href("file", { ...route.params, mode, line: undefined, first: undefined, ...more });
  const show = (each: PreviewSection, found: number | undefined): VNode => {
    if (each.rows) return <Table rows={each.rows} first={each.first} line={found} />;
    const { lines = [] } = each;
    if (markdown) return <Markdown lines={lines} name={name} at={at} section={section} />;
    return (
      <Code
        lines={lines}
        first={each.first}
        language={endingOf(name)}
        isProse={isProse(name) && mode !== "text"}
        line={found}
      />
    );
  };
  return (
    <Await answer={isShort ? exact : near}>
      {({ sections, tabs, next, binary, unread }) => (
        <>
          {unread.map((reason) => (
            <Problem key={reason}>Not all can be shown, as {visible(reason)}.</Problem>
          ))}
          {tabs.length > 1 && (
            <nav class="tabs sheets" aria-label="Sheets">
              {tabs.map((tab) => (
                <Tab
                  key={tab}
                  to={linkTo({ part: tab })}
                  label={visible(tab) || "Text"}
                  isOn={tab === sections[0]?.name}
                />
              ))}
            </nav>
          )}
          {kind === "symlink" && <p class="note">This is a link to:</p>}
          {(sections[0]?.first > 1 || (part && !tabs.includes(part))) && (
            <p class="note">
              This is not the start.{" "}
              <a href={linkTo({ part: tabs.includes(part ?? "") ? part : undefined })}>Go to the start</a>
            </p>
          )}
          {next && wanted === 1 && <p class="note">This is only the start. A link at the end shows more.</p>}
          {sections.map((each, index) => [
            each.name && !each.rows && (
              <h2 class="part">
                <Name text={each.name} />
              </h2>
            ),
            show(each, index === 0 ? line : undefined),
          ])}
          {unread.length === 0 && !sections.some(({ lines, rows }) => (lines ?? rows)?.length) && (
            <p class="empty">{binary ? "This kind of file has no preview." : "It has no text."}</p>
          )}
          {next && (
            <p class="note">
              <a href={linkTo({ part: next.part, first: next.line })}>Show what follows</a>
            </p>
          )}
        </>
      )}
    </Await>
  );
}

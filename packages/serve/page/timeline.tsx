/** The list at the side: of all revisions, or of one file's versions. */

import type { ComponentChildren, VNode } from "preact";
import { useContext, useEffect, useRef } from "preact/hooks";
import type { Moment, Page, Step } from "../src/protocol.js";
import { clock, month, shortDay, size } from "./format.js";
import { Await, Badge, Name, Pager, Tags } from "./parts.js";
import { href, type Route } from "./route.js";
import { Archive, useAnswer } from "./server.js";

const PAGE = 40;
const SIGNS = { added: "+", modified: "~", renamed: "→", removed: "−" } as const;

export function Timeline({ route }: { route: Route }): VNode {
  const { at, older, path, deleted, q } = route.params;
  const answer = useAnswer<Page<Moment>>("timeline", { at, offset: older }, true);
  const { latest } = useContext(Archive);
  const linkOf = ({ revision }: Moment): string =>
    route.view === "search" ? href("search", { q, at: revision }) : href("files", { at: revision, path, deleted });
  return (
    <Await answer={answer}>
      {(page) => (
        <Moments page={page} route={route} current={Number(at ?? latest)} linkOf={linkOf}>
          {({ counts }) =>
            Object.entries(SIGNS).map(([key, sign]) => {
              const number = counts[key as keyof typeof SIGNS];
              return (
                number > 0 && (
                  <span
                    key={key}
                    class={`count ${key}`}
                    role="img"
                    aria-label={`${number} ${key}`}
                    title={`${number} ${key}`}
                  >
                    {sign}
                    {number.toLocaleString("en")}
                  </span>
                )
              );
            })
          }
        </Moments>
      )}
    </Await>
  );
}

/** It goes on showing the history of the name `of`, when an earlier name of that file is looked at. */
export function FileHistory({ route }: { route: Route }): VNode {
  const { at, older, path, of = path, mode } = route.params;
  const answer = useAnswer<Page<Step>>("steps", { path: of, at, offset: older }, true);
  const linkOf = ({ name, revision, size: bytes, mark }: Step): string => {
    if (bytes === null && mark === "deleted") return href("files", { at: revision });
    return href(route.view, { path: name, at: revision, of: name === of || bytes === null ? undefined : of, mode });
  };
  return (
    <Await answer={answer}>
      {(page) => {
        const current = page.items.find(({ revision }) => revision <= Number(at ?? Infinity))?.revision;
        return (
          <Moments page={page} route={route} current={current} linkOf={linkOf}>
            {(step) => (
              <>
                {step.size !== null && <span>{size(step.size)}</span>}
                {step.mark !== "changed" && <Badge mark={step.mark} />}
                {step.madeBy && <Name text={`by ${step.madeBy}`} />}
              </>
            )}
          </Moments>
        );
      }}
    </Await>
  );
}

interface MomentsProps<T> {
  page: Page<T>;
  route: Route;
  current: number | undefined;
  linkOf(moment: T): string;
  children(moment: T): ComponentChildren;
}

function Moments<T extends Moment>({ page, route, current, linkOf, children }: MomentsProps<T>): VNode {
  const list = useRef<HTMLOListElement>(null);
  useEffect(() => {
    const [item, box] = [list.current?.querySelector<HTMLElement>("[aria-current]"), list.current?.parentElement];
    if (!item || !box) return;
    const [top, frame] = [item.getBoundingClientRect().top, box.getBoundingClientRect()];
    if (top < frame.top || top + item.offsetHeight > frame.bottom) box.scrollTop += top - frame.top - frame.height / 3;
  }, [current, page.offset]);

  const step = (event: KeyboardEvent): void => {
    const links = [...(list.current?.querySelectorAll("a") ?? [])];
    const by = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    const next = by && links[links.indexOf(event.currentTarget as HTMLAnchorElement) + by];
    if (!next) return;
    event.preventDefault();
    next.focus();
    next.click();
  };
  const stop = page.items.find(({ revision }) => revision === current) ?? page.items[0];
  return (
    <>
      <ol class="moments" ref={list}>
        {page.items.map((moment, index) => (
          <li key={moment.revision}>
            {(index === 0 || month(moment.time) !== month(page.items[index - 1].time)) && <h3>{month(moment.time)}</h3>}
            <a
              href={linkOf(moment)}
              aria-current={moment.revision === current ? "true" : undefined}
              tabIndex={moment === stop ? 0 : -1}
              onKeyDown={step}
            >
              <span class={moment.message ? "message" : "message none"}>
                <bdi>{moment.message || `Revision ${moment.revision}`}</bdi>
              </span>
              <span class="facts">
                <span>
                  r{moment.revision} · {shortDay(moment.time)}, {clock(moment.time)}
                </span>
                {children(moment)}
                <Tags tags={moment.tags} />
              </span>
            </a>
          </li>
        ))}
      </ol>
      <Pager page={page} route={route} param="older" length={PAGE} words={["Newer", "Older"]} />
    </>
  );
}

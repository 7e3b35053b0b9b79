/** The list at the side: of all revisions, or of one file's versions. */

import type { ComponentChildren, VNode } from "preact";
import { useContext, useEffect, useRef } from "preact/hooks";
import type { Tag } from "zipver";
import type { Moment, Moments as Page, Params, Step } from "../src/answers/protocol.js";
import { clock, count, month, shortDay, size } from "./format.js";
import { Pager } from "./pager.js";
import { Await, Badge, Name, Tags } from "./parts.js";
import { go, href, type Route, type View } from "./route.js";
import { Archive, useAnswer } from "./source.js";

const PAGE = 40;
const MOST_TAGS = 1000;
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

/** To a revision by its number, its tag or its date. A file stays the one that is shown. */
export function Jump({ route: { view, params } }: { route: Route }): VNode {
  const tags = useAnswer<Tag[]>("tags").data ?? [];
  const [target, kept]: [View, Params] =
    view === "file" || view === "compare"
      ? [view, { path: params.path }]
      : ["files", view === "files" ? { path: params.path } : {}];
  const submit = (event: Event): void => {
    event.preventDefault();
    go(target, { ...kept, at: String(new FormData(event.currentTarget as HTMLFormElement).get("at")).trim() });
  };
  return (
    <div class="jump">
      <form onSubmit={submit}>
        <input name="at" list="tags" required aria-label="Go to a revision" placeholder="Go to a number, date or tag" />
      </form>
      <datalist id="tags">
        {tags.slice(0, MOST_TAGS).map(({ name }) => (
          <option key={name} value={name} />
        ))}
      </datalist>
      {tags.length > 0 && (
        <details>
          <summary>{count(tags.length, "tag")}</summary>
          <p class="facts">
            {tags.slice(0, MOST_TAGS).map(({ name, revision }) => (
              <a key={name} class="tag" href={href(target, { ...kept, at: revision })}>
                <Name text={name} />
              </a>
            ))}
            {tags.length > MOST_TAGS && "Type an older one above."}
          </p>
        </details>
      )}
    </div>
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
  const [list, isTurning] = [useRef<HTMLOListElement>(null), useRef(false)];
  useEffect(() => {
    const [item, box] = [list.current?.querySelector<HTMLElement>("[aria-current]"), list.current?.parentElement];
    if (!item || !box) return;
    if (isTurning.current) item.focus();
    isTurning.current = false;
    // Whoever turns the pages keeps them under the pointer.
    if (document.activeElement?.closest(".pager")) return;
    const [top, frame] = [item.getBoundingClientRect().top, box.getBoundingClientRect()];
    if (top < frame.top || top + item.offsetHeight > frame.bottom) box.scrollTop += top - frame.top - frame.height / 3;
  }, [current, page.offset]);

  const step = (event: KeyboardEvent): void => {
    const links = [...(list.current?.querySelectorAll("a") ?? [])];
    const by = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!by) return;
    event.preventDefault();
    const [next, beyond] = [
      links[links.indexOf(event.currentTarget as HTMLAnchorElement) + by],
      by < 0 ? page.newer : page.older,
    ];
    next?.focus();
    next?.click();
    if (next || !beyond) return;
    isTurning.current = true;
    location.hash = linkOf(beyond);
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

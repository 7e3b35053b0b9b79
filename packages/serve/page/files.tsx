/** A revision: what it changed, and its folders. */

import type { VNode } from "preact";
import { useContext } from "preact/hooks";
import type { Listing, Page, Row } from "../src/answers/protocol.js";
import { Chart } from "./chart.js";
import { clock, count, day, size } from "./format.js";
import { Download, GetItBack } from "./getting.js";
import { Pager } from "./pager.js";
import { Await, Crumbs, FileRows, Tags } from "./parts.js";
import { go, href, type Route } from "./route.js";
import { Archive, useAnswer } from "./source.js";

const PAGE = 200;
const FIRST_CHANGES = 6;

type Changed = Page<Row> & { from: number; to: number };

function changeLink({ from }: Changed): (row: Row) => string {
  return ({ name: path, at, mark }) =>
    mark === "changed" ? href("compare", { path, at, from }) : href("file", { path, at });
}

/** A folder that is deleted can be had from the last revision that had any of it. */
function readableAt(rows: Row[], revision: number): number {
  return Math.max(0, ...rows.map((row) => (row.mark === "deleted" ? row.at : revision)));
}

export function Files({ route }: { route: Route }): VNode {
  const { at, path = "", deleted, offset } = route.params;
  const { latest } = useContext(Archive);
  const answer = useAnswer<Listing>("folder", { at, path, deleted, offset }, true);
  const changed = useAnswer<Changed>(
    path === "" ? "changes" : undefined,
    { at, count: FIRST_CHANGES },
    path === "",
  ).data;
  const linkOf = (row: Row): string => {
    const when = row.mark === "deleted" ? row.at : at;
    return row.kind === "directory"
      ? href("files", { at: when, path: row.name, deleted })
      : href("file", { path: row.name, at: when });
  };
  return (
    <>
      <Chart at={Number(at ?? latest)} pick={(revision) => go("files", { at: revision, path, deleted })} />
      <Await answer={answer}>
        {({ moment, previous, files, bytes, ...page }) => (
          <div class="stack" aria-busy={answer.isOld}>
            <div class="title">
              <div>
                <h1>
                  <bdi>{moment.message || `Revision ${moment.revision}`}</bdi>
                </h1>
                <p class="facts">
                  <span>
                    Revision {moment.revision} · {day(moment.time)}, {clock(moment.time)}
                  </span>
                  {moment.revision === latest && <span class="badge">latest</span>}
                  <Tags tags={moment.tags} />
                </p>
              </div>
              {!moment.partial && (files > 0 || path === "") && (
                <Download
                  route="zip"
                  params={{ at: moment.revision, path }}
                  bytes={bytes}
                  label={path ? "Download folder" : "Download zip"}
                />
              )}
            </div>
            {moment.partial && <p class="note">A vacuum has kept only some files of this revision.</p>}
            {changed && previous !== null && changed.total > 0 && (
              <section class="card changes">
                <div class="bar">
                  <h2>{count(changed.total, "change")}</h2>
                  <a href={href("changes", { at: changed.to })}>
                    {changed.total > FIRST_CHANGES ? "Show all" : "Compare revisions"}
                  </a>
                </div>
                <FileRows rows={changed.items} linkOf={changeLink(changed)} />
              </section>
            )}
            <section class="card folder">
              <div class="bar">
                <h2>
                  <Crumbs path={path} at={at} />
                </h2>
                <span class="detail">
                  {count(files, "file")}, {size(bytes)}
                </span>
                <label>
                  <input
                    type="checkbox"
                    checked={Boolean(deleted)}
                    onChange={() => go("files", { at, path, deleted: !deleted })}
                  />
                  Show deleted
                </label>
              </div>
              {page.total === 0 ? (
                <p class="empty">Nothing is here in this revision.</p>
              ) : (
                <FileRows rows={page.items} short linkOf={linkOf} />
              )}
              <Pager page={page} route={route} length={PAGE} />
            </section>
            {!moment.partial && page.total > 0 && (
              <GetItBack path={path} at={files > 0 ? moment.revision : readableAt(page.items, moment.revision)} />
            )}
          </div>
        )}
      </Await>
    </>
  );
}

export function Changes({ route }: { route: Route }): VNode {
  const { at, from, offset } = route.params;
  const answer = useAnswer<Changed>("changes", { at, from, offset }, true);
  const submit = (event: Event): void => {
    event.preventDefault();
    go("changes", Object.fromEntries(new FormData(event.currentTarget as HTMLFormElement)) as Record<string, string>);
  };
  const [first, last] = [from ?? (answer.data?.from || ""), at ?? answer.data?.to ?? ""];
  return (
    <>
      <div class="title">
        <h1>Compare revisions</h1>
        <form class="pick" onSubmit={submit} key={`${first} ${last}`}>
          <label>
            From <input name="from" list="tags" defaultValue={`${first}`} />
          </label>
          <label>
            to <input name="at" list="tags" defaultValue={`${last}`} />
          </label>
          <button type="submit">Compare</button>
        </form>
      </div>
      <Await answer={answer}>
        {(changed) => (
          <section class="card changes">
            <div class="bar">
              <h2>{count(changed.total, "change")}</h2>
            </div>
            <FileRows rows={changed.items} linkOf={changeLink(changed)} />
            <Pager page={changed} route={route} length={PAGE} />
          </section>
        )}
      </Await>
    </>
  );
}

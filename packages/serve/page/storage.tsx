/** Where the bytes go, and what is derived from what. */

import type { VNode } from "preact";
import type { Derived, Storage as Figures } from "../src/answers/protocol.js";
import { count, size } from "./format.js";
import { Graph } from "./graph.js";
import { Pager } from "./pager.js";
import { Await, Name } from "./parts.js";
import { href, type Route } from "./route.js";
import { useAnswer } from "./source.js";

const PAGE = 120;

function Ranking({
  title,
  rows,
}: {
  title: string;
  rows: { name: string; bytes: number; versions?: number }[];
}): VNode {
  return (
    <section class="card">
      <div class="bar">
        <h2>{title}</h2>
      </div>
      {rows.length === 0 && <p class="empty">There are none.</p>}
      <ul class="rows ranking">
        {rows.map(({ name, bytes, versions }) => (
          <li key={name}>
            <a href={href("file", { path: name })}>
              <span class="share" style={{ width: `${(100 * bytes) / (rows[0].bytes || 1)}%` }} />
              <span class="name">
                <Name text={name} /> {versions && <small>{count(versions, "old version")}</small>}
              </span>
              <span class="detail">{size(bytes)}</span>
            </a>
          </li>
        ))}
      </ul>
    </section>
  );
}

export function Storage({ route }: { route: Route }): VNode {
  const derived = useAnswer<Derived>("derived", { offset: route.params.offset }, true);
  return (
    <>
      <h1>Where the bytes go</h1>
      <Await answer={useAnswer<Figures>("storage")}>
        {({
          bytes,
          liveBytes,
          historyBytes,
          spareBytes,
          parityBytes,
          contentBytes,
          versions,
          packWouldSave,
          measured,
          largestFiles,
          largestHistories,
        }) => {
          const parts = Object.entries({
            "Latest files": liveBytes,
            History: historyBytes - spareBytes,
            "Names and records": bytes - liveBytes - historyBytes - parityBytes,
            ...(spareBytes > 0 && { "Copies of the latest files": spareBytes }),
            ...(parityBytes > 0 && { Parity: parityBytes }),
          });
          return (
            <>
              <section class="card totals" aria-label="Totals">
                <p>
                  <strong>{size(bytes)}</strong> in all, for {count(versions, "version")}. The latest files unpack to{" "}
                  {size(contentBytes)}.
                </p>
                <div class="shares">
                  {parts.map(([label, part], index) => (
                    <span key={label} class={`part${index}`} style={{ flexGrow: part }} />
                  ))}
                </div>
                <p class="legend">
                  {parts.map(([label, part], index) => (
                    <span key={label} class={`key part${index}`}>
                      {label} {size(part)}
                    </span>
                  ))}
                </p>
                {packWouldSave > 0 && (
                  <p>
                    <code>zv pack</code> would save {measured ? "" : "at most "}
                    {size(packWouldSave)}, and keep every version.
                  </p>
                )}
              </section>
              <div class="columns">
                <Ranking title="Largest files" rows={largestFiles.map(({ name, size: bytes }) => ({ name, bytes }))} />
                <Ranking title="Largest histories" rows={largestHistories} />
              </div>
            </>
          );
        }}
      </Await>
      <Await answer={derived}>
        {(page) =>
          page.total > 0 && (
            <section class="card">
              <div class="bar">
                <h2>{count(page.total, "derived file")}</h2>
                <span class={page.stale > 0 || page.unchecked ? "badge changed" : "badge added"}>
                  {page.stale > 0 ? `${page.stale} stale` : page.unchecked ? "partly checked" : "up to date"}
                </span>
              </div>
              {page.unchecked && <p class="note">Changes to scripts and steps were not checked. {page.unchecked}</p>}
              <Graph files={page.items} />
              <Pager page={page} route={route} length={PAGE} />
            </section>
          )
        }
      </Await>
    </>
  );
}

import type { ComponentChildren, VNode } from "preact";
import type { Page, Search as Results, Row } from "../src/answers/protocol.js";
import { count } from "./format.js";
import { Pager } from "./pager.js";
import { Await, FileRows, Name, Problem } from "./parts.js";
import { go, href, type Route } from "./route.js";
import { useAnswer } from "./source.js";

const [NAMES, LINES] = [50, 200];

function marked(text: string, words: string): ComponentChildren {
  const pattern = new RegExp(`(${words.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")})`, "iu");
  return text.split(pattern).map((piece, index) => (index % 2 === 1 ? <mark key={index}>{piece}</mark> : piece));
}

export function Search({ route }: { route: Route }): VNode {
  const { q = "", at, all, offset, skip } = route.params;
  const names = useAnswer<Page<Row>>("find", { q, at: all ? undefined : at, all, offset }, true);
  const contents = useAnswer<Results>("search", { q, at, all, offset: skip }, true);
  return (
    <>
      <div class="title">
        <div>
          <h1>
            “<Name text={q} />”
          </h1>
          <p class="facts">in {all ? "every version" : at ? `revision ${at}` : "the latest revision"}</p>
        </div>
        <label>
          <input type="checkbox" checked={Boolean(all)} onChange={() => go("search", { q, at, all: !all })} />
          Search every version
        </label>
      </div>
      <section class="card names" hidden={names.data?.total === 0}>
        <Await answer={names}>
          {(page) => (
            <>
              <div class="bar">
                <h2>{count(page.total, "name")}</h2>
              </div>
              <FileRows rows={page.items} linkOf={(row) => href("file", { path: row.name, at: row.at })} />
              <Pager page={page} route={route} length={NAMES} />
            </>
          )}
        </Await>
      </section>
      <section class="card" aria-busy={contents.isOld}>
        <Await answer={contents}>
          {({ skipped, ...page }) => (
            <>
              <div class="bar">
                <h2>
                  {page.isOpenEnded
                    ? `More than ${count(page.offset + page.items.length, "line")}`
                    : count(page.total, "line")}
                </h2>
              </div>
              <ul class="matches">
                {page.items.map(({ name, at: revision, until, line, where, part, text }, index) => (
                  <li key={index}>
                    <a href={href("file", { path: name, at: revision, part, line: line || undefined })}>
                      <span class="facts">
                        <Name text={line ? `${name}:${where ?? line}` : name} />
                        {until !== null && <span class="badge deleted">gone in r{until}</span>}
                      </span>
                      <span>{line ? marked(text, q) : "A binary file"}</span>
                    </a>
                  </li>
                ))}
              </ul>
              <Pager page={page} route={route} param="skip" length={LINES} />
              {skipped.map((each) => (
                <Problem key={each}>
                  Not searched: <Name text={each} />
                </Problem>
              ))}
            </>
          )}
        </Await>
      </section>
    </>
  );
}

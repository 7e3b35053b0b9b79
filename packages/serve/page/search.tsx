import type { ComponentChildren, VNode } from "preact";
import type { Page, Search as Results, Row } from "../src/protocol.js";
import { count } from "./format.js";
import { Await, FileRows, Name, Pager, Problem } from "./parts.js";
import { go, href, type Route } from "./route.js";
import { useAnswer } from "./server.js";

const PAGE = 50;

function marked(text: string, words: string): ComponentChildren {
  const pattern = new RegExp(`(${words.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")})`, "iu");
  return text.split(pattern).map((piece, index) => (index % 2 === 1 ? <mark key={index}>{piece}</mark> : piece));
}

export function Search({ route }: { route: Route }): VNode {
  const { q = "", at, all, offset } = route.params;
  const names = useAnswer<Page<Row>>("find", { q, at: all ? undefined : at, all, offset });
  const contents = useAnswer<Results>("search", { q, at, all });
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
              <Pager page={page} route={route} length={PAGE} />
            </>
          )}
        </Await>
      </section>
      <section class="card">
        <Await answer={contents}>
          {({ matches, more, skipped }) => (
            <>
              <div class="bar">
                <h2>
                  {more && "The first "}
                  {count(matches.length, "line")}
                </h2>
              </div>
              <ul class="matches">
                {matches.map(({ name, at: revision, until, line, text }, index) => (
                  <li key={index}>
                    <a href={href("file", { path: name, at: revision, line: line || undefined })}>
                      <span class="facts">
                        <Name text={line ? `${name}:${line}` : name} />
                        {until !== null && <span class="badge deleted">gone in r{until}</span>}
                      </span>
                      <span>{line ? marked(text, q) : "A binary file"}</span>
                    </a>
                  </li>
                ))}
              </ul>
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

import type { VNode } from "preact";
import { useContext, useEffect, useErrorBoundary, useMemo, useRef } from "preact/hooks";
import { nameOf } from "../src/answers/protocol.js";
import { File } from "./file.js";
import { Changes, Files } from "./files.js";
import { count, lastPart, visible } from "./format.js";
import icon from "./icon.svg";
import { Icon, Name, Problem, Tab } from "./parts.js";
import { go, href, type Route, useRoute } from "./route.js";
import { useScrolling } from "./scrolling.js";
import { Search } from "./search.js";
import { Archive, useAnswer } from "./source.js";
import { Storage } from "./storage.js";
import "./styles/base.css";
import "./styles/frame.css";
import "./styles/lists.css";
import "./styles/contents.css";
import { FileHistory, Jump, Timeline } from "./timeline.js";

const VIEWS = { files: Files, file: File, compare: File, changes: Changes, search: Search, storage: Storage };

function SearchBox({ route: { view, params } }: { route: Route }): VNode {
  const input = useRef<HTMLInputElement>(null);
  // "Every version" holds for the next search, also after a look at a result.
  const all = useRef(params.all);
  if (view === "search") all.current = params.all;
  useEffect(() => {
    window.onkeydown = (event) => {
      if (event.key !== "/" || event.target instanceof HTMLInputElement) return;
      event.preventDefault();
      input.current?.select();
    };
  }, []);
  useEffect(() => void Object.assign(input.current ?? {}, { value: params.q ?? "" }), [params.q]);
  const submit = (event: Event): void => {
    event.preventDefault();
    const q = input.current?.value.trim();
    if (q) go("search", { q, at: params.at, all: all.current });
  };
  return (
    <search>
      <form onSubmit={submit}>
        <Icon name="search" />
        <input
          ref={input}
          type="search"
          placeholder="Search names and contents"
          aria-label="Search names and contents"
        />
        <kbd>/</kbd>
      </form>
    </search>
  );
}

/** A file that a parser chokes on must not take the rest of the page with it. */
function Main({ route }: { route: Route }): VNode {
  const [error, reset] = useErrorBoundary();
  const View = VIEWS[route.view];
  useEffect(() => void (error && reset()), [route]);
  return error ? <Problem>This cannot be shown: {String(error.message)}</Problem> : <View route={route} />;
}

/** The views see a revision's number, where the URL may have a tag or a date. */
function useResolved(asked: Route): { route: Route; error?: string; isWaiting?: boolean } {
  const { at, from } = asked.params;
  const hasName = [at, from].some((ref) => ref && !/^\d+$/.test(ref));
  const { data, error } = useAnswer<Record<string, number | undefined>>(hasName ? "resolve" : undefined, { at, from });
  const route = useMemo(() => {
    const numbers = { at: data?.at?.toString(), from: data?.from?.toString() };
    return hasName ? { view: asked.view, params: { ...asked.params, ...numbers } } : asked;
  }, [asked, data]);
  return { route, error, isWaiting: hasName && !data };
}

export function Page(): VNode {
  const { location, latest, revisions, problem, notice, tools } = useContext(Archive);
  const { route, error, isWaiting } = useResolved(useRoute());
  const { view, params } = route;
  const [main, isFile] = [useRef<HTMLElement>(null), view === "file" || view === "compare"];
  const name = nameOf(location);
  useEffect(() => {
    document.title = visible(
      [lastPart(params.path ?? "") || params.q, params.at && `r${params.at}`, name].filter(Boolean).join(" · "),
    );
  }, [route, name]);
  useScrolling(main, route);
  return (
    <>
      <header>
        <button type="button" class="skip" onClick={() => main.current?.focus()}>
          Skip to the content
        </button>
        <a class="home" href={href("files")}>
          <img src={icon} alt="zv" />
          <Name text={name} />
        </a>
        <nav class="tabs" aria-label="Sections">
          <Tab to={href("files")} label="History" isOn={view !== "storage"} />
          <Tab to={href("storage")} label="Storage" isOn={view === "storage"} />
        </nav>
        <SearchBox route={route} />
        {tools}
      </header>
      <nav class="side" aria-labelledby="side">
        <h2 id="side">{isFile ? "Versions of this file" : count(revisions, "revision")}</h2>
        <Jump route={route} />
        {isFile ? <FileHistory route={route} /> : <Timeline route={route} />}
      </nav>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so a keyboard must reach it. */}
      <main ref={main} tabIndex={0}>
        <div class="stack">
          {notice}
          {problem && <Problem>Newer revisions cannot be shown: {problem}</Problem>}
          {error && <Problem>{error}</Problem>}
          {latest === 0 && <p class="empty">There are no revisions yet. The first "zv add" will show here.</p>}
          {latest > 0 && !isWaiting && <Main route={route} />}
        </div>
      </main>
    </>
  );
}

import { render, type VNode } from "preact";
import { useEffect, useErrorBoundary, useRef } from "preact/hooks";
import { File } from "./file.js";
import { Changes, Files } from "./files.js";
import { count, lastPart, visible } from "./format.js";
import { Icon, Name, Problem } from "./parts.js";
import { go, href, type Route, useRoute } from "./route.js";
import { Search } from "./search.js";
import { Archive, useArchiveState } from "./server.js";
import { Storage } from "./storage.js";
import "./styles/base.css";
import "./styles/frame.css";
import "./styles/lists.css";
import "./styles/contents.css";
import { FileHistory, Timeline } from "./timeline.js";

const VIEWS = { files: Files, file: File, compare: File, changes: Changes, search: Search, storage: Storage };

function SearchBox({ route: { params } }: { route: Route }): VNode {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    addEventListener("keydown", (event) => {
      if (event.key !== "/" || event.target instanceof HTMLInputElement) return;
      event.preventDefault();
      input.current?.select();
    });
  }, []);
  useEffect(() => void Object.assign(input.current ?? {}, { value: params.q ?? "" }), [params.q]);
  const submit = (event: Event): void => {
    event.preventDefault();
    const q = input.current?.value.trim();
    if (q) go("search", { q, at: params.at, all: params.all });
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

function Page(): VNode | null {
  const [route, { data: state, error }] = [useRoute(), useArchiveState()];
  const { view, params } = route;
  const [main, isFile] = [useRef<HTMLElement>(null), view === "file" || view === "compare"];
  const name = state?.location.replace(/^.*[\\/]/s, "") ?? "";
  useEffect(() => {
    document.title = visible(
      [lastPart(params.path ?? "") || params.q, params.at && `r${params.at}`, name].filter(Boolean).join(" · "),
    );
  }, [route, name]);
  useEffect(() => {
    main.current?.scrollTo(0, 0);
    // A link that was followed is gone, and the keyboard goes on from the new view.
    const { activeElement } = document;
    if (location.hash && (activeElement === document.body || activeElement?.closest(".rows, .pager")))
      main.current?.focus();
  }, [view, params.path, params.offset, params.mode]);
  if (!state) return error ? <Problem>{error}</Problem> : null;
  const problem = error ?? (state.problem && `Newer revisions cannot be shown: ${state.problem}`);
  return (
    <Archive.Provider value={state}>
      <header>
        <button type="button" class="skip" onClick={() => main.current?.focus()}>
          Skip to the content
        </button>
        <a class="home" href={href("files")}>
          <img src="icon.svg" alt="zv" />
          <Name text={name} />
        </a>
        <nav class="tabs" aria-label="Sections">
          <a href={href("files")} aria-current={view === "storage" ? undefined : "page"}>
            History
          </a>
          <a href={href("storage")} aria-current={view === "storage" ? "page" : undefined}>
            Storage
          </a>
        </nav>
        <SearchBox route={route} />
      </header>
      <nav class="side" aria-labelledby="side">
        <h2 id="side">{isFile ? "Versions of this file" : count(state.revisions, "revision")}</h2>
        {isFile ? <FileHistory route={route} /> : <Timeline route={route} />}
      </nav>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so a keyboard must reach it. */}
      <main ref={main} tabIndex={0}>
        <div class="stack">
          {problem && <Problem>{problem}</Problem>}
          {state.latest > 0 ? (
            <Main route={route} />
          ) : (
            <p class="empty">There are no revisions yet. The first "zv add" will show here.</p>
          )}
        </div>
      </main>
    </Archive.Provider>
  );
}

document.body.replaceChildren();
render(<Page />, document.body);

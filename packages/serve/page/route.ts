/** All that a view shows is in the URL's fragment, so links, reloads and the back button just work. */

import { useEffect, useState } from "preact/hooks";
import { type Params, parseQuery, queryOf } from "../src/answers/protocol.js";

export type View = "files" | "file" | "compare" | "changes" | "search" | "storage";

export interface Route {
  view: View;
  params: Record<string, string | undefined>;
}

export function href(view: View, params: Params = {}): string {
  return `#/${view}${queryOf(params)}`;
}

export function go(view: View, params: Params): void {
  location.hash = href(view, params);
}

function current(): Route {
  const [, view = "files", query = ""] =
    /^#\/(files|file|compare|changes|search|storage)(?:\?(.*))?$/.exec(location.hash) ?? [];
  return { view: view as View, params: Object.fromEntries(parseQuery(query)) };
}

export function useRoute(): Route {
  const [route, setRoute] = useState(current);
  useEffect(() => {
    const update = (): void => setRoute(current());
    addEventListener("hashchange", update);
    update();
    return () => removeEventListener("hashchange", update);
  }, []);
  return route;
}

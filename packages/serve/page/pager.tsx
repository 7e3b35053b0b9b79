import type { VNode } from "preact";
import type { Page } from "../src/answers/protocol.js";
import { go, href, type Route } from "./route.js";

interface Paging {
  page: Page<unknown>;
  route: Route;
  /** The parameter that has the offset. */
  param?: string;
  length: number;
  words?: [back: string, on: string];
}

const number = (value: number): string => value.toLocaleString("en");

/** Its links stay at either end, so that they keep the focus. */
export function Pager({ page, route, param = "offset", length, words = ["Previous", "Next"] }: Paging): VNode | null {
  const { offset, total, items, isOpenEnded } = page;
  if (items.length === total) return null;
  const paramsAt = (next: number): Route["params"] => ({ ...route.params, [param]: `${next}` });
  const link = (next: number, isThere: boolean, label: string): VNode => (
    <a href={href(route.view, isThere ? paramsAt(next) : route.params)} aria-disabled={!isThere}>
      {label}
    </a>
  );
  const jump = (event: Event): void => {
    event.preventDefault();
    const wanted = Number(new FormData(event.currentTarget as HTMLFormElement).get("page"));
    go(route.view, paramsAt(Math.max(0, wanted - 1) * length));
  };
  return (
    <form class="pager" onSubmit={jump}>
      {link(Math.max(0, offset - length), offset > 0, `← ${words[0]}`)}
      <span>
        {number(offset + 1)}–{number(offset + items.length)} {isOpenEnded ? "of more" : `of ${number(total)}`}
      </span>
      {link(offset + items.length, offset + items.length < total, `${words[1]} →`)}
      {total > 2 * length && (
        <label>
          Page <input name="page" type="number" min="1" required value={Math.floor(offset / length) + 1} />
          {!isOpenEnded && `of ${number(Math.ceil(total / length))}`}
        </label>
      )}
    </form>
  );
}

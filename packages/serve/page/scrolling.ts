/** A new view starts at its top, another page of the same view stays where it is, and Back returns to where one was. */

import type { RefObject } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Route } from "./route.js";

/** How long a view may take to grow to its old height. */
const PATIENCE_MS = 5000;
const BY_HAND = ["wheel", "touchstart", "keydown", "pointerdown"];

history.scrollRestoration = "manual";

/** By the name that each step of the history is given. On a phone the window scrolls, and otherwise the main part. */
const positions = new Map<number, number>();

export function useScrolling(main: RefObject<HTMLElement | null>, route: Route): void {
  const { view, params } = route;
  const subject = [view, params.path, params.mode, params.q, params.part].join("\n");
  const before = useRef<string | undefined>(undefined);
  useLayoutEffect(() => {
    const element = main.current;
    if (!element) return undefined;
    const isNew = typeof history.state !== "number";
    if (isNew) history.replaceState(Math.random(), "");
    const step: number = history.state;
    const now = (): number => element.scrollTop + scrollY;
    const scrollTo = (top: number): void => {
      element.scrollTo(0, top);
      window.scrollTo(0, top - element.scrollTop);
    };
    if (isNew && subject !== before.current) scrollTo(0);
    // A link that was followed is gone, and the keyboard goes on from the new view.
    const isAdrift = document.activeElement === document.body || document.activeElement?.closest(".rows, .matches");
    if (before.current !== undefined && subject !== before.current && isAdrift) element.focus({ preventScroll: true });
    before.current = subject;

    const [wanted, ended] = [positions.get(step), new AbortController()];
    let until = wanted === undefined ? 0 : Date.now() + PATIENCE_MS;
    const restore = (): void => {
      if (ended.signal.aborted || Date.now() > until) return;
      scrollTo(wanted ?? 0);
      if (Math.abs(now() - (wanted ?? 0)) < 1 && !element.querySelector(".loading, [aria-busy=true]")) until = 0;
      requestAnimationFrame(restore);
    };
    const note = (): void => void (Date.now() > until && history.state === step && positions.set(step, now()));
    const stop = (): void => {
      until = 0;
    };
    const options = { capture: true, passive: true, signal: ended.signal };
    for (const event of BY_HAND) addEventListener(event, stop, options);
    for (const event of ["scroll", "click"]) addEventListener(event, note, options);
    note();
    requestAnimationFrame(restore);
    return () => ended.abort();
  }, [route]);
}

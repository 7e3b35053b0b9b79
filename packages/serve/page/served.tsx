/** The page of `zv serve`. */

import { render, type VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { ADDRESS, type Params, queryOf, type State } from "../src/answers/protocol.js";
import { Page } from "./page.js";
import { Archive, type Source, save } from "./source.js";

const POLL_MS = 1500;
const STOPPED = '"zv serve" has stopped.';
const RESTARTED = '"zv serve" was started again, and has a new address.';

const linkTo = (route: string, params: Params): string => route + queryOf(params);

async function request(route: string, params: Params = {}, signal?: AbortSignal): Promise<Response> {
  const response = await fetch(linkTo(route, params), { signal }).catch(() => Promise.reject(new Error(STOPPED)));
  if (!response.ok) throw new Error(response.status === 403 ? RESTARTED : await response.text());
  return response;
}

const source: Source = {
  linkTo,
  ask: async (route, params, signal) => (await request(route, params, signal)).json(),
  show: async (params) => linkTo("raw", params),
  shown() {},
  whyNotShown: (params) =>
    request("raw", { ...params, ready: true }).then(
      () => undefined,
      (error: Error) => error.message,
    ),
  // A browser would show an error only as a failed file, so it first asks whether the download can start.
  async download({ route, params }) {
    const renamed = await (await request(route, { ...params, ready: true })).json();
    save(linkTo(route, params));
    return renamed;
  },
};

function GoOn({ why }: { why: string }): VNode {
  const submit = (event: Event): void => {
    event.preventDefault();
    const address = new FormData(event.currentTarget as HTMLFormElement).get("address");
    location.href = String(address).trim() + location.hash;
  };
  return (
    <form class="problem ask" onSubmit={submit}>
      <span role="alert">
        {why} {why === STOPPED ? "Start it again, and paste its address" : "Paste that"} to go on at this place.
      </span>
      <input name="address" aria-label="The new address" required pattern={ADDRESS} />
      <button type="submit">Go on</button>
    </form>
  );
}

function Served(): VNode | null {
  const [{ state, error }, set] = useState<{ state?: State; error?: string }>({});
  useEffect(() => {
    let last = "";
    const poll = async (): Promise<void> => {
      try {
        const text = document.hidden && last ? last : await (await request("state")).text();
        if (text !== last) set({ state: JSON.parse(text) });
        last = text;
      } catch (failure) {
        last = "";
        set((before) => ({ ...before, error: (failure as Error).message }));
      }
      setTimeout(poll, POLL_MS);
    };
    void poll();
  }, []);
  const notice = error && <GoOn why={error} />;
  if (!state) return notice || null;
  return (
    <Archive.Provider value={{ ...state, source, notice }}>
      <Page />
    </Archive.Provider>
  );
}

document.body.replaceChildren();
render(<Served />, document.body);

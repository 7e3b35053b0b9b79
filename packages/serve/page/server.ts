/** Asking the server. Each answer is asked for again when the archive has changed. */

import { createContext } from "preact";
import { useContext, useEffect, useState } from "preact/hooks";
import type { State } from "../src/protocol.js";
import { type Params, queryOf } from "./route.js";

const POLL_MS = 1500;
const GONE = 'The server does not answer. Is "zv serve" still running?';

export const Archive = createContext<State>({ stamp: "", location: "", windows: false, latest: 0, revisions: 0 });

export interface Answer<T> {
  data?: T;
  error?: string;
  /** True while the data is that of an earlier question. */
  isOld?: boolean;
}

export async function request(url: string, options?: RequestInit): Promise<Response> {
  const response = await fetch(url, options).catch(() => Promise.reject(new Error(GONE)));
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** With `keep`, the last answer stays until the next has come, so that a list does not flicker or lose the focus. */
export function useAnswer<T>(route: string | undefined, params: Params = {}, keep = false): Answer<T> {
  const url = route && route + queryOf(params);
  const { stamp } = useContext(Archive);
  const [answer, setAnswer] = useState<Answer<T> & { url?: string }>({});
  useEffect(() => {
    const controller = new AbortController();
    const show = (next: Answer<T>): void => void (controller.signal.aborted || setAnswer({ ...next, url }));
    if (url)
      request(url, { signal: controller.signal })
        .then((response) => response.json())
        .then(
          (data: T) => show({ data }),
          (error: Error) => show({ error: error.message }),
        );
    return () => controller.abort();
  }, [url, stamp]);
  return answer.url === url ? answer : keep ? { data: answer.data, isOld: true } : {};
}

export function useArchiveState(): Answer<State> {
  const [answer, setAnswer] = useState<Answer<State>>({});
  useEffect(() => {
    let last = "";
    const poll = async (): Promise<void> => {
      try {
        const text = document.hidden && last ? last : await (await request("state")).text();
        if (text !== last) setAnswer({ data: JSON.parse(text) });
        last = text;
      } catch {
        last = "";
        setAnswer(({ data }) => ({ data, error: GONE }));
      }
      setTimeout(poll, POLL_MS);
    };
    void poll();
  }, []);
  return answer;
}

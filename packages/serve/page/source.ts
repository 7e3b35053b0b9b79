/** Where the page's answers come from: the server, or the viewer's worker. Each is asked for again when the archive has changed. */

import { type ComponentChildren, createContext } from "preact";
import { useContext, useEffect, useState } from "preact/hooks";
import { type Params, queryOf, type State } from "../src/answers/protocol.js";

export interface Download {
  route: "raw" | "zip";
  params: Params;
  /** A name and a size, as far as the page knows them. */
  name: string;
  size: number;
  onProgress(bytes: number): void;
}

export interface Source {
  ask<T>(route: string, params: Params, signal: AbortSignal): Promise<T>;
  /** A URL for an image or a player, until the signal is aborted. */
  show(params: Params, signal: AbortSignal): Promise<string>;
  /** Lets go of an image's URL, which could otherwise be opened as a page. */
  shown(url: string): void;
  /** Why a file that `show` gave did not show, if the fault is the archive's. */
  whyNotShown(params: Params): Promise<string | undefined>;
  /** It gives the names that a zip could not hold, and what they became. */
  download(download: Download): Promise<[string, string][]>;
  /** For "Save link as". */
  linkTo?(route: string, params: Params): string;
}

export interface Opened extends State {
  source: Source;
  /** What the source has to say, above every view, and to offer in the header. */
  notice?: ComponentChildren;
  tools?: ComponentChildren;
}

export const Archive = createContext(undefined as unknown as Opened);

export interface Answer<T> {
  data?: T;
  error?: string;
  /** True while the data is that of an earlier question. */
  isOld?: boolean;
}

/** With `keep`, the last answer stays until the next has come, so that a list does not flicker or lose the focus. */
export function useAnswer<T>(route: string | undefined, params: Params = {}, keep = false): Answer<T> {
  const question = route && route + queryOf(params);
  const { stamp, source } = useContext(Archive);
  const [answer, setAnswer] = useState<Answer<T> & { question?: string }>({});
  useEffect(() => {
    const controller = new AbortController();
    const show = (next: Answer<T>): void => void (controller.signal.aborted || setAnswer({ ...next, question }));
    if (route)
      source.ask<T>(route, params, controller.signal).then(
        (data) => show({ data }),
        (error: Error) => show({ error: error.message }),
      );
    return () => controller.abort();
  }, [question, stamp, source]);
  return answer.question === question ? answer : keep ? { data: answer.data, isOld: true } : {};
}

export function save(href: string, name = ""): void {
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

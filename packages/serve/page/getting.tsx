/** Getting files out: as a download, or by a command. */

import type { VNode } from "preact";
import { useContext, useState } from "preact/hooks";
import { nameOf, type Params, queryOf } from "../src/answers/protocol.js";
import { lastPart, shellWord, size, visible } from "./format.js";
import { Icon, Problem } from "./parts.js";
import { Archive } from "./source.js";

interface Offer {
  route: "raw" | "zip";
  params: Params & { path: string; at: number };
  bytes: number;
  label: string;
}

const stemOf = (location: string): string => location.replace(/(?<=[^\\/])\.[^.\\/]*$/, "");

export function Download({ route, params, bytes, label }: Offer): VNode {
  const { source, location: archive } = useContext(Archive);
  const key = route + queryOf(params);
  const [outcome, set] = useState<{ key: string; done?: number; error?: string; renamed?: [string, string][] }>();
  const { done, error, renamed = [] } = outcome?.key === key ? outcome : {};
  const start = async (event: Event): Promise<void> => {
    event.preventDefault();
    if (done !== undefined) return;
    const onProgress = (soFar: number): void => set({ key, done: soFar });
    const title = lastPart(params.path).replace("/", "") || stemOf(nameOf(archive));
    const name = route === "zip" ? `${title}-r${params.at}.zip` : title;
    onProgress(0);
    try {
      set({ key, renamed: await source.download({ route, params, name, size: bytes, onProgress }) });
    } catch (failure) {
      set({ key, error: (failure as Error).message });
    }
  };
  return (
    <>
      <span class="facts" role="status">
        {done !== undefined && `Preparing… ${done > 0 ? size(done) : ""}`}
      </span>
      <a class="button" href={source.linkTo?.(route, params) ?? (location.hash || "#")} onClick={start}>
        <Icon name="download" />
        {label}
      </a>
      {error && <Problem>{error}</Problem>}
      {renamed.length > 0 && (
        <p class="note">
          A plain zip cannot hold some names, such as{" "}
          {renamed.map(([name, to]) => visible(`"${name}", which is "${to}" there`)).join(", and ")}.
        </p>
      )}
    </>
  );
}

/** The files go to a folder of their own beside the archive, so that they never mix with newer ones. */
export function GetItBack({ path, at }: { path: string; at: number }): VNode {
  const { location, windows, latest } = useContext(Archive);
  const folder = `${stemOf(/^\w+:\/\//.test(location) ? nameOf(location) : location)}-r${at}`.replace(/^-/, "./-");
  const line = (command: string, ...more: string[]): string | undefined => {
    const names = [location, ...(path ? [path] : [])];
    const options = ["--at", `${at}`, ...more];
    const all = names.some((name) => name.startsWith("-")) ? [...options, "--", ...names] : [...names, ...options];
    const words = all.map((word) => shellWord(word, windows));
    return words.includes(undefined) ? undefined : `zv ${command} ${words.join(" ")}`;
  };
  const canRestore = at !== latest && !/^https?:/i.test(location);
  return (
    <section class="card back" aria-label="Get it back">
      <Command label="Write it to disk" line={line("extract", "-o", folder)} />
      {canRestore && <Command label="Make it the latest" line={line("restore")} />}
      {!/^([\\/]|\w+:)/.test(location) && <p class="facts">With zv installed, in the folder of the archive.</p>}
    </section>
  );
}

function Command({ label, line }: { label: string; line: string | undefined }): VNode {
  const [copied, setCopied] = useState<string>();
  return (
    <p class="command">
      <span>{label}</span>
      {line ? <code>{line}</code> : <em>This name is not safe to paste into a shell.</em>}
      {line && navigator.clipboard && (
        <button type="button" onClick={() => navigator.clipboard.writeText(line).then(() => setCopied(line))}>
          {copied === line ? "Copied" : "Copy"}
        </button>
      )}
    </p>
  );
}

/** The page as one file, with no server: it opens what is chosen or dropped, or `?archive=` on its own site. */

import { render, type VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { nameOf, type State } from "../../src/answers/protocol.js";
import icon from "../icon.svg";
import { Page } from "../page.js";
import { Name, Problem } from "../parts.js";
import { Archive, type Source } from "../source.js";
import type { Opening } from "./messages.js";
import { type Failure, sourceOf, Thread } from "./thread.js";

const thread = new Thread();
/** Back may lead to the link of another archive than the one that is open. */
let link = location.search;
addEventListener("popstate", () => location.search !== link && location.reload());
const needsKey = ({ code }: Failure): boolean => code === "ENCRYPTED" || code === "WRONG_PASSWORD";

interface Standing {
  opening?: Opening;
  opened?: State & { source: Source };
  isBusy?: boolean;
  isLocked?: boolean;
  problem?: string;
}

/** The policy of the page holds it to its own site as well. */
function linked(): Standing {
  const given = new URLSearchParams(location.search).get("archive");
  if (!given) return {};
  const url = URL.canParse(given, location.href) ? new URL(given, location.href) : undefined;
  if (location.protocol === "file:")
    return { problem: `A page on disk cannot open a file by itself. Choose ${given}.` };
  if (url?.origin === location.origin && /^https?:$/.test(url.protocol)) return { opening: { from: url.href } };
  return {
    problem: "This link names an archive on another site, so nothing was fetched. Download it, and choose it here.",
  };
}

function Viewer(): VNode {
  const [standing, set] = useState(linked);
  const { opening, opened, isBusy, isLocked, problem } = standing;
  const open = async (next: Opening): Promise<void> => {
    const isSame = next.from === opening?.from;
    set((before) => ({ ...(isSame && before), opening: next, isBusy: true, problem: undefined }));
    const update = (change: Standing): void =>
      set((before) => (before.opening === next ? { ...before, isBusy: false, ...change } : before));
    const hasKey = (next.password ?? next.identity) !== undefined;
    const lock = ({ message }: Failure): void => update({ isLocked: true, problem: hasKey ? message : undefined });
    try {
      const state = await thread.call<State>({ kind: "open", ...next });
      // Another tool's zip may have passwords for single files.
      const source = sourceOf(thread, (failure) => needsKey(failure) && lock(failure));
      update({ opened: { ...state, source }, isLocked: false });
    } catch (failure) {
      if (needsKey(failure as Failure)) lock(failure as Failure);
      else update({ problem: (failure as Failure).message });
    }
  };
  const choose = (file: File | undefined): void => {
    if (!file) return;
    // The place belongs to the archive before, unless that is chosen again.
    if (opening && (typeof opening.from === "string" || opening.from.name !== file.name))
      history.pushState(null, "", location.pathname);
    link = location.search;
    void open({ from: file });
  };
  useEffect(() => void (opening && open(opening)), []);
  useEffect(() => {
    document.ondragover = (event) => event.preventDefault();
    document.ondrop = (event) => {
      event.preventDefault();
      choose(event.dataTransfer?.files[0]);
    };
  });

  const unlock = opening && isLocked && <Unlock opening={opening} open={open} isBusy={isBusy} problem={problem} />;
  if (opened)
    return (
      <Archive.Provider value={{ ...opened, notice: unlock, tools: <Chooser label="Open…" choose={choose} /> }}>
        <Page />
      </Archive.Provider>
    );
  return (
    <main class="welcome">
      <div class="stack">
        <img src={icon} alt="" />
        <h1>See the history of a zip</h1>
        <p>Choose a zip, or drop it here. It is read on this computer, and is sent nowhere.</p>
        <Chooser label="Choose a zip" choose={choose} />
        {unlock || (problem && <Problem>{problem}</Problem>)}
        {isBusy && <p role="status">Opening…</p>}
      </div>
    </main>
  );
}

function Chooser({ label, choose }: { label: string; choose(file: File | undefined): void }): VNode {
  const pick = (input: HTMLInputElement): void => {
    choose(input.files?.[0]);
    input.value = "";
  };
  return (
    <label class="button chooser">
      {label}
      <input type="file" onChange={({ currentTarget }) => pick(currentTarget)} />
    </label>
  );
}

interface Unlocking extends Pick<Standing, "isBusy" | "problem"> {
  opening: Opening;
  open(opening: Opening): void;
}

function Unlock({ opening: { from }, open, isBusy, problem }: Unlocking): VNode {
  const submit = (event: Event): void => {
    event.preventDefault();
    const typed = String(new FormData(event.currentTarget as HTMLFormElement).get("password"));
    const [identity] = /AGE-SECRET-KEY-1\w+/.exec(typed) ?? [];
    open(identity ? { from, identity } : { from, password: typed });
  };
  return (
    <form class="note ask" onSubmit={submit}>
      <span>
        <Name text={typeof from === "string" ? nameOf(from) : from.name} /> needs a password. An archive of zv's also
        takes its recovery key.
      </span>
      <input name="password" type="password" aria-label="Password" required autofocus />
      <button type="submit" disabled={isBusy}>
        Unlock
      </button>
      {problem && <Problem>{problem}</Problem>}
    </form>
  );
}

document.body.replaceChildren();
render(<Viewer />, document.body);

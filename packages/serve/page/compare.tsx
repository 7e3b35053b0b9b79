/** Two versions of a file. */

import type { ComponentChildren, VNode } from "preact";
import type { Comparison as Compared } from "zipver";
import { mediaTypeOf } from "../src/answers/protocol.js";
import { Differences } from "./differences.js";
import { isProse, visible } from "./format.js";
import { type Side, SideBySide, Slider } from "./media.js";
import { Await, Problem } from "./parts.js";
import { useAnswer } from "./source.js";

const MOST_NAMED = 100;

interface Sides {
  sides: [Side, Side];
  /** `text` or `slider`, in place of what suits the file best. */
  mode: string | undefined;
}

export function Comparison({ sides, mode }: Sides): VNode {
  if (!mediaTypeOf(sides[1].name) || mode === "text") return <Contents sides={sides} mode={mode} />;
  return mode === "slider" ? <Slider sides={sides} /> : <SideBySide sides={sides} />;
}

function Contents({ sides: [before, after], mode }: Sides): ComponentChildren {
  const params = { path: after.name, at: after.at, was: before.name, from: before.at, cells: mode !== "text" };
  return (
    <Await answer={useAnswer<Compared>("compare", params)}>
      {(compared) => {
        const { sections, unread, unshown, more } = compared;
        const others = unshown.length > MOST_NAMED ? `, and ${unshown.length - MOST_NAMED} more` : "";
        return (
          <>
            {unread.map((reason) => (
              <Problem key={reason}>Not all was compared, as {visible(reason)}.</Problem>
            ))}
            {sections.map((section, index) => (
              <Differences key={index} section={section} isProse={isProse(after.name)} />
            ))}
            {sections.length === 0 && unread.length === 0 && <p class="empty">{withoutSections(compared)}</p>}
            {more && <p class="note">These are the first changes. "zv diff" shows them all.</p>}
            {unshown.length > 0 && (
              <p class="note">
                {sections.length > 0 ? "Also changed, and not shown" : "Changed"}:{" "}
                {visible(unshown.slice(0, MOST_NAMED).join(", "))}
                {others}.
              </p>
            )}
          </>
        );
      }}
    </Await>
  );
}

function withoutSections({ same, binary }: Compared): string {
  if (same) return "The contents are the same.";
  return binary
    ? "They differ, but binary files cannot be compared here."
    : "The words are the same, but the bytes differ.";
}

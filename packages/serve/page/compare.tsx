/** Two versions of a file. */

import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { endingOf, mediaTypeOf, type Patch, type Text } from "../src/protocol.js";
import { blocksBetween, blocksIn } from "./blocks.js";
import { compareTables, TableDifferences, TextDifferences } from "./differences.js";
import { type Side, SideBySide, Slider } from "./media.js";
import { Await } from "./parts.js";
import { useAnswer } from "./server.js";
import { delimiterOf, parseRows } from "./table.js";

export const isTable = (name: string): boolean => /^[ct]sv$/.test(endingOf(name));
export const isImage = (name: string): boolean => mediaTypeOf(name)?.startsWith("image") ?? false;

interface Sides {
  sides: [Side, Side];
  /** `text` or `slider`, in place of what suits the file best. */
  mode: string | undefined;
}

export function Comparison({ sides, mode }: Sides): VNode {
  if (!mediaTypeOf(sides[1].name) || mode === "text") return <TextComparison sides={sides} mode={mode} />;
  return mode === "slider" ? <Slider sides={sides} /> : <SideBySide sides={sides} />;
}

function TextComparison({ sides: [before, after], mode }: Sides): VNode {
  const old = useAnswer<Text>("text", { path: before.name, at: before.at });
  const next = useAnswer<Text>("text", { path: after.name, at: after.at });
  const isWhole = [old.data, next.data].every((text) => !text?.partial && !text?.binary);
  const needsPatch = !isWhole && before.name === after.name;
  const patch = useAnswer<Patch>(needsPatch ? "patch" : undefined, { path: after.name, from: before.at, at: after.at });
  const data = useMemo(
    () =>
      old.data && next.data && (patch.data || !needsPatch)
        ? differences(after.name, old.data, next.data, patch.data, mode)
        : undefined,
    [old.data, next.data, patch.data, mode],
  );
  return <Await answer={{ data, error: old.error ?? next.error ?? patch.error }}>{(shown) => shown}</Await>;
}

function differences(name: string, old: Text, next: Text, patch: Patch | undefined, mode: string | undefined): VNode {
  if (old.binary || next.binary) {
    const members = patch?.text.match(/(?<=^# ).*/gm);
    if (members) return <pre class="members">{members.join("\n")}</pre>;
    return (
      <p class="empty">
        {patch && !patch.text.includes(" differ\n")
          ? "The contents are the same."
          : "Binary files cannot be compared here."}
      </p>
    );
  }
  if (patch && /^(Large|Binary|Undecodable) files .*\n$/.test(patch.text))
    return <p class="empty">These versions differ, but not in a way that can be shown here.</p>;
  const blocks = patch ? blocksIn(patch.text) : blocksBetween(old.lines, next.lines);
  const isPartial = patch ? patch.partial : old.partial || next.partial;
  const note = isPartial && (
    <p class="note">
      {patch ? "These are the first changes" : "Only the starts are compared"}. "zv diff" shows them all.
    </p>
  );
  if (blocks.length === 0)
    return note || <p class="empty">The text is the same. Line endings and formatting are not compared.</p>;
  if (!isTable(name) || mode === "text")
    return (
      <>
        <TextDifferences blocks={blocks} isProse={/^(md|txt|do[ct][xm]|o[dt]t)$/.test(endingOf(name))} />
        {note}
      </>
    );
  const delimiter = delimiterOf(next.lines);
  const cellsOf = (line: string): string[] => parseRows([line], delimiter)[0] ?? [];
  const columns = cellsOf(next.lines[0] ?? "").map((each): [string, string] => [each, each]);
  return (
    <>
      <TableDifferences
        {...(patch ? { columns, blocks, firstLine: 0, cellsOf } : compareTables(old.lines, next.lines))}
      />
      {note}
    </>
  );
}

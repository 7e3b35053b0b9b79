/** Two versions of a file. */

import type { ComponentChildren, VNode } from "preact";
import { useMemo } from "preact/hooks";
import { endingOf, mediaTypeOf, type Patch, type Text } from "../src/protocol.js";
import { type Block, blocksBetween, blocksIn } from "./blocks.js";
import { compareTables, TableDifferences, type Tables, TextDifferences } from "./differences.js";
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

function TextComparison({ sides: [before, after], mode }: Sides): ComponentChildren {
  const answers = [before, after].map(({ name, at }) => ({ path: name, at }));
  const [old, next] = [useAnswer<Text>("text", answers[0]), useAnswer<Text>("text", answers[1])];
  const texts = old.data && next.data ? [old.data, next.data] : undefined;
  const blocks = useMemo(() => texts && blocksBetween(texts[0].lines, texts[1].lines), [old.data, next.data]);
  const isPartial = texts?.some(({ partial }) => partial);
  const needsPatch = before.name === after.name && (isPartial || blocks?.length === 0);
  const patch = useAnswer<Patch>(needsPatch ? "patch" : undefined, { ...answers[1], from: before.at });
  const data = useMemo(() => {
    if (!texts || !blocks || (needsPatch && !patch.data)) return undefined;
    const long = isPartial ? patch.data : undefined;
    const shown = long ? blocksIn(long.text) : blocks;
    if (shown.every(({ same }) => same.length > 0)) return <NoLines texts={texts} patch={patch.data} />;
    const table = isTable(after.name) && mode !== "text" ? tablesOf(after.name, texts, long && shown) : undefined;
    return (
      <>
        {table ? (
          <TableDifferences {...table} />
        ) : (
          <TextDifferences blocks={shown} isProse={/^(md|txt|do[ct][xm]|o[dt]t)$/.test(endingOf(after.name))} />
        )}
        {(long ? long.partial : isPartial) && (
          <p class="note">
            {long ? "These are the first changes" : "Only the starts are compared"}. "zv diff" shows them all.
          </p>
        )}
      </>
    );
  }, [blocks, patch.data, mode]);
  return <Await answer={{ data, error: old.error ?? next.error ?? patch.error }}>{(shown) => shown}</Await>;
}

/** Undefined if no cell differs, as when the columns have only moved. The text then shows what does. */
function tablesOf(name: string, [old, next]: Text[], blocks: Block[] | undefined): Tables | undefined {
  if (!blocks) {
    const tables = compareTables(
      ...([old, next].map(({ lines }) => parseRows(lines, delimiterOf(name, lines))) as [string[][], string[][]]),
    );
    return tables.blocks.length > 0 || tables.columns.some(([a, b]) => a !== b) ? tables : undefined;
  }
  const delimiter = delimiterOf(name, next.lines);
  const cellsOf = (line: string): string[] => parseRows([line], delimiter)[0] ?? [];
  // A line with an odd number of quotes is only part of a row.
  const isTorn = (line: string): boolean => line.split('"').length % 2 === 0;
  if (blocks.some(({ same, removed, added }) => [...same, ...removed, ...added].some(isTorn))) return undefined;
  return { columns: cellsOf(next.lines[0] ?? "").map((each) => [each, each]), blocks, firstLine: 0, cellsOf };
}

/** Says how two versions differ when no line shows it. */
function NoLines({ texts: [old, next], patch }: { texts: Text[]; patch: Patch | undefined }): VNode {
  const members = /^Binary files/.test(patch?.text ?? "") && patch?.text.match(/(?<=^# ).*/gm);
  const [, from, to] = /^old mode \d*(\d{3})\nnew mode \d*(\d{3})$/m.exec(patch?.text ?? "") ?? [];
  let words = "The words are the same, but the bytes differ: in line endings, encoding, formatting or pictures.";
  if (old.partial || next.partial) words = 'They differ where this page cannot show it. "zv diff" can.';
  if (old.binary || next.binary)
    words = members ? "These members differ." : "They differ, but binary files cannot be compared here.";
  if (old.id === next.id && !patch?.text.match(/^(@@|\S+ files )/m)) words = "The contents are the same.";
  return (
    <>
      <p class="empty">
        {words} {from && `The mode went from ${from} to ${to}.`}
      </p>
      {members && <pre class="members">{members.join("\n")}</pre>}
    </>
  );
}

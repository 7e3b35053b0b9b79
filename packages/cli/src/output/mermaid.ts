import type { DerivedFile } from "zipver";

function label(text: string): string {
  return `"${text.replace(/["#<>&`\p{Cc}]/gu, (character) => `#${character.charCodeAt(0)};`)}"`;
}

/** The files and what they were made from, as a Mermaid flowchart with the stale ones marked. */
export function* mermaid(files: DerivedFile[]): Generator<string> {
  const stale = new Set(files.flatMap(({ name, reason }) => (reason === null ? [] : name)));
  const ids = new Map(
    [...new Set(files.flatMap(({ name, from }) => [...from, name]))].map((name, index) => [name, `n${index}`]),
  );
  yield "flowchart LR";
  for (const [name, id] of ids) yield `  ${id}[${label(name)}]${stale.has(name) ? ":::stale" : ""}`;
  for (const { name, from, producer } of files) {
    for (const input of from) yield `  ${ids.get(input)} -->|${label(producer)}| ${ids.get(name)}`;
  }
  if (stale.size > 0) yield "  classDef stale fill:#fdd,stroke:#c00,color:#000";
}

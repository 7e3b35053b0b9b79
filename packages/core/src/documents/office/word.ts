import type { Part } from "../document.js";
import type { Source } from "../source.js";
import { readAttached, readPart } from "./parts.js";
import { relationshipsOf, targetsOf } from "./relationships.js";
import { Styles } from "./styles.js";

/** For a file that has no relationships. */
const USUAL_NAMES = /^word\/(footnotes|endnotes|comments|header|footer)\d*\.xml$/;

/** The body, and then all else as one text. */
export async function readWord(source: Source, main: string): Promise<Part[]> {
  const styles = new Styles();
  for (const name of targetsOf(await relationshipsOf(source, main), /^styles$/))
    if (source.find(name)) await styles.read(source, name);
  const { lines, look, relationships } = await readPart(source, main, { styles });
  for (const target of relationships.size === 0 ? source.zip.members.keys() : []) {
    const type = USUAL_NAMES.exec(target)?.[1];
    if (type) relationships.set(target, { type, target, isOutside: false });
  }
  const attached = await readAttached(source, relationships, { styles });
  return [{ kind: "text", name: "", lines: lines.concat(attached.lines), look: (look + attached.look) >>> 0 }];
}

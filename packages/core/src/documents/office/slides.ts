import type { Line, Part } from "../document.js";
import type { Source } from "../source.js";
import { above, type Element } from "../xml.js";
import { noteEmbedded, type Reading, readAttached, readPart } from "./parts.js";
import { relationshipsOf, targetOf, targetsOf } from "./relationships.js";

/** In the order of the show, and then what their masters put on them. */
export async function readSlides(source: Source, main: string): Promise<Part[]> {
  const relationships = await relationshipsOf(source, main);
  noteEmbedded(source, relationships);
  const names: string[] = [];
  // The list of sections names the slides again.
  const sldId = (element: Element): void => {
    if (element.parent?.parent?.name === "section") return;
    source.allowance.spend(64);
    names.push(targetOf(relationships, element) ?? `slide ${names.length + 1}`);
  };
  await source.xml(main, { wanted: { sldId } });

  const [parts, masters] = [[] as Part[], new Set<string>()];
  for (const [index, name] of names.entries()) {
    const slide = await readPart(source, name, withoutPlaceholders(/^sldNum$/));
    const attached = await readAttached(source, slide.relationships);
    let lines = slide.lines.concat(attached.lines);
    for (const notes of targetsOf(slide.relationships, /^notesSlide$/)) {
      const reading = { ...withoutPlaceholders(/^(sldNum|sldImg|dt)$/), where: "notes" };
      lines = lines.concat((await readPart(source, notes, reading)).lines);
    }
    for (const layout of targetsOf(slide.relationships, /^slideLayout$/)) masters.add(layout);
    parts.push({ kind: "slide", name: `slide ${index + 1}`, lines, look: (slide.look + attached.look) >>> 0 });
  }

  const behind = { lines: [] as Line[], look: 0 };
  for (const name of masters) {
    const master = await readPart(source, name, withoutPlaceholders(/^/));
    for (const line of master.lines) behind.lines.push(line);
    for (const each of targetsOf(master.relationships, /^slideMaster$/)) masters.add(each);
    noteEmbedded(source, master.relationships);
    // Its look would change whenever a slide takes another layout.
    source.accounted.delete(name);
  }
  return behind.lines.length > 0 ? [...parts, { kind: "text", name: "slide master", ...behind }] : parts;
}

/** A slide's number changes when others come and go, and a master's "Click to edit" is not seen. */
function withoutPlaceholders(types: RegExp): Reading {
  const shapes = new WeakSet<Element>();
  const shapeOf = (element: Element): Element => above(element, ({ name }) => name === "sp") ?? element;
  return {
    passed(element) {
      if (element.name === "ph" && types.test(element.attributes.type ?? "")) shapes.add(shapeOf(element));
    },
    isWanted: (paragraph) => !shapes.has(shapeOf(paragraph)),
  };
}

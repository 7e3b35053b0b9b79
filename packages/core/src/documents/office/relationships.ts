/** How the parts of an Office file point to each other (ECMA-376, part 2). */

import type { Source } from "../source.js";
import { attribute, type Element } from "../xml.js";

export interface Relationship {
  /** The last word of its URL, which the strict and the transitional standard share. */
  type: string;
  /** A member's name, or an address outside. */
  target: string;
  isOutside: boolean;
}

export type Relationships = Map<string, Relationship>;

/** Of the whole package, if `part` is empty. */
export async function relationshipsOf(source: Source, part: string): Promise<Relationships> {
  const path = part.replaceAll("\\", "/");
  const folder = path.slice(0, path.lastIndexOf("/") + 1);
  const name = source.find(`${folder}_rels/${path.slice(folder.length)}.rels`);
  const all: Relationships = new Map();
  const Relationship = ({ attributes: { Id, Type = "", Target = "", TargetMode } }: Element): void => {
    source.allowance.spend(64 + Target.length);
    const isOutside = TargetMode === "External";
    const target = isOutside ? Target : memberAt(source, folder, Target.replaceAll("\\", "/"));
    all.set(Id, { type: Type.slice(Type.lastIndexOf("/") + 1), target, isOutside });
  };
  if (name) await source.xml(name, { wanted: { Relationship } });
  return all;
}

function memberAt(source: Source, folder: string, target: string): string {
  const steps: string[] = [];
  for (const step of (target.startsWith("/") ? target : folder + target).split("/")) {
    if (step === "..") steps.pop();
    else if (step !== "" && step !== ".") steps.push(step);
  }
  const path = steps.join("/");
  const decoded = path.replace(/%([2-7][\da-f])/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
  return source.find(path) ?? source.find(decoded) ?? source.find(target) ?? path;
}

export function targetsOf(relationships: Relationships, type: RegExp): string[] {
  return [...relationships.values()].flatMap((each) => (type.test(each.type) && !each.isOutside ? each.target : []));
}

/** The member that an element names by its `r:id`. */
export function targetOf(relationships: Relationships, element: Element): string | undefined {
  const key = Object.keys(element.attributes).find((each) => each.endsWith(":id"));
  return relationships.get((key ? element.attributes[key] : attribute(element, "id")) ?? "")?.target;
}

/** For a look: where a link leads, or which picture is shown. Ids and members' names change from save to save. */
export function resolver(
  source: Source,
  relationships: Relationships,
): (key: string, id: string) => string | undefined {
  return (key, id) => {
    const found = /:(id|embed|link)$/.test(key) ? relationships.get(id) : undefined;
    if (!found || found.isOutside) return found?.target;
    return found.type === "image" ? String(source.zip.members.get(found.target)?.crc32) : found.type;
  };
}

import { invalidArgument, quote } from "../support/errors.js";
import type { Version } from "./version.js";

export type RuleName = "first" | "last" | "latest-mtime";

/** Picks one of two versions of a name. It sees them oldest first. */
export type Pick = <V extends Version>(kept: V, next: V) => V;

const first: Pick = (kept) => kept;
export const last: Pick = (_kept, next) => next;
const latestMtime: Pick = (kept, next) => (next.mtimeNs >= kept.mtimeNs ? next : kept);

const RULES: Record<RuleName, Pick> = { first, last, "latest-mtime": latestMtime };

export function ruleNamed(name: string): Pick {
  if (Object.hasOwn(RULES, name)) return RULES[name as RuleName];
  throw invalidArgument(`${quote(name)} is not a rule. The rules are first, last and latest-mtime.`);
}

/** The version that stands for a name at a revision. A name whose newest version was tombstoned by then is absent. */
export function choose<V extends Version>(
  versions: V[],
  revision: number,
  rule: (kept: V, next: V) => V,
): V | undefined {
  const known = versions.filter((version) => version.revision <= revision);
  if (known.length === 0 || known[known.length - 1].until <= revision) return undefined;
  return known.reduce((kept, next) => rule(kept, next));
}

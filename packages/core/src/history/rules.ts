import { invalidArgument, quote } from "../support/errors.js";
import { covers, type Version } from "./version.js";

export type RuleName = "first" | "last" | "latest-mtime";

/** Picks one of two versions of a name. It sees them oldest first. */
type Chooser = <V extends Version>(kept: V, next: V) => V;

const first: Chooser = (kept) => kept;
export const last: Chooser = (_kept, next) => next;
const latestMtime: Chooser = (kept, next) => (next.mtimeNs >= kept.mtimeNs ? next : kept);

const RULES: Record<RuleName, Chooser> = { first, last, "latest-mtime": latestMtime };

export function ruleNamed(name: string): Chooser {
  if (Object.hasOwn(RULES, name)) return RULES[name as RuleName];
  throw invalidArgument(`${quote(name)} is not a rule. The rules are first, last and latest-mtime.`);
}

/** The version that stands for a name at a revision. A name whose versions had all ended by then is absent. */
export function choose<V extends Version>(
  versions: V[],
  revision: number,
  rule: (kept: V, next: V) => V,
): V | undefined {
  const known = versions.slice(0, versions.findLastIndex((version) => covers(version, revision)) + 1);
  return known.length === 0 ? undefined : known.reduce((kept, next) => rule(kept, next));
}

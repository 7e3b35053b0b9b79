import type { Problem } from "zipver";

export function describeProblem({ name, revision, reason }: Problem): string {
  return name === null ? reason : `${name}${revision === null ? "" : ` (revision ${revision})`}: ${reason}`;
}

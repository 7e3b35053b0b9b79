/** Order and cycles in graphs of any depth. Nothing here recurses. */

import { addTo } from "../support/lists.js";

/** Nodes with what they need before them, ties in the order given. If there is no such order, a cycle. */
export function topologicalOrder<T>(nodes: T[], needs: (node: T) => T[]): { order: T[] } | { cycle: T[] } {
  const waitingFor = new Map(nodes.map((node) => [node, new Set(needs(node))]));
  const dependants = new Map<T, T[]>();
  for (const [node, needed] of waitingFor) for (const each of needed) addTo(dependants, each, node);
  const order = nodes.filter((node) => waitingFor.get(node)?.size === 0);
  for (const done of order) {
    for (const node of dependants.get(done) ?? []) {
      const needed = waitingFor.get(node) as Set<T>;
      needed.delete(done);
      if (needed.size === 0) order.push(node);
    }
  }
  if (order.length === nodes.length) return { order };

  // Every node that is left waits for another that is left, so following them must come round.
  const trail = new Set<T>();
  let node = nodes.find((each) => waitingFor.get(each)?.size) as T;
  for (; !trail.has(node); [node] = waitingFor.get(node) as Set<T>) trail.add(node);
  const path = [...trail];
  return { cycle: [...path.slice(path.indexOf(node)), node].reverse() };
}

export function showCycle(names: string[]): string {
  return names.join(" → ");
}

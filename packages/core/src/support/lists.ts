export function addTo<K, V>(groups: Map<K, V[]>, key: K, value: V): void {
  const group = groups.get(key);
  if (group) group.push(value);
  else groups.set(key, [value]);
}

export function sum<T>(items: Iterable<T>, amount: (item: T) => number): number {
  let total = 0;
  for (const item of items) total += amount(item);
  return total;
}

/** The first index below `length` that passes a test which all later ones pass too, or `length`. */
export function bisect(length: number, passes: (index: number) => boolean): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The index of the first of the ascending `values` that is at least `wanted`, or their count. */
export function firstAtLeast<T extends number | string>(values: ArrayLike<T>, wanted: T): number {
  return bisect(values.length, (index) => values[index] >= wanted);
}

export function partition<T>(items: Iterable<T>, passes: (item: T) => boolean): [passed: T[], failed: T[]] {
  const groups: [T[], T[]] = [[], []];
  for (const item of items) groups[passes(item) ? 0 : 1].push(item);
  return groups;
}

export function ascending(a: number, b: number): number {
  return a - b;
}

/** Quick fingerprints. They guide a comparison, and never decide that two texts are the same. */

export function mix(a: number, b: number): number {
  const product = Math.imul(a ^ Math.imul(b + 1, 0x9e3779b1), 0x85ebca6b);
  const again = Math.imul(product ^ (product >>> 15), 0xc2b2ae35);
  return (again ^ (again >>> 16)) >>> 0;
}

/** It is 0 only for the empty text. */
export function hashOf(text: string): number {
  if (text === "") return 0;
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return mix(hash, text.length) || 1;
}

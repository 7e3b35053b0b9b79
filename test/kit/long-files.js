// Files that are too long for a block of a pack, and the ways in which they change.

import { noise } from "./data.js";
import { dissect } from "./zip-bytes.js";

export const LONG = noise((8 << 20) + 300_000);

/** Each takes a buffer, and a function like `Math.random`. */
export const EDITS = {
  append: (bytes, random) => Buffer.concat([bytes, noise(3000, random() * 1e6)]),
  scatter(bytes, random) {
    const copy = Buffer.from(bytes);
    for (let edit = 0; edit < 50; edit++)
      copy.set(noise(20, random() * 1e6), Math.floor(random() * (bytes.length - 20)));
    return copy;
  },
  shift: (bytes, random) => Buffer.concat([noise(Math.floor(random() * 3000), random() * 1e6), bytes.subarray(1000)]),
  swap(bytes, random) {
    const cut = Math.floor(random() * bytes.length);
    return Buffer.concat([bytes.subarray(cut), bytes.subarray(0, cut)]);
  },
};

/** The entries of a zip's pack whose names go on like this. */
export const packParts = (zip, part) =>
  dissect(zip).entries.filter(({ name }) => new RegExp(`^\\.zv/pack\\d/${part}`).test(name));

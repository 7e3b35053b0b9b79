// The tests that `npm test` leaves to `npm run test:thorough`, by their reason. Each text is the start of a title.
// Files that are slow as a whole are listed in vitest.config.js.

export const SLOW = {
  "it tries every position": [
    "a flipped bit anywhere in any entry's data is found",
    "an archive cut at any length is never taken",
    "wherever the file is cut, repair saves",
    "a wrong size in any local header",
    "a wrong compressed size in any local header",
    "a power cut while a commit is followed by a pack of long deltas",
  ],
  "the browsers do the same": ["the web's build does its whole pass in Node"],
  "it tries many random cases": [
    "on random graphs, deriving gives",
    "the automaton and the required text accept",
    "three copies that edit, merge, pack and vacuum at random",
  ],
  "it starts many processes, or a compiler": [
    "processes killed at random moments",
    "twenty processes at once all land",
    "readers never fail and never see a mix",
    "the examples of the guide hold",
    "Java's JarInputStream finds",
  ],
  "it needs much data": [
    "a damaged block loses only what depends on it",
    "a long listing is in the order of JavaScript's sort",
    "more matches than memory holds",
    "each reading command takes a URL",
    "small edits, renames and reverts cost almost nothing",
    "a large lost version comes back into a pack",
    "a directory past the limit",
    "one changed row of a long text",
  ],
};

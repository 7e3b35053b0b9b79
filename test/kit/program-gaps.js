// The tests that do not run on the standalone program, by their reason. Each text is a part of a title.

export const PROGRAM_GAPS = {
  "it loads a script into Node": [
    "simulated APFS",
    "simulated HFS+",
    "a simulated stick",
    "a simulated share",
    "a killed extract leaves no half",
    "more matches than memory holds",
  ],
  "it takes long, and has nothing to do with the runtime": ["in which all is alike", "a flipped bit anywhere"],
  "it takes a package away": ["where an ACL cannot be carried over"],
  "it runs only the library, and takes long": [
    "after any steps in S3",
    "a pack in the background lands",
    "a long commit is sent in equal parts",
    "a long commit that puts a name twice",
    "an abort ends a search",
    "a fault at any request of",
    "8 processes make 25",
    "on random graphs",
    "mutated documents",
    "the automaton and",
  ],
};

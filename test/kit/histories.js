import { noise, prose, put, scratch } from "./kit.js";
import { dissect, makeZip } from "./zip-bytes.js";

export const INNER = makeZip([{ name: "decoy", data: "not part of the archive" }]);

/** Three revisions with a tag, a deletion and a zip stored inside, and the parts of their file. */
export async function withHistory() {
  const box = scratch();
  const archive = await box.open();
  await put(archive, { a: prose(20, 1), b: "bee", "inner.zip": INNER }, { message: "First" });
  await archive.tag("1.0.0");
  await put(archive, { a: prose(20, 2), b: null }, { message: "Second" });
  await put(archive, { c: "sea" }, { message: "Third" });
  const bytes = box.bytes("a.zip");
  return { box, archive, bytes, ...dissect(bytes) };
}

export const AWKWARD_FILES = {
  "t/README": "upper",
  "t/readme": "lower",
  "t/Docs/a": "a",
  "t/docs/b": "b",
  "t/a:b.txt": "colon",
  "t/aux.c": "device",
  "t/what?/x": "in a folder that cannot be",
  "t/caf\u00e9": "composed",
  "t/private/key": "key",
  "t/run.sh": "#!/bin/sh",
  "t/frozen": "read-only",
  "t/large": noise(3 << 20),
};

/** Commits a tree that only Linux can hold whole. */
export function putAwkwardTree(archive) {
  const modes = { "t/private/": 0o700, "t/private/key": 0o600, "t/run.sh": 0o755, "t/large": 0o750, "t/frozen": 0o444 };
  const folders = ["t/", "t/Docs/", "t/docs/", "t/what?/", "t/private/"].map((name) => [name, ""]);
  return archive.commit(async (change) => {
    for (const [name, text] of [...folders, ...Object.entries(AWKWARD_FILES)])
      await change.put(name, text, { mode: modes[name] });
    for (const name of ["t/link", "t/private/link"]) await change.put(name, "../t/run.sh", { symlink: true });
  });
}

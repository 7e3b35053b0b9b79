import { prose, put, scratch } from "./kit.js";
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

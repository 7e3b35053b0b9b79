/**
 * Entries as the stream of a plain zip. yazl does most of its work in stream callbacks, where an exception would end the
 * process, so it is given nothing that it could stumble over there.
 */

import type { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import type { Entry } from "zipver";
import { mediaTypeOf } from "./protocol.js";
import { Refusal, shortened } from "./request.js";

const LONGEST_NAME = 0xffff;
const LONGEST_MIMETYPE = 1024;

interface Member {
  entry: Entry;
  name: string;
  isFolder: boolean;
}

export async function zipOf(entries: Entry[], open: (name: string) => Promise<Readable>): Promise<Readable> {
  const members = membersOf(entries);
  // An EPUB or OpenDocument file is recognised by its first entry.
  const first = members.find(
    ({ name, entry }) => name === "mimetype" && entry.kind === "file" && entry.size <= LONGEST_MIMETYPE,
  );
  const mimetype = first && (await buffer(await open(first.entry.name)));

  const zip = new (await import("yazl")).ZipFile();
  const output = zip.outputStream as Readable;
  let reading: Readable | undefined;
  const fail = (error: Error): void => void output.destroy(error);
  zip.on("error", fail);
  // Its reader learns of a failure from the stream's state, and may not be listening yet, or any more.
  output.on("error", () => {}).once("close", () => reading?.destroy());

  if (first && mimetype) zip.addBuffer(mimetype, first.name, { ...attributesOf(first), compressionLevel: 0 });
  // Folders that wait behind a file are written by recursion, and some thousands of them overflow the stack.
  for (const member of members) if (member.isFolder) zip.addEmptyDirectory(member.name, attributesOf(member));
  for (const member of members) {
    if (member.isFolder || member === first) continue;
    const { name, kind, size } = member.entry;
    const compressionLevel = kind === "symlink" || mediaTypeOf(name) ? 0 : 3;
    zip.addReadStreamLazy(member.name, { ...attributesOf(member), size, compressionLevel }, (give) => {
      open(name)
        .then((stream) => {
          reading = stream.on("error", fail);
          if (output.destroyed) stream.destroy();
          else give(null, stream);
        })
        .catch(fail);
    });
  }
  zip.end();
  return output;
}

/** As in `zv export`, names lose a leading slash, and the top folder needs no entry. */
function membersOf(entries: Entry[]): Member[] {
  const folders = new Set<string>();
  for (const { name } of entries) {
    let end = name.lastIndexOf("/");
    for (; end > 0 && !folders.has(name.slice(0, end)); end = name.lastIndexOf("/", end - 1))
      folders.add(name.slice(0, end));
  }
  return entries.flatMap((entry) => {
    if (entry.kind === "directory" && /^(\.?\/)+$/.test(entry.name)) return [];
    // Some writers give a folder an entry that nothing tells from an empty file's, but for the files inside it.
    const isUnmarked = entry.kind === "file" && entry.size === 0 && folders.has(entry.name);
    const name = entry.name.replace(/^\/+/, "") + (isUnmarked ? "/" : "");
    if (/\\|^$|^[a-z]:|(^|\/)\.\.(\/|$)/i.test(name) || Buffer.byteLength(name) > LONGEST_NAME) {
      const problem = `"${shortened(entry.name, 200)}" is no safe name for a zip.`;
      throw new Refusal(422, `${problem} "zv extract" gets the other files.`);
    }
    return { entry, name, isFolder: isUnmarked || entry.kind === "directory" };
  });
}

function attributesOf({ entry, isFolder }: Member): { mtime: Date; mode: number; forceDosTimestamp: boolean } {
  const { kind, mtime, mode } = entry;
  // yazl's Unix time throws before 1970, and stops in 2038. A DOS time is moved to the nearer end of 1980 to 2107.
  const forceDosTimestamp = mtime.getTime() < 0 || mtime.getTime() >= 2 ** 31 * 1000;
  // Tools on Windows record folders with a mode that would let nobody in.
  const folderMode = mode === null ? 0o755 : mode & 0o111 ? mode : mode | ((mode & 0o444) >> 2);
  const bits = isFolder ? 0o40000 | folderMode : kind === "symlink" ? 0o120777 : 0o100000 | (mode ?? 0o644);
  return { mtime, mode: bits, forceDosTimestamp };
}

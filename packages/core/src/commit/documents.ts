/** Telling when the zip that is about to be written was not meant as the archive, as after `zv add *.docx`. */

import { MIMETYPE } from "../format/reserved.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { Notice } from "../support/notice.js";
import { parentOf } from "../support/paths.js";
import { withSlashes } from "../support/windows.js";

/** The entries by which Office, OpenDocument, EPUB, Java and Android know their files. */
const DOCUMENT_ENTRIES = ["[Content_Types].xml", MIMETYPE, "META-INF/MANIFEST.MF", "AndroidManifest.xml"];
/** What people call a zip that they mean as one. */
const ARCHIVE_EXTENSION = /^(|\.zipx?|\.zv|\.bak|\.old|\.tmp|\.\d+)$/;

const extname = (path: string): string => /(?<=[^/])\.[^./]*$/.exec(withSlashes(path))?.[0] ?? "";
const dirname = (path: string): string => parentOf(withSlashes(path)) || ".";
const extensionOf = (path: string): string => extname(path).toLowerCase();

/** Whether the zip is another program's document. What is named `.zip` is meant as a zip, whatever it holds. */
export function isDocument({ name, catalog, layout, isWrittenByZv }: Snapshot): boolean {
  const extension = extensionOf(name);
  if (layout.state.size === 0 || extension === ".zip") return false;
  return (
    (!isWrittenByZv && !ARCHIVE_EXTENSION.test(extension)) || DOCUMENT_ENTRIES.some((entry) => catalog.current(entry))
  );
}

/** Whether the archive's name may be just the first of the names that a wildcard gave. */
export function looksLikeOneOf(snapshot: Snapshot, paths: string[]): boolean {
  const { name, layout } = snapshot;
  if (layout.state.stamp === "" || (snapshot.isWrittenByZv && !isDocument(snapshot)) || extensionOf(name) === "")
    return false;
  const isLike = (path: string): boolean => extensionOf(path) === extensionOf(name) && dirname(path) === dirname(name);
  return ARCHIVE_EXTENSION.test(extensionOf(name)) ? paths.every(isLike) : paths.some(isLike);
}

export function documentQuestion(name: string): Notice {
  return {
    code: "NOT_MEANT_AS_ARCHIVE",
    message: `${name} is another program's file, and zv takes it for the archive and writes into it.`,
    archive: name,
    value: extname(name),
  };
}

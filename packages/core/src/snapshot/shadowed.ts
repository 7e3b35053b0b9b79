import { equal } from "#runtime";
import type { Notice } from "../support/notice.js";
import { someNames } from "../support/text.js";
import type { Catalog } from "./catalog.js";
import type { StoredVersion } from "./stored-version.js";

/** The entries that these versions hide. Another tool stored them under another spelling, as `a\b` for `a/b`. */
export function shadowedVersions(catalog: Catalog, versions: StoredVersion[]): StoredVersion[] {
  if (catalog.names.decoded.size === 0) return [];
  const hides = (version: StoredVersion, older: StoredVersion): boolean =>
    older.foreign &&
    older.state !== "deleted" &&
    older.revision <= version.revision &&
    (older.crc32 !== version.crc32 || older.encrypted) &&
    !equal(older.record.name, version.record.name);
  return versions.flatMap((version) =>
    version.foreign ? catalog.versionsOf(version.name).filter((older) => hides(version, older)) : [],
  );
}

export function shadowedNotice(shadowed: StoredVersion[], other?: string): Notice {
  const names = [...new Set(shadowed.map(({ name }) => name))];
  return {
    code: "SHADOWED",
    message: `${other ? `in ${other}, ` : ""}another tool stored ${someNames(names)} twice, spelled in two ways, and the later one hides the other.`,
    names,
    other,
  };
}

/** Giving extracted files their owners, extended attributes, setuid bits and hard links. */

import { closeSync, constants, fchmodSync } from "node:fs";
import { WINDOWS } from "#runtime";
import { forDisk } from "../disk/metadata.js";
import { ACL, type Attributes, CAPABILITY, decodeAttributes, ownerIn } from "../format/attributes.js";
import type { Skipped } from "../operation/skipped.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { reasonOf, systemCode } from "../support/errors.js";
import { addTo } from "../support/lists.js";
import { idOf } from "../system/accounts.js";
import { hasExtendedCalls, readExtended, removeExtended, setExtended } from "../system/extended.js";
import { chmodSync, lchownSync, lstatSync, openSync } from "../system/files.js";
import { refineTime } from "../system/times.js";
import type { OutputFolder } from "./output-folder.js";

const [SETUID, SETGID] = [0o4000, 0o2000];

/** Runs one step of restoring, and returns whether it worked. */
type Step = (what: string, work: () => void) => boolean;

export class AttributeWriter {
  readonly unrestored: Skipped[] = [];
  readonly #output: OutputFolder;
  /** The first path that was extracted of each file with several names. */
  readonly #linked = new Map<string, string>();

  constructor(output: OutputFolder) {
    this.#output = output;
  }

  /** For what has just been extracted. A folder comes after all that it holds, or that would inherit its ACL. */
  restore(path: string, version: StoredVersion, mtimeNs: bigint = version.mtimeNs): void {
    const failures = new Map<string, string[]>();
    const step: Step = (what, work) => {
      try {
        work();
        return true;
      } catch (error) {
        if (systemCode(error) === undefined && !(error instanceof Impossible)) throw error;
        addTo(failures, reasonOf(error), what);
        return false;
      }
    };
    const attributes = version.attributes === undefined ? undefined : decodeAttributes(version.attributes);
    if (version.attributes !== undefined && !attributes) failures.set("they are damaged", ["attributes"]);
    else {
      if (attributes?.link) step("hard link", () => this.#link(path, version));
      // A file is not yet another's, and so its time can still be set.
      if (attributes) step("time", () => refineTime(this.#output.locate(path), mtimeNs));
      applyAll(this.#output.locate(path), version, attributes, step);
    }
    const reason = [...failures].map(([why, what]) => `its ${what.join(", ")} (${why})`).join("; ");
    if (reason) this.unrestored.push({ name: version.listedName, reason });
  }

  /** A link names no path. It only joins versions of this extraction that are the same in every way. */
  #link(path: string, { kind, mode, sha256, attributes }: StoredVersion): void {
    if (kind === "directory" || sha256 === undefined) return;
    const file = `${kind} ${mode} ${sha256} ${attributes}`;
    const first = this.#linked.get(file);
    if (first === undefined) this.#linked.set(file, path);
    else if (kind === "symlink" && process.platform !== "linux") throw new Impossible("it would follow the symlink");
    else this.#output.link(first, path);
  }
}

class Impossible extends Error {}

function applyAll(path: string, version: StoredVersion, attributes: Attributes | undefined, step: Step): void {
  const { kind, mode = 0 } = version;
  // A name means the same person on another machine, where the number may be someone else's.
  const owner = attributes
    ? { uid: idOf("user", attributes.user) ?? attributes.uid, gid: idOf("group", attributes.group) ?? attributes.gid }
    : ownerIn(version.record.extra);
  const now = lstatSync(path);
  const chown = (uid: number, gid: number): void => {
    if (WINDOWS) throw new Impossible("Windows has none");
    lchownSync(path, uid, gid);
  };
  const hasGroup = owner && ((now.gid === owner.gid && !WINDOWS) || step("group", () => chown(-1, owner.gid)));
  const hasOwner = owner && ((now.uid === owner.uid && !WINDOWS) || step("owner", () => chown(owner.uid, -1)));

  const hasAcl = attributes && applyExtended(path, attributes, kind === "symlink" ? 0o200 : now.mode, step);
  const plain = forDisk(version, { hasAcl }).mode;
  if (kind === "symlink" || plain === undefined) return;
  let wanted = plain;
  // For any other owner than the recorded one, the bit would give away rights that it never gave.
  const bits = [
    [SETUID, "setuid bit", hasOwner || kind === "directory"],
    [SETGID, "setgid bit", hasGroup || (kind === "directory" && !owner)],
  ] as const;
  for (const [bit, what, isSafe] of bits.filter(([each]) => mode & each)) {
    step(what, () => {
      if (!isSafe) throw new Impossible(owner ? "that needs the right owner" : "no owner is recorded");
      wanted |= bit;
    });
  }
  if (!WINDOWS && (attributes || wanted !== plain || owner)) step("mode", () => setMode(path, wanted));
}

/** Makes them just those of the version. Returns whether the file has its ACL. */
function applyExtended(path: string, { extended }: Attributes, mode: number, step: Step): boolean {
  let present = new Map<string, Uint8Array>();
  step("extended attributes", () => {
    if (extended.size > 0 && !hasExtendedCalls()) throw new Impossible("this system or installation cannot set them");
    present = readExtended(path) ?? present;
  });
  // The system gives labels of its own to new files.
  const surplus = [...present.keys()].filter(
    (name) => !extended.has(name) && (name === CAPABILITY || !/^(security|com\.apple)\./.test(name)),
  );
  if (!hasExtendedCalls() || surplus.length + extended.size === 0) return false;
  // Even its owner needs the right to write for this.
  if (!(mode & 0o200)) step("mode", () => setMode(path, (mode & 0o777) | 0o200));
  const words = (name: string): string => (name.startsWith("system.posix_acl_") ? "ACL" : `attribute ${name}`);
  for (const name of surplus) step(words(name), () => removeExtended(path, name));
  for (const [name, value] of extended) if (name !== ACL) step(words(name), () => setExtended(path, name, value));
  const acl = extended.get(ACL);
  return acl !== undefined && step("ACL", () => setExtended(path, ACL, acl));
}

/** Someone who may write in the folder could have put a symlink in the file's place. */
function setMode(path: string, mode: number): void {
  let fd: number | undefined;
  try {
    fd = openSync(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
    fchmodSync(fd, mode);
  } catch (error) {
    if (systemCode(error) !== "EACCES") throw error;
    chmodSync(path, mode); // Only a user without privileges is kept from reading.
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
  // The system drops a setgid bit without a word, if the user is not in the group.
  if ((lstatSync(path).mode & 0o7777) !== mode) throw new Impossible("the system did not keep it");
}

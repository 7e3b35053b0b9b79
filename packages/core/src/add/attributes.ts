/** Reading owners, extended attributes and hard links. What this system cannot see stays as the archive has it. */

import { fromText, randomBytes, toText, WINDOWS } from "#runtime";
import type { Found } from "../disk/walk.js";
import { whyUnreadable } from "../disk/walk.js";
import {
  type Attributes,
  decodeAttributes,
  type EncodedAttributes,
  encodeAttributes,
  MOST_ATTRIBUTE_BYTES,
  type Owner,
} from "../format/attributes.js";
import type { Notices } from "../operation/notices.js";
import { quote, systemCode } from "../support/errors.js";
import { nameOf } from "../system/accounts.js";
import { couldHave, type Extended, hasExtendedCalls, readExtended } from "../system/extended.js";

/** What the disk shows of one name. */
export interface Looked extends Owner {
  name: string;
  path: string;
  extended: Extended | undefined;
  /** Set if the file has other names too. All of them share it. */
  file: Linked | undefined;
}

interface Linked {
  names: number;
  link: string;
}

const NONE: Extended = new Map();

export class AttributeReader {
  readonly #notices: Notices;
  readonly #files = new Map<string, Linked>();
  /** The links of the archive that a file on disk has taken over. */
  readonly #taken = new Set<string>();
  /** Most files have nothing but an owner. */
  readonly #byOwner = new Map<string, EncodedAttributes>();

  constructor(notices: Notices) {
    this.#notices = notices;
    if (!WINDOWS && !hasExtendedCalls())
      this.#warn(
        "ACLs, extended attributes and the names of owners are not saved, since the package koffi is missing.",
      );
  }

  /** `saved` are the attributes of the name's live version. */
  look({ name, path, kind, stats }: Found, saved: EncodedAttributes | undefined): Looked {
    const file =
      kind !== "directory" && stats.nlink > 1n ? this.#fileOf(`${stats.dev} ${stats.ino}`, saved) : undefined;
    return { name, path, uid: Number(stats.uid), gid: Number(stats.gid), extended: this.#read(name, path), file };
  }

  /** For a file with several names, ask only once the walk is over. */
  toSave(
    { name, path, uid, gid, extended: seen, file }: Looked,
    saved: EncodedAttributes | undefined,
  ): EncodedAttributes {
    if (file && file.names > 1) file.link ||= toText(randomBytes(9), "base64");
    const link = file?.link ?? "";
    const before = (saved !== undefined && decodeAttributes(saved)?.extended) || NONE;
    const unseen =
      before.size > 0 ? [...before].filter(([each]) => !seen || !(seen.has(each) || canSee(path, each))) : [];
    const extended = unseen.length > 0 ? new Map([...unseen, ...(seen ?? [])]) : (seen ?? NONE);
    const attributes = (): Attributes => {
      return { uid, gid, user: nameOf("user", uid), group: nameOf("group", gid), extended, link };
    };
    if (extended.size > 0 || link) return this.#fitted(name, attributes());
    const owner = `${uid} ${gid}`;
    if (!this.#byOwner.has(owner)) this.#byOwner.set(owner, encodeAttributes(attributes()));
    return this.#byOwner.get(owner) as EncodedAttributes;
  }

  /** A file keeps the link that any of its names has, so that an inode's number is never part of a version. */
  #fileOf(inode: string, saved: EncodedAttributes | undefined): Linked {
    const file = this.#files.get(inode) ?? { names: 0, link: "" };
    const link = saved !== undefined && decodeAttributes(saved)?.link;
    this.#files.set(inode, file);
    file.names++;
    if (link && !file.link && !this.#taken.has(link)) {
      file.link = link;
      this.#taken.add(link);
    }
    return file;
  }

  #read(name: string, path: string): Extended | undefined {
    try {
      const extended = readExtended(path);
      return extended?.size === 0 ? NONE : extended;
    } catch (error) {
      // A file that has vanished is named by whoever reads it.
      if (systemCode(error) !== "ENOENT")
        this.#warn(`the extended attributes of ${quote(name)} are not saved: ${whyUnreadable(error)}.`, name);
      return undefined;
    }
  }

  /** Leaves out the longest values until the rest fits in a header. */
  #fitted(name: string, attributes: Attributes): EncodedAttributes {
    const encoded = encodeAttributes(attributes);
    if (encoded.length <= MOST_ATTRIBUTE_BYTES) return encoded;
    const lengthOf = ([key, value]: [string, Uint8Array]): number => fromText(key).length + value.length;
    const [[longest], ...rest] = [...attributes.extended].sort((a, b) => lengthOf(b) - lengthOf(a));
    this.#warn(`the extended attribute ${longest} of ${quote(name)} is not saved: it is too long for a zip.`, name);
    return this.#fitted(name, { ...attributes, extended: new Map(rest) });
  }

  #warn(message: string, name?: string): void {
    this.#notices.warn({ code: "ATTRIBUTES_NOT_SAVED", message, ...(name && { names: [name] }) });
  }
}

/** Linux shows the trusted ones to root alone. macOS has none of Linux's own kinds. */
function canSee(path: string, name: string): boolean {
  if (process.platform !== "linux") return !/^(system|security|trusted)\./.test(name);
  return couldHave(path, name) && (!name.startsWith("trusted.") || process.geteuid?.() === 0);
}

/** A digest of the metadata that a walk saw. Two equal ones mean that a commit would find nothing new. */

import { createHash } from "node:crypto";
import { hintFor, now } from "../disk/steady.js";
import type { Found } from "../disk/walk.js";

export class Survey {
  readonly #hash = createHash("sha256");
  readonly #startedAt = now();
  #racy = false;

  readonly visit = ({ name, kind, stats }: Found): void => {
    const { mode, uid, gid, size, mtimeNs, ctimeNs, ino } = stats;
    // A folder's times tell nothing that its files do not, and the archive's own lock may change them.
    this.#hash.update(
      kind === "directory" ? `${name}\0${mode} ${uid} ${gid}\0` : `${name}\0${size} ${mtimeNs} ${ctimeNs} ${ino}\0`,
    );
    this.#racy ||= kind !== "directory" && !hintFor(stats, this.#startedAt);
  };

  /** Undefined if a file was so fresh that it could change again without a trace. */
  digest(): string | undefined {
    return this.#racy ? undefined : this.#hash.digest("hex");
  }
}

/** What a program provides to keep an archive in a store of its own. The package exports it as `Place`. */
export interface PublicPlace {
  /** What messages call the archive. */
  readonly name: string;
  /** What is stored now, or undefined if nothing is. */
  open(): Promise<Stored | undefined>;
  /**
   * Stores the new bytes whole and for good, or not at all. It returns false, and changes nothing, if the stamp is no
   * longer `stamp`. Without this, the archive can only be read.
   */
  replace?(replacement: Replacement): Promise<boolean>;
  /**
   * Runs `work` while no other writer's does, and rejects if the signal ends the wait. Without this, writers race, and
   * the loser tries again.
   */
  lock?<T>(work: () => Promise<T>, signal: AbortSignal): Promise<T>;
}

/** One state of an archive. */
export interface Stored {
  readonly size: number;
  /** Any text that differs whenever the bytes do. */
  readonly stamp: string;
  /** Exactly these bytes of this state. The range lies within the size. Undefined if a later state has taken its place. */
  read(position: number, length: number): Promise<Uint8Array | undefined>;
  close?(): void | Promise<void>;
}

export interface Replacement {
  /** That of the state which it builds on, or undefined if there was none. */
  readonly stamp: string | undefined;
  /** How many of the first bytes stay. A commit keeps all but the end, and a vacuum or a pack keeps none. */
  readonly keep: number;
  /** The bytes that follow those. If reading them throws, nothing is to be stored. */
  readonly chunks: AsyncIterable<Uint8Array<ArrayBuffer>>;
  /** The new length of the whole. */
  readonly size: number;
}

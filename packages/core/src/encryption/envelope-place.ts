/** A place around another, which encrypts. For a plain archive it steps aside, and loads no cipher. */

import type { ByteReader, ByteStat } from "../bytes/bytes.js";
import type { Loaded } from "../places/loaded.js";
import { type Fill, load, type OwnPaths, type Place, type Turn, type TurnOptions } from "../places/place.js";
import { hasCode, ZvError } from "../support/errors.js";
import { ignore } from "../support/flow.js";
import type { Trailer } from "../zip/layout.js";
import type { Identity } from "./identity.js";
import { type Keyring, requireFingerprint } from "./keyring.js";
import { isEnvelope, startsLikeEnvelope } from "./names.js";
import type { Sealing } from "./seal.js";
import type { Keys } from "./slots.js";
import type { Unwrapped } from "./unwrapped.js";

export interface Wishes {
  /** True makes a new archive encrypted, and refuses a plain one. False refuses an encrypted one. */
  encrypt?: boolean;
  /** Refuses any archive but the one that has this. */
  fingerprint?: string;
}

/** A turn at an encrypted archive can also change the envelope alone. */
export interface EnvelopeTurn extends Turn {
  current?: Unwrapped;
  /** With `isWhole`, it writes a new file. */
  reseal(sealing: Omit<Sealing, "job">, fill: Fill, isWhole: boolean): Promise<void>;
}

export class EnvelopePlace implements Place {
  readonly name: string;
  readonly outer: Place;
  readonly keyring: Keyring;
  readonly races: boolean;
  readonly keepsReaders: boolean | undefined;
  readonly paths?: () => Promise<OwnPaths>;
  /** Whether what was last found here is an envelope, or was once. */
  isEncrypted = false;
  readonly #wishes: Wishes;
  #identity: Identity | undefined;
  #newKeys: Keys | undefined;
  #latest: Unwrapped | undefined;
  /** How this writer has just ended the envelope. */
  #written: Trailer | undefined;

  constructor(outer: Place, keyring: Keyring, wishes: Wishes = {}) {
    this.name = outer.name;
    this.outer = outer;
    this.keyring = keyring;
    this.races = outer.races ?? false;
    this.keepsReaders = outer.keepsReaders;
    this.paths = outer.paths?.bind(outer);
    this.#wishes = wishes;
  }

  /** Also if the archive has yet to be made. */
  get willEncrypt(): boolean {
    return this.isEncrypted || this.#wishes.encrypt === true;
  }

  async freeBytes(): Promise<number | undefined> {
    return this.outer.freeBytes?.();
  }

  async open(): Promise<ByteReader | undefined> {
    return (await this.load())?.found.reader;
  }

  async load(written?: Trailer): Promise<Loaded | undefined> {
    const outer = await load(this.outer, written && (this.#written ?? written)).catch(async (error: unknown) => {
      const reader = hasCode(error, "DAMAGED") && !this.isEncrypted ? await this.outer.open() : undefined;
      if (reader) this.isEncrypted = startsLikeEnvelope(await reader.read(0, 4096).finally(() => reader.close()));
      throw error;
    });
    if (!outer || outer.found.stat.size === 0) return outer;
    try {
      if (!(written ? this.#written : isEnvelope(outer.found.layout()))) {
        if (this.#wishes.encrypt || this.#wishes.fingerprint !== undefined || this.isEncrypted) throw this.#isPlain();
        return outer;
      }
      this.isEncrypted = true;
      if (this.#wishes.encrypt === false) throw this.#staysEncrypted();
      const { unwrap } = await import("./unwrapped.js");
      const inner = await unwrap(outer, this.keyring, this.#identity, written);
      const { identity } = inner.envelope.keys;
      requireFingerprint(this.#wishes.fingerprint, identity, this.name);
      [this.#identity, this.#latest] = [identity, inner];
      return inner;
    } catch (error) {
      // Tail entries of an unusual length are read so late that a commit can come between.
      const { reader, stat } = outer.found;
      const isStale = hasCode(error, "DAMAGED") && ((await reader.stat().catch(ignore)) ?? stat).stamp !== stat.stamp;
      await outer.close();
      if (isStale) return this.load();
      throw error;
    }
  }

  /** Gets the keys for a new archive, so that nobody is asked for a password while the lock is held. */
  async prepare(): Promise<Keys> {
    this.#newKeys ??= await (await import("./slots.js")).newKeys(this.keyring, this.name);
    return this.#newKeys;
  }

  takeTurn<T>(options: TurnOptions, use: (turn: EnvelopeTurn) => Promise<T>): Promise<T> {
    return this.outer.takeTurn(options, async (turn) => {
      let current: Unwrapped | undefined;
      const release = async (): Promise<void> => {
        const used = current;
        current = undefined;
        await used?.endUse();
      };
      const look = async (): Promise<void> => {
        if (!current && this.willEncrypt) current = await this.#current(turn.stat);
      };
      const reseal: EnvelopeTurn["reseal"] = async (sealing, fill, isWhole) => {
        const { seal } = await import("./seal.js");
        const layout = current?.envelope.layout;
        const fillOuter: Fill = async (appender) => {
          this.#written = await seal(appender, { ...sealing, job: options.job }, fill);
          if (isWhole) await release(); // A place may be unable to replace what is being read.
          return this.#written !== undefined;
        };
        await (isWhole || !layout ? turn.replaceWhole(fillOuter) : turn.replaceTail(layout, fillOuter));
        const { identity } = sealing.keys;
        if (!this.#written || identity === this.#identity) return;
        [this.isEncrypted, this.#identity, this.#newKeys] = [true, identity, undefined];
        this.keyring.opened.push(identity);
        this.keyring.onRecoveryKey?.(identity.reveal(), this.name);
      };
      const change = async (fill: Fill, isWhole: boolean, asItIs: () => Promise<void>): Promise<void> => {
        this.#written = undefined;
        await look();
        if (!current && !(await this.#wantsEncryption(turn.stat))) return asItIs();
        const { sealingFor } = await import("./unwrapped.js");
        return reseal(sealingFor(current?.envelope ?? (await this.prepare()), isWhole), fill, isWhole);
      };
      try {
        await look();
        return await use({
          stat: current?.found.stat ?? turn.stat,
          current,
          reseal,
          replaceTail: (layout, fill) => change(fill, false, () => turn.replaceTail(layout, fill)),
          replaceWhole: (fill) => change(fill, true, () => turn.replaceWhole(fill)),
        });
      } finally {
        await release();
      }
    });
  }

  /** The archive of this turn, in use. Undefined if there is none, or only what is too damaged to be opened. */
  async #current({ size, stamp }: ByteStat): Promise<Unwrapped | undefined> {
    if (size === 0) return undefined;
    const latest = this.#latest;
    if (latest?.isOpen && latest.found.stat.stamp === stamp) return latest.beginUse().then(() => latest);
    const loaded = (await this.load().catch((error: unknown) => {
      if (!hasCode(error, "DAMAGED", "NOT_A_ZIP")) throw error;
    })) as Unwrapped | undefined;
    await loaded?.beginUse();
    await loaded?.close();
    if (!loaded || loaded.found.stat.stamp === stamp) return loaded;
    await loaded.endUse();
    throw new ZvError("CHANGED", `another program is changing ${this.name}. Try again.`);
  }

  /** For a place that has no envelope to go on with. A key that can only be meant for one rules out plaintext. */
  async #wantsEncryption({ size }: ByteStat): Promise<boolean> {
    const { encrypt, fingerprint } = this.#wishes;
    requireFingerprint(fingerprint, undefined, this.name);
    if (encrypt || this.#identity) return true;
    if (this.isEncrypted) throw this.#staysEncrypted();
    if (this.keyring.identity === undefined || encrypt === false) return false;
    if (size > 0) throw this.#isPlain();
    const message = `an identity was given, but ${this.name} would be a new archive that is not encrypted.`;
    throw new ZvError("WRONG_ARCHIVE", message, { about: { code: "NOT_TOLD_TO_ENCRYPT", archive: this.name } });
  }

  #isPlain(): ZvError {
    const about = { code: "NOT_ENCRYPTED", archive: this.name } as const;
    return new ZvError("WRONG_ARCHIVE", `${this.name} is not encrypted, and nothing is saved to it.`, { about });
  }

  #staysEncrypted(): ZvError {
    return new ZvError("ENCRYPTED", `${this.name} is encrypted, and is not replaced by a plain archive.`);
  }
}

/** The password of an open archive, and taking the encryption off an entry's data with it. */

import { fromText, toText } from "#runtime";
import type { Cipher, Decryption } from "../codecs/cipher.js";
import type { Input } from "../codecs/input.js";
import type { Tell } from "../operation/notices.js";
import { untold } from "../operation/notices.js";
import { copyOf } from "../support/arrays.js";
import { badEntry, hasCode, invalidArgument, ZvError } from "../support/errors.js";
import { lazy } from "../support/flow.js";
import { type CodePage, codePageFor, encodeIn } from "./code-pages.js";
import { aesOf } from "./methods.js";
import { FLAG_DESCRIPTOR, type Header } from "./records.js";

type Secret = string | Uint8Array;

/** What a password is for, unless that is another tool's encrypted entry: to open an encrypted archive, or to make one. */
export type Purpose = "archive" | "new";

/** A function is called when a password is first needed, and again if the last one was wrong. */
export type PasswordOption = Secret | ((purpose?: Purpose) => Secret | undefined | Promise<Secret | undefined>);

/** One entry's data without its encryption. */
export interface Decrypted {
  chunks: AsyncGenerator<Uint8Array>;
  /** Reads what a decoder has left of the data, and throws unless all of it is authentic. */
  finish(): Promise<void>;
  /** Says what a failure to decode the data means. */
  blame(error: unknown): unknown;
  /** Says that the contents have passed their checks. */
  confirm(): void;
}

export class Password {
  readonly tell: Tell;
  readonly #option: PasswordOption;
  readonly #codePage: CodePage | undefined;
  /** The bytes that a writer may have made of the password. Undefined while there is none. */
  #spellings: (() => Promise<Uint8Array[]>) | undefined;
  /** The spelling with which an entry has been read whole. */
  #proven: Uint8Array | undefined;
  #asking: Promise<void> | undefined;
  /** Whether the last entry that it opened checks 16 bits of it. */
  seemsRight = false;

  constructor(option: PasswordOption, codePage: CodePage | undefined, tell: Tell = untold) {
    this.tell = tell;
    this.#option = option;
    this.#codePage = codePage;
    if (typeof option !== "function") this.#spellings = lazySpellings(option, codePage);
  }

  /** Whether the user gave it unasked. */
  get isGiven(): boolean {
    return typeof this.#option !== "function";
  }

  get isKnown(): boolean {
    return this.#spellings !== undefined;
  }

  /** Asks for the password, unless it is known. */
  ask(...purpose: [Purpose?]): Promise<void> {
    const option = this.#option;
    this.#asking ??= (async () => {
      if (this.isKnown || typeof option !== "function") return;
      const given = await option(...purpose);
      if (given !== undefined && typeof given !== "string" && !ArrayBuffer.isView(given))
        throw invalidArgument("a password must be a string or bytes.");
      this.#spellings = given === undefined ? undefined : lazySpellings(given, this.#codePage);
    })().finally(() => {
      this.#asking = undefined;
    });
    return this.#asking;
  }

  /** The bytes that it may stand for, as it was typed first. */
  async spellings(purpose: Purpose): Promise<Uint8Array[]> {
    await this.ask(purpose);
    return (await this.#spellings?.()) ?? [];
  }

  /** Lets a wrong answer be replaced by the next. */
  forget(): void {
    if (typeof this.#option === "function") [this.#spellings, this.#proven] = [undefined, undefined];
  }

  async decrypt(input: Input, header: Header): Promise<Decrypted> {
    const cipher = await cipherOf(header);
    let left = header.compressedSize - cipher.headLength - cipher.tailLength;
    if (left < 0) throw badEntry("it is too short to be encrypted");
    const { decryption, spelling } = await this.#open(cipher, await input.take(cipher.headLength));
    this.seemsRight = decryption.sure || spelling === this.#proven;
    let authentic = false;
    async function* decrypted(): AsyncGenerator<Uint8Array> {
      while (!authentic) {
        const data = left > 0 ? await input.takeSome(Math.min(left, 1 << 20)) : new Uint8Array(0);
        left -= data.length;
        const plain = decryption.decrypt(data);
        if (left === 0) decryption.finish(await input.take(cipher.tailLength));
        authentic = left === 0;
        yield plain;
      }
    }
    const chunks = decrypted();
    return {
      chunks,
      async finish() {
        for await (const _ of chunks);
        if (!authentic) throw badEntry("its encrypted data does not end where its contents do");
      },
      blame: (error) =>
        hasCode(error, "DAMAGED", "UNSUPPORTED") && !decryption.sure && spelling !== this.#proven
          ? new ZvError("WRONG_PASSWORD", "the password is wrong, or else it is damaged in a way that looks the same")
          : error,
      confirm: () => {
        if (header.size > 0) this.#proven = spelling;
      },
    };
  }

  async #open(cipher: Cipher, head: Uint8Array): Promise<{ decryption: Decryption; spelling: Uint8Array }> {
    let likeliest: { decryption: Decryption; spelling: Uint8Array } | undefined;
    for (const spelling of new Set([this.#proven ?? [], (await this.#spellings?.()) ?? []].flat())) {
      const decryption = await cipher.open(head, spelling);
      if (decryption && (decryption.sure || spelling === this.#proven)) return { decryption, spelling };
      likeliest ??= decryption && { decryption, spelling };
    }
    if (!likeliest) throw new ZvError("WRONG_PASSWORD", "the password is wrong");
    return likeliest;
  }
}

async function cipherOf(header: Header): Promise<Cipher> {
  const keyBits = aesOf(header)?.keyBits;
  if (keyBits) return (await import("../codecs/aes.js")).aes(keyBits);
  // A writer that streams does not yet know the CRC-32, and checks against the time.
  const check = header.flags & FLAG_DESCRIPTOR ? header.dosTime & 0xffff : header.crc32 >>> 16;
  return (await import("../codecs/zipcrypto.js")).zipCrypto(check);
}

/** The code pages that are tried by default. They are few, since under ZipCrypto each may fit by chance. */
const USUAL_PAGES = ["cp437", "windows-1252", "cp850"];

/** Bytes are copied at once, since the caller may wipe them. */
function lazySpellings(secret: Secret, codePage: CodePage | undefined): () => Promise<Uint8Array[]> {
  if (typeof secret === "string" && /[^ -~]/.test(secret)) return lazy(() => spellingsOf(secret, codePage));
  const only = [typeof secret === "string" ? fromText(secret) : copyOf(secret)];
  return async () => only;
}

/** A zip does not say how its password was encoded. Unix tools use UTF-8, and those on Windows a code page. */
async function spellingsOf(secret: string, codePage: CodePage | undefined): Promise<Uint8Array[]> {
  const composed = secret.normalize("NFC");
  const pages = [...(codePage ? [codePage] : []), ...(await Promise.all(USUAL_PAGES.map(codePageFor)))];
  const spellings = [
    ...[secret, composed, secret.normalize("NFD")].map((form) => fromText(form)),
    ...pages.flatMap((page) => encodeIn(page, composed) ?? []),
  ];
  return [...new Map(spellings.map((bytes) => [toText(bytes, "hex"), bytes])).values()];
}

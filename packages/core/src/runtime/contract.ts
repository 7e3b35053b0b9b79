/**
 * All that the portable rooms ask of their runtime. They import it from "#runtime", which package.json maps to the folder
 * that provides it. Small operations are synchronous.
 */

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** Compressed data that cannot be decoded within the length allowed. */
export class BadData extends Error {
  readonly kind: "corrupt" | "cut short" | "too long";

  constructor(kind: BadData["kind"], message: string) {
    super(message);
    this.kind = kind;
  }
}

/** What plain JavaScript could do too, but slowly. */
export interface Bytes {
  /** The length from which an array cannot be made. */
  readonly TOO_LONG: number;
  /** Its contents are arbitrary, and a short one may share its memory with others. */
  allocate(length: number): Uint8Array;
  /** The same with memory of its own, for what is kept for long or sent to a thread. */
  allocateOwn(length: number): Uint8Array;
  fromText(text: string, encoding?: "utf8" | "latin1" | "hex" | "base64"): Uint8Array;
  /** A byte order mark stays in the text. */
  toText(
    bytes: Uint8Array,
    encoding?: "utf8" | "latin1" | "utf16le" | "hex" | "base64",
    start?: number,
    end?: number,
  ): string;
  /** Without padding. */
  toBase64(bytes: Uint8Array): string;
  fromBase64(text: string): Uint8Array;
  equal(a: Uint8Array, b: Uint8Array): boolean;
  equalAt(a: Uint8Array, aAt: number, b: Uint8Array, bAt: number, length: number): boolean;
  /** Like `indexOf` and `lastIndexOf`, for a byte, a run of bytes or an ASCII text. */
  find(bytes: Uint8Array, what: number | Uint8Array | string, from?: number): number;
  findLast(bytes: Uint8Array, what: number | Uint8Array | string, from?: number): number;
  isAscii(bytes: Uint8Array): boolean;
  isUtf8(bytes: Uint8Array): boolean;
}

/** Deflate is raw. Whatever decodes throws `BadData`, also rather than make more than `most` bytes. */
export interface Compression {
  crc32(bytes: Uint8Array, before?: number): number;
  deflate(bytes: Uint8Array, level: number): Uint8Array;
  /** With `needsEnd`, `used` is how many of the bytes the stream takes. */
  inflate(data: Uint8Array, most: number, needsEnd: boolean): { contents: Uint8Array; used: number };
  /** A piece of a stream that stands alone, and ends with a sync flush. */
  deflateFlushed(bytes: Uint8Array, level: number): Promise<Uint8Array>;
  inflateFlushed(data: Uint8Array, most: number): Promise<Uint8Array>;
  /** It returns how many of the bytes the stream took. */
  inflateChunks(data: Chunks, chunkSize: number): AsyncGenerator<Uint8Array, number>;
  brotli(bytes: Uint8Array, quality: number): Promise<Uint8Array>;
  unbrotli(data: Uint8Array, most: number): Uint8Array;
}

export interface Digest {
  update(bytes: Uint8Array): unknown;
  digest(): Uint8Array;
}

export interface KeyPair {
  publicKey: Uint8Array;
  /** The secret that it shares with another public key. Undefined if that would be all zeros. */
  agree(publicKey: Uint8Array): Uint8Array | undefined;
}

export interface Cryptography {
  /** In hex. */
  sha256(bytes: Uint8Array): string;
  startSha256(): Digest;
  /** For PAR2, which knows no other hash. */
  md5(bytes: Uint8Array): Uint8Array;
  startMd5(): Digest;
  randomBytes(length: number): Uint8Array;
  /** These five are what age is made of. `seal` is ChaCha20-Poly1305, and gives the ciphertext and the tag. */
  seal(key: Uint8Array, nonce: Uint8Array, plain: Uint8Array): Uint8Array[];
  unseal(key: Uint8Array, nonce: Uint8Array, sealed: Uint8Array): Uint8Array | undefined;
  hmacSha256(key: Uint8Array, bytes: Uint8Array): Uint8Array;
  /** A fresh pair, unless its secret is given. */
  x25519(secret?: Uint8Array): KeyPair;
  /** 32 bytes, with N = 2 ** `workFactor`, r = 8 and p = 1. */
  scrypt(password: Uint8Array, salt: Uint8Array, workFactor: number): Promise<Uint8Array>;
  /** Adds the stream of AES-256-CTR, from this position in it on. */
  aesCtr(key: Uint8Array, position: number, bytes: Uint8Array): Promise<Uint8Array>;
  /** These three are what WinZip's AES is made of. The last encrypts whole blocks, each by itself. */
  pbkdf2Sha1(password: Uint8Array, salt: Uint8Array, rounds: number, length: number): Promise<Uint8Array>;
  startHmacSha1(key: Uint8Array): Digest;
  aesBlocks(key: Uint8Array): (blocks: Uint8Array) => Uint8Array;
}

/** It answers each message, in order. */
export interface Thread {
  readonly isAlive: boolean;
  ask(message: unknown, transfer?: ArrayBuffer[]): Promise<unknown>;
  stop(): Promise<unknown>;
}

/** Tells the calls that some code makes, also after it has waited, from all others. */
export interface CallContext {
  run<T>(work: () => T): T;
  /** Undefined if that cannot be told. */
  isInside(): boolean | undefined;
  end(): void;
}

export interface Scheduling {
  readonly CORES: number;
  /** Whether work may go on after the call that began it has returned. */
  readonly HAS_BACKGROUND: boolean;
  /** Lets timers, signals and I/O have their turn. */
  nextTurn(): Promise<void>;
  /** For a long loop that keeps little. Some engines let its garbage grow in proportion to what is held. */
  dropGarbage(): void;
  /** Threads that run the tasks of worker.ts. There may be fewer than were asked for, or none. */
  startWorkers(count: number): Promise<Thread[]>;
  /** Whether a regular expression may say "no match" when it reaches a limit, as in JavaScriptCore. */
  MATCHING_GIVES_UP: boolean;
  /** A thread that answers a pattern and a list of lines with whether each matches. */
  startMatching(): Promise<Thread>;
  /** Throws if the work takes longer, even in the middle of a match. Where it cannot be stopped, it throws at once. */
  within<T>(milliseconds: number, work: () => T): T;
  newCallContext(): Promise<CallContext>;
}

/** Space for what is too large for memory. It is made when it is first written. */
export interface Scratch {
  /** How much may be taken for what is only a help. */
  freeBytes(): Promise<number>;
  /** As in "in /tmp". */
  readonly where: string;
  write(position: number, bytes: Uint8Array): Promise<void>;
  read(position: number, length: number): Promise<Uint8Array>;
  close(): Promise<void>;
}

export interface ParsedEntry {
  name: Uint8Array;
  crc32: number;
  size: number;
  compressedSize: number;
  offset: number;
}

export interface System {
  readonly WINDOWS: boolean;
  newScratch(): Scratch;
  /** The system's name for a failure, such as `ENOENT`, and its words for it. Undefined for any other error. */
  systemFailure(error: unknown): { code: string; reason: string | undefined } | undefined;
  /** A zip's directory as a parser that is not zv's reads it. It throws if there is none, or that one gives up. */
  parseElsewhere(read: (at: number, length: number) => Promise<Uint8Array>, size: number): AsyncIterable<ParsedEntry>;
}

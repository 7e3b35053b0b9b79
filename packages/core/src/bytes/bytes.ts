import { ZvError } from "../support/errors.js";

export interface ByteStat {
  size: number;
  /** Differs whenever the bytes may differ. Empty if there is no archive yet. */
  stamp: string;
  /** How many names the file has, if it is one. */
  links?: number;
}

/** Bytes at positions. Every byte of an archive is read through this interface. */
export interface ByteReader {
  /** What messages call the archive. */
  readonly name: string;
  /** A good length for each read of a long stream. */
  readonly readSize: number;
  /** Set if these are the bytes inside an encrypted archive. Its envelope then has the parity. */
  readonly isEncrypted?: boolean | undefined;
  stat(): Promise<ByteStat>;
  /** Returns memory that the caller owns, and fewer bytes than asked only at the end. */
  read(position: number, length: number): Promise<Uint8Array>;
  /** Says that reads will now jump about and repeat. A place where that is slow keeps what it has fetched. */
  keepReads?(): void;
  close(): Promise<void>;
}

export type Read = ByteReader["read"];

/** Where new bytes go until their place commits them. It is written only through an `Appender`. */
export interface ByteWriter extends ByteReader {
  /** Says that these bytes may yet be written again, or all from there on. That ends an earlier hold. */
  hold?(position: number, length: number): void;
  /** Returns how many bytes were written, which may be fewer than given. */
  write(position: number, bytes: Uint8Array): Promise<number>;
}

export async function writeAll(target: ByteWriter, position: number, bytes: Uint8Array): Promise<void> {
  for (let done = 0; done < bytes.length; ) {
    const written = await target.write(position + done, bytes.subarray(done));
    if (written === 0) throw new ZvError("IO", `cannot write ${target.name}: the disk takes no more bytes.`);
    done += written;
  }
}

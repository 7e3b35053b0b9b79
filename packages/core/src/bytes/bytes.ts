import { ZvError } from "../support/errors.js";
import type { Job } from "../support/job.js";
import type { Warn } from "../support/notices.js";

export interface ByteStat {
  size: number;
  /** Differs whenever the bytes may differ. */
  stamp: string;
  /** How many names the file has, if it is one. */
  links?: number;
}

/** Bytes at positions. Every byte of an archive passes through this interface. */
export interface ByteReader {
  /** What messages call the archive. */
  readonly name: string;
  /** A good length for each read of a long stream. */
  readonly readSize: number;
  stat(): Promise<ByteStat>;
  /** Returns memory that the caller owns, and fewer bytes than asked only at the end. */
  read(position: number, length: number): Promise<Buffer>;
  /** Says that reads will now jump about and repeat. A place where that is slow keeps what it has fetched. */
  keepReads?(): void;
  /** Returns how many bytes were written, which may be fewer than given. */
  write(position: number, bytes: Uint8Array): Promise<number>;
  truncate(size: number): Promise<void>;
  /** Makes all earlier writes and truncations survive a power cut. */
  sync(): Promise<void>;
  close(): Promise<void>;
}

export type Unlock = () => Promise<void>;

/** The paths of an archive and of what a writer puts beside it. */
export interface OwnPaths {
  archive: string;
  lock: string;
  temporary: string;
}

/** Where an archive lives: the file, its lock, and the temporary file that can replace it. */
export interface Place {
  readonly name: string;
  /** Present if the place is on a file system, where a walk or an extraction could run into it. */
  paths?(): Promise<OwnPaths>;
  /** Undefined if there is no file yet. */
  open(access: "read" | "write"): Promise<ByteReader | undefined>;
  /** The calls below are for the holder of the lock. */
  lock(waitSeconds: number, job: Job): Promise<Unlock>;
  /** An empty file, never more open to other users than the archive. It warns if it has to be less open. */
  createTemporary(warn: Warn): Promise<ByteReader>;
  renameTemporary(): Promise<void>;
  removeTemporary(): Promise<void>;
  syncFolder(): Promise<void>;
}

export async function writeAll(reader: ByteReader, position: number, bytes: Uint8Array): Promise<void> {
  for (let done = 0; done < bytes.length; ) {
    const written = await reader.write(position + done, bytes.subarray(done));
    if (written === 0) throw new ZvError("IO", `cannot write ${reader.name}: the disk takes no more bytes.`);
    done += written;
  }
}

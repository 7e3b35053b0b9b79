import { copyInto } from "../support/arrays.js";
import type { ByteReader, ByteStat, Read } from "./bytes.js";
import { scratchFile } from "./scratch-file.js";

const MOST_IN_MEMORY = 32 << 20;

export interface Patch {
  start: number;
  bytes: Uint8Array;
}

/** Bytes that are read when they are needed. `read` counts from their start. */
export interface Layer {
  start: number;
  length: number;
  read: Read;
}

/** A file with other bytes in some places, which may also make it longer. The file itself is never written or closed. */
export class Overlay implements ByteReader {
  readonly name: string;
  readonly readSize: number;
  readonly isEncrypted: boolean | undefined;
  size: number;
  readonly #base: ByteReader;
  readonly #baseSize: number;
  readonly #layers: Layer[] = [];
  readonly #scratch = scratchFile();
  #kept = 0;

  /** Only the first `size` bytes of the base count. */
  constructor(base: ByteReader, size: number) {
    this.name = base.name;
    this.readSize = base.readSize;
    this.isEncrypted = base.isEncrypted;
    this.size = size;
    this.#base = base;
    this.#baseSize = size;
  }

  lay(layer: Layer): void {
    this.#layers.push(layer);
    this.size = Math.max(this.size, layer.start + layer.length);
  }

  put({ start, bytes }: Patch): void {
    this.lay({ start, length: bytes.length, read: async (at, length) => bytes.subarray(at, at + length) });
  }

  /** Like `put`, in flat memory. After this, the overlay has to be closed. */
  async keep({ start, bytes }: Patch): Promise<void> {
    const place = this.#kept - MOST_IN_MEMORY;
    this.#kept += bytes.length;
    if (place < 0) return this.put({ start, bytes });
    await this.#scratch.write(place, bytes);
    this.lay({ start, length: bytes.length, read: (at, length) => this.#scratch.read(place + at, length) });
  }

  async stat(): Promise<ByteStat> {
    return { ...(await this.#base.stat()), size: this.size };
  }

  readonly read: Read = async (position, length) => {
    const end = Math.max(position, Math.min(position + length, this.size));
    const layers = this.#layers.filter((layer) => layer.start < end && position < layer.start + layer.length);
    const inBase = Math.min(end, this.#baseSize) - position;
    let bytes = inBase > 0 ? await this.#base.read(position, inBase) : new Uint8Array(0);
    if (layers.length > 0 && bytes.length < end - position) {
      const longer = new Uint8Array(end - position);
      longer.set(bytes);
      bytes = longer;
    }
    for (const { start, length, read } of layers) {
      const from = Math.max(position, start);
      copyInto(await read(from - start, Math.min(end, start + length) - from), bytes, from - position);
    }
    return bytes;
  };

  close(): Promise<void> {
    return this.#scratch.close();
  }
}

/** What scripts/build.js takes out of other packages, and what has no types of its own. */

declare module "wasm:*" {
  const base64: string;
  export default base64;
}

declare module "vendor:code-pages" {
  /** The characters of the bytes from 0x80, by the number of the page. */
  const upperHalves: Record<number, string | undefined>;
  export default upperHalves;
}

declare module "seek-bzip" {
  interface Source {
    readByte(): number;
    read(buffer: Buffer, at: number, length: number): number;
  }

  /** The members that decode one block at a time are not documented, so package.json pins the version. */
  export default class Bunzip {
    constructor(source: Source, sink: { writeByte(byte: number): void });
    reader: { read(bits: number): number };
    streamCRC: number;
    /** False at the end of a stream. */
    _init_block(): boolean;
    _read_bunzip(): void;
  }
}

declare namespace WebAssembly {
  const Module: new (bytes: Uint8Array) => object;
  const Instance: new (module: object, imports: object) => { exports: object };
}

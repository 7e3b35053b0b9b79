import type { Cryptography, System } from "../contract.js";

const PIECE = 1 << 20;

/** It is kept in `Blob`s, which a browser moves to its disk when they grow large. */
export const newScratch: System["newScratch"] = () => {
  const pieces: Blob[] = [];
  const piece = (nth: number): Blob => pieces[nth] ?? new Blob();
  return {
    where: "in memory",
    freeBytes: async () => 256 << 20,
    async write(position, bytes) {
      for (let done = 0; done < bytes.length; ) {
        const [nth, at] = [Math.floor((position + done) / PIECE), (position + done) % PIECE];
        const [old, part] = [piece(nth), bytes.subarray(done, done + PIECE - at) as Uint8Array<ArrayBuffer>];
        const gap = new Uint8Array(Math.max(0, at - old.size));
        pieces[nth] = new Blob([old.slice(0, at), gap, part, old.slice(at + part.length)]);
        done += part.length;
      }
    },
    async read(position, length) {
      const size = Math.max(0, pieces.length - 1) * PIECE + piece(pieces.length - 1).size;
      const bytes = new Uint8Array(Math.max(0, Math.min(length, size - position)));
      for (let done = 0; done < bytes.length; ) {
        const [nth, at] = [Math.floor((position + done) / PIECE), (position + done) % PIECE];
        bytes.set(
          new Uint8Array(
            await piece(nth)
              .slice(at, at + bytes.length - done)
              .arrayBuffer(),
          ),
          done,
        );
        done += PIECE - at;
      }
      return bytes;
    },
    close: async () => void pieces.splice(0),
  };
};

export const aesCtr: Cryptography["aesCtr"] = async (key, position, bytes) => {
  const counter = new Uint8Array(16);
  new DataView(counter.buffer).setBigUint64(8, BigInt(Math.floor(position / 16)));
  const padded = new Uint8Array((position % 16) + bytes.length);
  padded.set(bytes, position % 16);
  // A page that is not served securely has no WebCrypto.
  if (!crypto.subtle)
    return (await import("@noble/ciphers/aes.js"))
      .ctr(key, counter)
      .encrypt(padded)
      .subarray(position % 16);
  const imported = await crypto.subtle.importKey("raw", key.slice(), "AES-CTR", false, ["encrypt"]);
  return new Uint8Array(
    await crypto.subtle.encrypt({ name: "AES-CTR", counter, length: 64 }, imported, padded),
    position % 16,
  );
};

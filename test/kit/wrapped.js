// Zips past 4 GiB as macOS's Archive Utility writes them: with descriptors, without zip64, and each number cut to 32 bits.

import { closeSync, openSync, writeSync } from "node:fs";
import { constants, crc32, deflateRawSync } from "node:zlib";
import { numbers } from "./zip-bytes.js";

const STORED_BLOCK = 65_535;
const PIECE = Buffer.alloc(256 * STORED_BLOCK);
/** As many zeros as this make an entry of just over 4 GiB. */
export const HUGE = 257 * PIECE.length;
/** Of HUGE zeros. Summing them takes seconds. */
const HUGE_CRC = 0x8d512636;
const FINAL_BLOCK = Buffer.of(3, 0);

/** Each returns how many bytes it took. `zeros` leaves the file sparse, and `squeezed` takes 4 MB. */
const HUGE_WRITERS = {
  zeros: () => HUGE,
  squeezed(write, at) {
    const piece = deflateRawSync(PIECE, { finishFlush: constants.Z_FULL_FLUSH });
    return write(Buffer.concat([...Array(257).fill(piece), FINAL_BLOCK]), at);
  },
};

/** Each file is a text, or `{ huge: "zeros" }`, which is stored, or `{ huge: "squeezed" }`. */
export function writeWrapped(path, files) {
  const fd = openSync(path, "w");
  const write = (bytes, at) => writeSync(fd, bytes, 0, bytes.length, at);
  const cut = (layout, ...values) => numbers(layout, ...values.map((value) => value % 2 ** 32));
  const centrals = [];
  let at = 0;
  for (const [name, file] of Object.entries(files)) {
    const start = at;
    const fixed = cut("2224", 20, 8, file.huge === "zeros" ? 0 : 8, 0x58210000);
    const rest = [cut("22", name.length, 12), Buffer.from(name), cut("2244", 0x5855, 8, 1.7e9, 1.7e9)];
    at += write(Buffer.concat([cut("4", 0x04034b50), fixed, Buffer.alloc(12), ...rest]), at);
    const length = file.huge ? HUGE_WRITERS[file.huge](write, at) : write(deflateRawSync(file), at);
    const sums = file.huge ? cut("444", HUGE_CRC, length, HUGE) : cut("444", crc32(file), length, file.length);
    at += length + write(Buffer.concat([cut("4", 0x08074b50), sums]), at + length);
    const place = cut("22244", 0, 0, 0, 0o100644 * 65536, start);
    centrals.push(cut("42", 0x02014b50, 0x0315), fixed, sums, rest[0], place, ...rest.slice(1));
  }
  const [directory, count] = [Buffer.concat(centrals), Object.keys(files).length];
  write(Buffer.concat([directory, cut("42222442", 0x06054b50, 0, 0, count, count, directory.length, at, 0)]), at);
  closeSync(fd);
}

// A small zip writer and reader that share nothing with zv, for making odd archives and looking inside any.

import { crc32, deflateRawSync } from "node:zlib";

export function numbers(layout, ...values) {
  const parts = [...layout].map((width, index) => {
    const bytes = Buffer.alloc(8);
    bytes.writeBigUInt64LE(BigInt(values[index]));
    return bytes.subarray(0, Number(width));
  });
  return Buffer.concat(parts);
}

/** An entry may override what its headers declare: `size`, `crc`, `method`, `time`, `offset`. `descriptor` is a length. */
export function makeZip(entries, { prefix = "", adjusted = true, gap = "", comment = "", zip64 } = {}) {
  const parts = [Buffer.from(prefix)];
  const centrals = [];
  let at = adjusted ? parts[0].length : 0;
  for (const entry of entries) {
    const [name, contents, extra, note] = [entry.name, entry.data, entry.extra, entry.comment].map((text) =>
      Buffer.from(text ?? ""),
    );
    const data = entry.deflate ? deflateRawSync(contents) : contents;
    const sums = [entry.crc ?? crc32(contents), data.length, entry.size ?? contents.length];
    const fixed = numbers(
      "2224",
      20,
      (entry.flags ?? 0) | (entry.descriptor ? 8 : 0),
      entry.deflate ? 8 : (entry.method ?? 0),
      entry.time ?? 0x58210000,
    );
    const lengths = numbers("22", name.length, extra.length);
    const local = [
      numbers("4", 0x04034b50),
      fixed,
      numbers("444", ...(entry.descriptor ? [0, 0, 0] : sums)),
      lengths,
      name,
      extra,
      data,
    ];
    if (entry.descriptor % 8 === 0) local.push(numbers("4", 0x08074b50));
    if (entry.descriptor) local.push(numbers(entry.descriptor >= 20 ? "488" : "444", ...sums));
    const rest = numbers("22244", note.length, 0, 0, (entry.mode ?? 0o100644) * 65536, entry.offset ?? at);
    centrals.push(numbers("42", 0x02014b50, 0x031e), fixed, numbers("444", ...sums), lengths, rest, name, extra, note);
    parts.push(Buffer.concat(local));
    at += parts.at(-1).length;
  }
  const directory = Buffer.concat(centrals);
  at += gap.length;
  parts.push(Buffer.from(gap), directory);
  if (zip64) {
    const count = zip64.count ?? entries.length;
    parts.push(numbers("4822448888", 0x06064b50, 44, 45, 45, 0, 0, count, count, zip64.size ?? directory.length, at));
    parts.push(numbers("4484", 0x07064b50, 0, at + directory.length, zip64.disks ?? 1));
  }
  const counts = zip64
    ? [0xffff, 0xffff, 0xffffffff, 0xffffffff]
    : [entries.length, entries.length, directory.length, at];
  return Buffer.concat([
    ...parts,
    numbers("42222442", 0x06054b50, 0, 0, ...counts, comment.length),
    Buffer.from(comment),
  ]);
}

/** The entries of a small zip, with their bytes. */
export function dissect(zip) {
  const end = zip.lastIndexOf("PK\x05\x06");
  const zip64 = end >= 76 && zip.readUInt32LE(end - 20) === 0x07064b50;
  const [size, offset] = zip64
    ? [zip.readUInt32LE(end - 36), zip.readUInt32LE(end - 28)]
    : [zip.readUInt32LE(end + 12), zip.readUInt32LE(end + 16)];
  const directoryAt = end - (zip64 ? 76 : 0) - size;
  const entries = [];
  for (let at = directoryAt; at < directoryAt + size; ) {
    const [nameEnd, extraEnd, next] = [28, 30, 32].map((_, index, all) =>
      all.slice(0, index + 1).reduce((to, field) => to + zip.readUInt16LE(at + field), at + 46),
    );
    const extra = zip.subarray(nameEnd, extraEnd);
    let wide = extra.indexOf(Buffer.from([1, 0])) + 4;
    const [, compressed, declared] = [24, 20, 42].map((field) => {
      if (zip.readUInt32LE(at + field) !== 0xffffffff) return zip.readUInt32LE(at + field);
      wide += 8;
      return extra.readUInt32LE(wide - 8);
    });
    const start = declared + directoryAt - offset;
    const dataAt = start + 30 + zip.readUInt16LE(start + 26) + zip.readUInt16LE(start + 28);
    entries.push({
      name: zip.toString("utf8", at + 46, nameEnd),
      method: zip.readUInt16LE(at + 10),
      comment: zip.toString("utf8", extraEnd, next),
      centralAt: at,
      start,
      dataAt,
      end: dataAt + compressed,
      /** All that must survive a commit or a vacuum: everything but the offset. */
      bytes: Buffer.concat([
        zip.subarray(start, dataAt + compressed),
        zip.subarray(at, at + 42),
        zip.subarray(at + 46, next),
      ]).toString("hex"),
    });
    at = next;
  }
  const files = entries.filter(({ name }) => !name.startsWith(".zv/"));
  return {
    entries,
    files,
    directoryAt,
    comment: zip.toString("latin1", end + 22, end + 22 + zip.readUInt16LE(end + 20)),
  };
}

export function flipped(bytes, at, mask = 0xff) {
  const copy = Buffer.from(bytes);
  copy[at] ^= mask;
  return copy;
}

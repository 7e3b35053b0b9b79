import { LOCAL_SIZE, MAX_16, newField } from "./records.js";

/** Android's field: the alignment in two bytes, and then zeros. */
const ALIGNMENT_FIELD = 0xd935;
/** zipalign pads with bare zeros, and OpenUSD with a field of its own. */
const PADDINGS = [0, 0x1986, ALIGNMENT_FIELD];

/** An encoded local header, padded so that at `position` its data starts at a multiple of `alignment`. */
export function aligned(header: Buffer, position: number, alignment: number): Buffer {
  if ((position + header.length) % alignment === 0) return header;
  const extraAt = LOCAL_SIZE + header.readUInt16LE(26);
  const parts = [header.subarray(0, extraAt)];
  let length = extraAt;
  for (let at = extraAt, end = at; at + 4 <= header.length; at = end) {
    end = at + 4 + header.readUInt16LE(at + 2);
    if (end > header.length || PADDINGS.includes(header.readUInt16LE(at))) continue;
    parts.push(header.subarray(at, end));
    length += end - at;
  }
  const field = newField(ALIGNMENT_FIELD, 2 + ((alignment - ((position + length + 6) % alignment)) % alignment));
  field.writeUInt16LE(alignment, 4);
  const padded = Buffer.concat([...parts, field]);
  if (padded.length - extraAt > MAX_16) return header;
  padded.writeUInt16LE(padded.length - extraAt, 28);
  return padded;
}

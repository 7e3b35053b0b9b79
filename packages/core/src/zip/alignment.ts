import { LOCAL_SIZE, MAX_16, newField, PADDING_FIELD, withoutFields } from "./records.js";

/** Android's field: the alignment in two bytes, and then zeros. */
const ALIGNMENT_FIELD = 0xd935;
/** zipalign pads with bare zeros, and OpenUSD with a field of its own. */
const ALIGNING_FIELDS = [0, 0x1986, ALIGNMENT_FIELD];
export const PADDING_FIELDS = [...ALIGNING_FIELDS, PADDING_FIELD];

/** An encoded local header, padded so that at `position` its data starts at a multiple of `alignment`. */
export function aligned(header: Buffer, position: number, alignment: number): Buffer {
  if ((position + header.length) % alignment === 0) return header;
  const extraAt = LOCAL_SIZE + header.readUInt16LE(26);
  const extra = withoutFields(header.subarray(extraAt), ALIGNING_FIELDS);
  const field = newField(
    ALIGNMENT_FIELD,
    2 + ((alignment - ((position + extraAt + extra.length + 6) % alignment)) % alignment),
  );
  field.writeUInt16LE(alignment, 4);
  const padded = Buffer.concat([header.subarray(0, extraAt), extra, field]);
  if (padded.length - extraAt > MAX_16) return header;
  padded.writeUInt16LE(padded.length - extraAt, 28);
  return padded;
}

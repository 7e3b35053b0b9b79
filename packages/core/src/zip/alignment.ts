import { get16, put16 } from "../bytes/fields.js";
import { joined } from "../support/arrays.js";
import { LOCAL_SIZE, MAX_16, newField, PADDING_FIELD, withoutFields } from "./records.js";

/** Android's field: the alignment in two bytes, and then zeros. */
const ALIGNMENT_FIELD = 0xd935;
export const ALIGNMENT_FIELD_SIZE = 6;
/** zipalign pads with bare zeros, and OpenUSD with a field of its own. */
const ALIGNING_FIELDS = [0, 0x1986, ALIGNMENT_FIELD];
export const PADDING_FIELDS = [...ALIGNING_FIELDS, PADDING_FIELD];

export function alignmentField(alignment: number, zeros: number): Uint8Array {
  const field = newField(ALIGNMENT_FIELD, 2 + zeros);
  put16(field, alignment, 4);
  return field;
}

/** An encoded local header, padded so that at `position` its data starts at a multiple of `alignment`. */
export function aligned(header: Uint8Array, position: number, alignment: number): Uint8Array {
  if ((position + header.length) % alignment === 0) return header;
  const extraAt = LOCAL_SIZE + get16(header, 26);
  const extra = withoutFields(header.subarray(extraAt), ALIGNING_FIELDS);
  const field = alignmentField(
    alignment,
    (alignment - ((position + extraAt + extra.length + ALIGNMENT_FIELD_SIZE) % alignment)) % alignment,
  );
  const padded = joined([header.subarray(0, extraAt), extra, field]);
  if (padded.length - extraAt > MAX_16) return header;
  put16(padded, padded.length - extraAt, 28);
  return padded;
}

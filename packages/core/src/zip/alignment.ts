import { get16, put16 } from "../bytes/fields.js";
import { joined } from "../support/arrays.js";
import { LOCAL_SIZE, MAX_16, newField, PADDING_FIELD, withoutFields } from "./records.js";

/** Android's field: the alignment in two bytes, and then zeros. */
const ALIGNMENT_FIELD = 0xd935;
/** zipalign pads with bare zeros, and OpenUSD with a field of its own. */
const ALIGNING_FIELDS = [0, 0x1986, ALIGNMENT_FIELD];
export const PADDING_FIELDS = [...ALIGNING_FIELDS, PADDING_FIELD];

/** An encoded local header, padded so that at `position` its data starts at a multiple of `alignment`. */
export function aligned(header: Uint8Array, position: number, alignment: number): Uint8Array {
  if ((position + header.length) % alignment === 0) return header;
  const extraAt = LOCAL_SIZE + get16(header, 26);
  const extra = withoutFields(header.subarray(extraAt), ALIGNING_FIELDS);
  const field = newField(
    ALIGNMENT_FIELD,
    2 + ((alignment - ((position + extraAt + extra.length + 6) % alignment)) % alignment),
  );
  put16(field, alignment, 4);
  const padded = joined([header.subarray(0, extraAt), extra, field]);
  if (padded.length - extraAt > MAX_16) return header;
  put16(padded, padded.length - extraAt, 28);
  return padded;
}

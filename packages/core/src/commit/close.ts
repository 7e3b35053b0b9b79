import { sameProtection } from "../format/protection.js";
import { isEmpty, withFormerTags } from "../history/lineage.js";
import { encodeAdoption, nextAdoption } from "../snapshot/adoption.js";
import { writeTrailer } from "../write/trailer.js";
import type { Trailer } from "../zip/layout.js";
import { parityFor } from "./covering.js";
import type { Draft } from "./draft.js";

/** Writes the trailer, unless the draft has nothing new. The first record after another tool's work records that too. */
export async function close(draft: Draft): Promise<Trailer | undefined> {
  const { snapshot, writer, transaction, hints, tags, losses, lineage, protection } = draft;
  const { catalog, layout } = snapshot;
  if (transaction.records.length === 0 && !tags && !losses && !protection && isEmpty(lineage) && layout.state.size > 0)
    return undefined;
  const records = [...(await snapshot.implicitRecords()), ...transaction.records];
  const { entries, lists } = nextAdoption(catalog, snapshot.adoption);
  return writeTrailer(writer, {
    directory: transaction.directory(hints),
    comment: layout.comment,
    own: [...catalog.unnumberedOwn, ...[...catalog.series.losses.values()].map((entry) => catalog.names.name(entry))],
    last: (series) => catalog.last(series),
    asOf: { revision: transaction.revision - 1, time: new Date().toISOString() },
    adoption: entries && records.length > 0 ? encodeAdoption(catalog, entries) : [],
    tags,
    lineage: tags ? await withFormerTags(lineage, snapshot, tags) : lineage,
    losses,
    protection: protection && !sameProtection(protection, await snapshot.protection()) ? protection : undefined,
    parity: await parityFor(draft),
    records,
    adopted: lists,
    isUnderived: !snapshot.mayHaveDerived && records.every(({ derived }) => !derived),
  });
}

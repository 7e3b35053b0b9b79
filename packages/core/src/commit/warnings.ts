/** What any commit may have to say, whatever made it. */

import { SKEW_MS } from "../history/clock.js";
import { entryName } from "../snapshot/name-index.js";
import { someNames } from "../support/text.js";
import { hasEncrypted, inTheClear } from "../write/clear.js";
import { isEncrypted } from "../zip/methods.js";
import { decodeCentral } from "../zip/records.js";
import type { Draft } from "./draft.js";

export function warnOfClock(
  { snapshot: { recorded, recordedTime }, revision, notices }: Draft,
  given: Date | undefined,
): void {
  if (given && given.getTime() > Date.now() + SKEW_MS)
    notices.warn({
      code: "CLOCK",
      message: `revision ${revision} is dated ${given.toISOString()}, which is in the future.`,
      revision,
    });
  if (recordedTime === undefined || Date.parse(recordedTime) <= Date.now() + SKEW_MS) return;
  notices.warn({
    code: "CLOCK",
    message: `revision ${recorded} is dated ${recordedTime}, which is later than now. A clock is wrong, or was, so refs by date may miss.`,
    revision: recorded,
  });
}

export function warnOfClearText({ snapshot, transaction, writer, decrypts, notices }: Draft): void {
  const { target } = writer.appender;
  if (transaction.centrals.length === 0 || target.isEncrypted) return;
  const clear = (): string[] =>
    transaction.centrals
      .map((central) => decodeCentral(central))
      .flatMap((record) => (isEncrypted(record) ? [] : entryName(record, snapshot.catalog.codePage)))
      .filter((name) => !name.endsWith("/"));
  const names = hasEncrypted(snapshot) ? clear() : undefined;
  if (names?.length)
    notices.warn({
      code: "IN_THE_CLEAR",
      message: `${snapshot.name} has encrypted files, but zv does not encrypt single files: this saves ${someNames(names)} in the clear.`,
      archive: snapshot.name,
      names,
    });
  else if (!names && !decrypts) notices.warn(inTheClear(snapshot, target, clear));
}

/** What any command that meets damage adds: whether parity heals it, and by which command. */

import { canHeal, ZvError } from "zipver";
import type { Session } from "./command.js";
import { quotedCommand, repairCommand } from "./command-line.js";
import { withoutSecrets } from "./output/format.js";

/** Finding out takes reading the archive twice, which a read of one file must not wait long for. */
const MOST_BYTES = { file: 512 << 20, url: 8 << 20 };

const isUrl = (location: string): boolean => /^\w+:\/\//.test(location);

export function verdict(location: string, healable: boolean): string {
  const archive = withoutSecrets(location);
  return healable
    ? `Its parity can heal all of this: ${repairCommand(archive)} loses nothing.`
    : `Its parity cannot heal all of this. ${repairCommand(archive)} saves what it can, and with --from takes the rest from another copy.`;
}

/** Undefined if the archive has no parity, or cannot be looked at. `isPatient` lifts the limit on its size. */
export async function healingOf(session: Session, location: string, isPatient = false): Promise<string | undefined> {
  const mostBytes = isPatient ? undefined : MOST_BYTES[isUrl(location) ? "url" : "file"];
  const archive = withoutSecrets(location);
  return canHeal(location, { ...session.job, encoding: session.encoding, mostBytes }).then(
    (healable) => (healable === undefined ? undefined : verdict(location, healable)),
    (error: unknown) =>
      error instanceof ZvError && error.code === "LIMIT"
        ? `${repairCommand(archive)} saves what it can, and ${quotedCommand("verify", [archive])} tells whether parity heals it all.`
        : undefined,
  );
}

/** Damage can also make an archive look like another kind of file, a part of a split zip, or one of a later format. */
export async function healingAfter(
  session: Session,
  { code, about }: ZvError,
  isPatient = false,
): Promise<string | undefined> {
  const { location, couldNotOpen } = session;
  if (about?.code === "REPAIRABLE" && about.archive !== undefined)
    return healingOf(
      session,
      couldNotOpen || about.archive === withoutSecrets(location) ? location : about.archive,
      isPatient,
    );
  const mayBeDamage = code === "NEWER_FORMAT" || (couldNotOpen && ["NOT_A_ZIP", "UNSUPPORTED"].includes(code));
  if (!mayBeDamage || isUrl(location)) return undefined;
  const healable = await canHeal(location, { ...session.job, mostBytes: MOST_BYTES.file }).catch(() => undefined);
  return healable === undefined ? undefined : verdict(location, healable);
}

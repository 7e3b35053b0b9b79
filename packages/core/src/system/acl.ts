import { systemCode } from "../support/errors.js";
import { ignore } from "../support/flow.js";
import { hasExtendedCalls, readExtended, removeExtended, setExtended } from "./extended.js";

const ACL = "system.posix_acl_access";

export function hasAcl(path: string): boolean {
  try {
    return readExtended(path)?.has(ACL) ?? false;
  } catch {
    return false;
  }
}

/**
 * Gives a file the ACL of another, and returns whether it could. What can be carried of its other extended attributes
 * goes along. Outside Linux, an ACL does not show in the mode, and losing it gives the group nothing.
 */
export async function copyAcl(from: string, to: string): Promise<boolean> {
  if (process.platform !== "linux") return true;
  if (!hasExtendedCalls()) return copyByCp(from, to);
  return succeeds(() => {
    const extended = readExtended(from) ?? new Map<string, Uint8Array>();
    // A capability is for the contents that it was given to.
    for (const [name, value] of extended)
      if (name !== ACL && name !== "security.capability") succeeds(() => setExtended(to, name, value));
    const acl = extended.get(ACL);
    if (acl) setExtended(to, ACL, acl);
    else if (hasAcl(to)) removeExtended(to, ACL);
  });
}

function succeeds(work: () => void): boolean {
  try {
    work();
    return true;
  } catch (error) {
    if (systemCode(error) === undefined) throw error;
    return false;
  }
}

/** For an application that is bundled without koffi. It takes GNU cp. */
async function copyByCp(from: string, to: string): Promise<boolean> {
  const { execFile } = await import("node:child_process");
  const env = { ...process.env, PATH: `/usr/bin:/bin:${process.env.PATH}` };
  const copy = (what: string): Promise<boolean> =>
    new Promise((resolve) => {
      execFile("cp", ["--attributes-only", `--preserve=${what}`, "--", from, to], { env }, (error) => resolve(!error));
    });
  return (await copy("mode,xattr").catch(ignore)) || ((await copy("mode").catch(ignore)) ?? false);
}

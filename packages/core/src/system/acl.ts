import { ignore } from "../support/flow.js";

/**
 * Gives a file the mode and the ACL of another, and returns whether it could. Node can neither read nor write an ACL, so
 * GNU cp does it. Outside Linux, an ACL does not show in the mode, and losing it gives the group nothing.
 */
export async function copyAcl(from: string, to: string): Promise<boolean> {
  if (process.platform !== "linux") return true;
  const { execFile } = await import("node:child_process");
  const env = { ...process.env, PATH: `/usr/bin:/bin:${process.env.PATH}` };
  const copy = (what: string): Promise<boolean> =>
    new Promise((resolve) => {
      execFile("cp", ["--attributes-only", `--preserve=${what}`, "--", from, to], { env }, (error) => resolve(!error));
    });
  return (await copy("mode,xattr").catch(ignore)) || ((await copy("mode").catch(ignore)) ?? false);
}

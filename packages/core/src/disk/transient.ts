/** Files in a user's folder that are not the user's: what zv is writing, and what a cloud drive leaves in a file's place. */

/** The lock or the temporary file of any writer. */
export const BESIDE_AN_ARCHIVE = /\.zv-(?:lock|tmp)$(?<=(?:^|\/)\.[^/]+)/;

/** `extract` writes a file under such a name, with its process id, until the file is whole. */
export const PART = ".zv-part-";

export function partName(): string {
  return `${PART}${process.pid}-${Math.random().toString(36).slice(2)}`;
}

/** iCloud's, Nextcloud's, ownCloud's and odrive's, each with the most bytes that it has. */
const PLACEHOLDERS: [pattern: RegExp, mostBytes: bigint][] = [
  [/^\.(.+)\.icloud$/s, 4096n],
  [/^(.+)\.(?:nextcloud|owncloud)$/s, 1n],
  [/^(.+)\.cloudf?$/s, 0n],
];

/** The name of the file that this one stands for until it is downloaded, if it is such a placeholder. */
export function placeholderFor(name: string, size: bigint): string | undefined {
  if (!name.includes("cloud")) return undefined;
  for (const [pattern, mostBytes] of PLACEHOLDERS)
    if (size <= mostBytes && pattern.test(name)) return pattern.exec(name)?.[1];
  return undefined;
}

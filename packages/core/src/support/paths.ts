/** Paths inside an archive. */

/** For a path with `/` between its parts, and none at its end. It is empty at the top. */
export function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf("/")));
}

/** The name of the folder that holds a name. It is empty at the top. */
export function folderOf(name: string): string {
  return name.slice(0, name.lastIndexOf("/", name.length - 2) + 1);
}

export function isUrl(location: string): boolean {
  return /^\w\w+:\/\//.test(location);
}

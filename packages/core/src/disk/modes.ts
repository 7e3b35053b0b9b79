/** Tools on Windows record folders as 0666 or 0644, which nobody could enter. Such a folder opens to whoever may read it. */
export function enterable(mode: number): number {
  return mode & 0o111 ? mode : (mode & ~0o022) | ((mode & 0o444) >> 2);
}

/** Tools on Windows record folders as 0666 or 0644, which nobody could enter. */
export function enterable(mode: number): number {
  return (mode & 0o555) === 0o444 ? (mode & ~0o022) | 0o111 : mode;
}

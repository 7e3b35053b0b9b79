/** scp, rsync and rclone name another machine as `host:path`. To zv that is a file in the current folder. */

const REMOTE = /^(?:[^/\\:@\s]+@[^/\\:\s]+|[a-z\d][\w.-]+|(?:[^/\\:@\s]+@)?\[[\da-f:]+\]):/i;
const TIME_OF_DAY = /^[^@:]*(?<!\d)\d\d?:\d\d(?!\d)/;

/** What to tell whoever names an archive so. Undefined for an ordinary path. */
export function remoteAdvice(path: string): string | undefined {
  if (!REMOTE.test(path) || TIME_OF_DAY.test(path)) return undefined;
  return `${path} looks like a file on another machine, but to zv it is a local name. zv writes to a mounted folder (sshfs, SMB, NFS) or to s3://bucket/key, and scp or rsync can send a copy. If the local file is meant, start its name with ./`;
}

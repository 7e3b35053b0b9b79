// Loaded with --require, this makes the folder ZV_ODD_FOLDER behave as another file system does, by the habits in ZV_ODD:
//   folds    letter case and Unicode form do not count in a name, as on APFS
//   nfd      names are listed decomposed, as on HFS+
//   fat      one mode for all, no symlinks, no Windows-forbidden characters, and coarse times with ctime = mtime
//   no-inode every inode is 0, as on some shares
//   mac      the system is darwin, and its host name is ZV_ODD_HOST

const fs = require("node:fs");
const os = require("node:os");
const { resolve } = require("node:path");

const habits = process.env.ZV_ODD.split(",");
const has = (habit) => habits.includes(habit);
const top = process.env.ZV_ODD_FOLDER;
const { readdirSync, readlinkSync } = fs;
const isInside = (path) => typeof path === "string" && `${resolve(path)}/`.startsWith(`${top}/`);
const refusal = (code, syscall) => Object.assign(new Error(code), { code, syscall, errno: -os.constants.errno[code] });

function realName(path) {
  if (!isInside(path) || !has("folds")) return path;
  const fold = (name) => name.normalize("NFD").toLowerCase();
  return resolve(path)
    .slice(top.length)
    .split("/")
    .filter(Boolean)
    .reduce((folder, part) => {
      try {
        return `${folder}/${readdirSync(folder).find((name) => fold(name) === fold(part)) ?? part}`;
      } catch {
        return `${folder}/${part}`;
      }
    }, top);
}

function disguised(stats, path) {
  if (!stats || !isInside(path)) return stats;
  const like = (number) => (typeof stats.dev === "bigint" ? BigInt(number) : number);
  stats.dev = like(4242);
  if (has("no-inode")) stats.ino = like(0);
  if (has("fat")) stats.mode = stats.mode | like(0o777);
  if (has("fat") && stats.mtimeNs) stats.ctimeNs = stats.mtimeNs -= stats.mtimeNs % 2_000_000_000n;
  return stats;
}

const pathOf = (fd) => (fs.existsSync(`/proc/self/fd/${fd}`) ? readlinkSync(`/proc/self/fd/${fd}`) : undefined);

function wrap(name, after = (result) => result, paths = [0]) {
  for (const [owner, key] of [
    [fs, `${name}Sync`],
    [fs.promises, name],
  ]) {
    const original = owner[key];
    owner[key] = Object.assign((...args) => {
      const [typed] = paths.map((at) => args[at]).slice(-1);
      if (has("fat") && isInside(typed)) {
        const code = name === "symlink" ? "EPERM" : !name.endsWith("stat") && /[:?*]/.test(typed) && "EINVAL";
        if (code && owner === fs) throw refusal(code, name);
        if (code) return Promise.reject(refusal(code, name));
      }
      const result = original(...args.map((arg, at) => (paths.includes(at) ? realName(arg) : arg)));
      return owner === fs ? after(result, typed) : result.then((value) => after(value, typed));
    }, original);
  }
}

for (const name of ["stat", "lstat"]) wrap(name, disguised);
for (const name of ["mkdir", "rmdir", "unlink", "readlink", "chmod", "utimes", "lutimes", "opendir"]) wrap(name);
wrap("realpath");
wrap("rename", undefined, [0, 1]);
wrap("symlink", undefined, [1]);
wrap("readdir", (names, path) => (has("nfd") && isInside(path) ? names.map((name) => name.normalize("NFD")) : names));
wrap("statfs", (stats, path) => (isInside(path) ? { ...stats, type: 0x1234 } : stats));
wrap("open", (handle, path) => {
  const { stat } = handle;
  if (stat) handle.stat = async (options) => disguised(await stat.call(handle, options), path);
  return handle;
});
const { fstatSync } = fs;
fs.fstatSync = (fd, options) => disguised(fstatSync(fd, options), pathOf(fd));

if (has("mac")) {
  Object.defineProperty(process, "platform", { value: "darwin" });
  os.hostname = () => process.env.ZV_ODD_HOST ?? "mac.local";
}

// A tree with each kind of attribute, and a description of a tree that owes nothing to zv.

import { spawnSync } from "node:child_process";
import { testWith } from "./kit.js";
import { python, tool } from "./readers.js";

const mayGiveAway = spawnSync("setpriv", ["--reuid=1234", "true"]).status === 0;
/** Setting a trusted attribute takes the same right as mounting. */
const TRUSTED = spawnSync("unshare", ["--mount", "true"]).status === 0;

export const testAsRoot = (...needs) =>
  testWith(mayGiveAway ? "setpriv" : "the right to give files away", "python3", "setfacl", "setcap", ...needs);

export function putRichTree(box, top = "t") {
  const script = `
mkdir ${top} && cd ${top} && mkdir shared inherits sticky empty
echo one > linked && ln linked shared/linked && echo one > twin
echo su > setuid && chown 1234:50 setuid && chmod 6755 setuid
echo mine > nobodys && chown nobody:nogroup nobodys && chmod 400 nobodys
echo secret > masked && chmod 600 masked && setfacl -m u:nobody:rw masked
echo before > inherits/older && setfacl -dm u:nobody:rx inherits && setfacl -m g:50:rx inherits && echo after > inherits/newer
chown 77:78 shared && chmod 2770 shared && chmod 1777 sticky
head -c 3000000 /dev/zero > large && chown 5:6 large && ln large large2
cp /bin/true capable && setcap cap_net_raw+ep capable
ln -s linked link && chown -h 1234:50 link
python3 - <<'END'
import os
os.setxattr("nobodys", "user.binary", bytes(range(256)))
os.setxattr("nobodys", "user.empty", b"")
os.setxattr("empty", "user.folder", b"yes")
if ${TRUSTED ? "True" : "False"}: os.setxattr("link", "trusted.link", b"own", follow_symlinks=False)
os.mkdir(b"d\\xe9j\\xe0")
for name in b"caf\\xe9", b"d\\xe9j\\xe0/\\xfe":
    open(name, "w").write("raw")
    os.setxattr(name, "user.raw", name)
END`;
  tool("sh", ["-ec", script], { cwd: box.dir });
}

/** A line for each name: mode, owner, the first name of its inode, time, extended attributes and contents. */
export function describeTree(folder, unitNs = 1) {
  const script = `
import os, stat, hashlib
top, first = os.fsencode(sys.argv[1]), {}
paths = [top] + [os.path.join(d, n) for d, ds, fs in os.walk(top) for n in ds + fs]
for path in sorted(paths):
    s, name = os.lstat(path), path[len(top):]
    data = os.readlink(path) if stat.S_ISLNK(s.st_mode) else open(path, "rb").read() if stat.S_ISREG(s.st_mode) else b""
    keys = sorted(os.listxattr(path, follow_symlinks=False))
    extended = {key: os.getxattr(path, key, follow_symlinks=False).hex() for key in keys}
    print(name, oct(s.st_mode), s.st_uid, s.st_gid, first.setdefault(s.st_ino, name), s.st_mtime_ns // ${unitNs}, extended, hashlib.md5(data).hexdigest())`;
  return String(python(script, folder)).trimEnd().split("\n");
}

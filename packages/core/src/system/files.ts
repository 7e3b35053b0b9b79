/** Node's calls for the user's files, in a form that also takes and lists names which are not UTF-8. */

import fs from "node:fs";
import { WINDOWS } from "#runtime";
import { bytesOfName, isRawName, nameFromBytes } from "../support/raw-names.js";

/** Node would put U+FFFD in the place of each stray byte. */
function onDisk(path: unknown): unknown {
  return typeof path === "string" && isRawName(path) && !WINDOWS ? Buffer.from(bytesOfName(path)) : path;
}

function byBytes<Calls, Name extends keyof Calls>(calls: () => Calls, name: Name): Calls[Name] {
  return ((first: unknown, second: unknown, ...rest: unknown[]) =>
    (calls()[name] as (...args: unknown[]) => unknown)(onDisk(first), onDisk(second), ...rest)) as Calls[Name];
}

const call = <Name extends keyof typeof fs>(name: Name): (typeof fs)[Name] => byBytes(() => fs, name);

export const chmodSync: typeof fs.chmodSync = call("chmodSync");
export const existsSync: typeof fs.existsSync = call("existsSync");
export const lchownSync: typeof fs.lchownSync = call("lchownSync");
export const linkSync: typeof fs.linkSync = call("linkSync");
/** Written out, since a walk makes this call for every file. */
export const lstatSync = ((path: string, options?: fs.StatSyncOptions) =>
  fs.lstatSync(onDisk(path) as string, options)) as typeof fs.lstatSync;
export const lutimesSync: typeof fs.lutimesSync = call("lutimesSync");
export const mkdirSync: typeof fs.mkdirSync = call("mkdirSync");
export const openSync: typeof fs.openSync = call("openSync");
export const opendirSync: typeof fs.opendirSync = call("opendirSync");
export const readFileSync: typeof fs.readFileSync = call("readFileSync");
export const readlinkSync: typeof fs.readlinkSync = call("readlinkSync");
export const renameSync: typeof fs.renameSync = call("renameSync");
export const rmdirSync: typeof fs.rmdirSync = call("rmdirSync");
export const rmSync: typeof fs.rmSync = call("rmSync");
export const statfsSync: typeof fs.statfsSync = call("statfsSync");
export const statSync: typeof fs.statSync = call("statSync");
export const symlinkSync: typeof fs.symlinkSync = call("symlinkSync");
export const unlinkSync: typeof fs.unlinkSync = call("unlinkSync");
export const utimesSync: typeof fs.utimesSync = call("utimesSync");
export const watch: typeof fs.watch = call("watch");
export const open: typeof fs.promises.open = byBytes(() => fs.promises, "open");

export const realPath = (path: string): string =>
  nameFromBytes(fs.realpathSync.native(onDisk(path) as string, "buffer"));

/** The names in a folder. `listed` are those that Node has already given as text. */
export function namesIn(folder: string, listed: string[] = call("readdirSync")(folder)): string[] {
  if (!listed.some((name) => name.includes("\uFFFD"))) return listed;
  return call("readdirSync")(folder, "buffer").map(nameFromBytes);
}

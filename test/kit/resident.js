// Runs the built command again and again in one other process, since starting Node takes ten times as long as most
// commands do. It talks through FIFOs, which a test can wait on without `await`.

import { execFileSync, spawn } from "node:child_process";
import { closeSync, fstatSync, ftruncateSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const SCRIPT = fileURLToPath(new URL("resident.cjs", import.meta.url));
/** Node's flags for a process that makes much garbage while every core is busy. They save a quarter of its time. */
const THRIFTY_GC = ["--single-threaded-gc", "--min-semi-space-size=16"];

function start(command, env) {
  const folder = mkdtempSync(join(tmpdir(), "zv-resident-"));
  const open = (name, flags) => openSync(join(folder, name), flags);
  execFileSync("mkfifo", ["requests", "answers"], { cwd: folder });
  // Opening a FIFO for both reading and writing does not wait for its other end.
  const [requests, theirRequests] = [open("requests", "r+"), open("requests", "r")];
  const [theirAnswers, answers] = [open("answers", "r+"), open("answers", "r")];
  const [stdout, stderr] = [open("stdout", "a+"), open("stderr", "a+")];
  const stdio = ["ignore", stdout, stderr, theirRequests, theirAnswers];
  spawn(process.execPath, [...THRIFTY_GC, SCRIPT, command], { env, stdio }).unref();
  for (const theirs of [theirRequests, theirAnswers]) closeSync(theirs);
  rmSync(folder, { recursive: true });
  return { requests, answers, stdout, stderr };
}

function drain(file) {
  const bytes = Buffer.alloc(fstatSync(file).size);
  readSync(file, bytes, 0, bytes.length, 0);
  ftruncateSync(file);
  return bytes;
}

/** Returns a function that takes arguments and a folder, and returns what `spawnSync` would. */
export function resident(command, env) {
  let files;
  return (args, cwd) => {
    files ??= start(command, env);
    writeFileSync(files.requests, `${JSON.stringify({ args, cwd })}\n`);
    const buffer = Buffer.alloc(100);
    const answer = buffer.toString("utf8", 0, readSync(files.answers, buffer));
    // A process that was killed gives no answer.
    const { code, ended } = answer ? JSON.parse(answer) : { code: null, ended: true };
    const result = { status: code, stdout: drain(files.stdout), stderr: drain(files.stderr) };
    if (ended) {
      for (const file of Object.values(files)) closeSync(file);
      files = undefined;
    }
    return result;
  };
}

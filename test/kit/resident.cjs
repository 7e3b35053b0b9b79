// The other end of resident.js. For each request on descriptor 3, it loads the built command afresh, and answers on
// descriptor 4 when a process of its own would have ended.

const { readSync, writeSync } = require("node:fs");
const { dirname } = require("node:path");

const command = process.argv[2];
const buffer = Buffer.alloc(1 << 16);

/** It waits for a whole line. There is none once the tests have ended. */
function nextRequest() {
  let line = Buffer.alloc(0);
  while (line.at(-1) !== 10) {
    const length = readSync(3, buffer);
    if (length === 0) return undefined;
    line = Buffer.concat([line, buffer.subarray(0, length)]);
  }
  return JSON.parse(line);
}

function serve() {
  const request = nextRequest();
  if (!request) return;
  process.chdir(request.cwd);
  process.argv = [process.execPath, command, ...request.args];
  process.once("exit", answerLast).once("beforeExit", answer);
  require(command);
}

function answerLast(code) {
  writeSync(4, JSON.stringify({ code, ended: true }));
}

function answer(code) {
  process.off("exit", answerLast);
  process.exitCode = undefined;
  process.chdir("/");
  for (const name of process.eventNames()) if (/^SIG/.test(String(name))) process.removeAllListeners(name);
  for (const path of Object.keys(require.cache)) if (dirname(path) === dirname(command)) delete require.cache[path];
  writeSync(4, JSON.stringify({ code }));
  setImmediate(serve);
}

serve();

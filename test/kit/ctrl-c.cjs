// On Windows, a signal from another process simply kills. Loaded with --require, this raises one that is written to a file.

const { existsSync, readFileSync, rmSync } = require("node:fs");

const file = process.env.ZV_SIGNAL_FILE;
setInterval(() => {
  const signal = existsSync(file) && readFileSync(file, "utf8");
  if (!signal) return;
  rmSync(file);
  process.emit(signal, signal);
}, 10).unref();

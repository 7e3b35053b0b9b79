// npm run bench -- [tree] [--only job,job] [--repo git-repository] [--rounds n] [--dir work-folder] [--chart file.svg]

import { mkdirSync, mkdtempSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { BACKUP } from "./backup.js";
import { COMMITS } from "./commits.js";
import { DOCUMENTS } from "./documents.js";
import { ENCRYPTION } from "./encryption.js";
import { EVERYDAY } from "./everyday.js";
import { GROWTH } from "./growth.js";
import { LARGE } from "./large.js";
import { remove } from "./measure.js";
import { PACK } from "./pack.js";
import { PARITY } from "./parity.js";
import { heading } from "./report.js";
import { S3 } from "./s3.js";
import { SERVE } from "./serve.js";
import { SPEED } from "./speed.js";
import { TREE_JOBS } from "./trees.js";
import { WEB } from "./web.js";

const JOBS = {
  ...TREE_JOBS,
  ...SPEED,
  ...COMMITS,
  ...GROWTH,
  ...PACK,
  ...LARGE,
  ...PARITY,
  ...ENCRYPTION,
  ...BACKUP,
  ...EVERYDAY,
  ...DOCUMENTS,
  ...SERVE,
  ...WEB,
  ...S3,
};
const text = { type: "string" };
const { values, positionals } = parseArgs({
  options: { only: text, repo: text, rounds: text, dir: text, chart: text },
  allowPositionals: true,
});
const names = values.only?.split(",") ?? Object.keys(JOBS);
const unknown = names.find((name) => !JOBS[name]);
if (unknown) {
  console.error(`There is no job "${unknown}". The jobs are ${Object.keys(JOBS).join(", ")}.`);
  process.exit(2);
}

// npm runs scripts in the project's folder, and says here where the paths were typed.
const typed = (path) => path && resolve(process.env.INIT_CWD ?? ".", path);
const options = {
  tree: typed(positionals[0]),
  repo: typed(values.repo),
  chart: typed(values.chart),
  rounds: Number(values.rounds ?? 5),
};
const folder = values.dir ? join(typed(values.dir), "zv-bench") : mkdtempSync(join(tmpdir(), "zv-bench-"));
mkdirSync(folder, { recursive: true });
process.chdir(folder);

console.log(`${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.versions.node}\n`);
heading();
try {
  for (const name of names) await JOBS[name](options);
} finally {
  if (!values.dir) remove(folder);
}

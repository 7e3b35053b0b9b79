import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./kit.js";

const read = (name) => readFileSync(join(ROOT, "fixtures", name));

export const FIXTURES = readdirSync(join(ROOT, "fixtures"))
  .filter((name) => name.endsWith(".zip"))
  .map((name) => ({ name, bytes: read(name), expected: JSON.parse(read(name.replace(/(-[a-z]+)?\.zip$/, ".json"))) }));

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./kit.js";

const read = (name) => readFileSync(join(ROOT, "fixtures", name));

const expand = (_key, value) =>
  Array.isArray(value) && Array.isArray(value[0]) ? value.map(([text, count]) => text.repeat(count)).join("") : value;

export const FIXTURES = readdirSync(join(ROOT, "fixtures"))
  .filter((name) => name.endsWith(".zip"))
  .map((name) => ({
    name,
    bytes: read(name),
    expected: JSON.parse(read(name.replace(/(-[a-z]+)?\.zip$/, ".json")), expand),
  }));

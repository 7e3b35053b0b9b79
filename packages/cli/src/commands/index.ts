import type { CommandSpec } from "../command.js";
import { add } from "./add.js";
import { backup } from "./backup.js";
import { cat } from "./cat.js";
import { copy } from "./copy.js";
import { derive } from "./derive.js";
import { diff } from "./diff.js";
import { exportCommand } from "./export.js";
import { extract } from "./extract.js";
import { grep } from "./grep.js";
import { importCommand } from "./import.js";
import { info } from "./info.js";
import { key } from "./key.js";
import { log } from "./log.js";
import { ls } from "./ls.js";
import { merge } from "./merge.js";
import { pack } from "./pack.js";
import { protect } from "./protect.js";
import { repair } from "./repair.js";
import { restore } from "./restore.js";
import { rm } from "./rm.js";
import { serve } from "./serve.js";
import { stale } from "./stale.js";
import { status } from "./status.js";
import { tag } from "./tag.js";
import { vacuum } from "./vacuum.js";
import { verify } from "./verify.js";
import { watch } from "./watch.js";

/** In the groups and the order of `zv --help`. */
export const COMMANDS: Record<string, CommandSpec[]> = {
  "Save your work": [add, watch, rm, importCommand, tag],
  "Look at the history": [status, log, ls, diff, grep, serve],
  "Get files back": [cat, extract, restore, exportCommand],
  "Keep copies": [copy, merge, backup],
  "Look after an archive": [info, pack, vacuum, protect, key, verify, repair],
  "Rebuild derived files": [stale, derive],
};

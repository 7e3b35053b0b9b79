/** What people type who know git or zip, and what it is in zv. */

const SAVE = "zv add <archive> <path> --sync -m <message>";
const LIST = "zv ls <archive>";
const EXTRACT = "zv extract <archive> --at <ref> -o <dir>";

const COMMANDS = new Map(
  Object.entries({
    [SAVE]: "commit save update a u",
    "zv add <archive> <path>, which creates the archive": "init create new zip",
    [LIST]: "list l dir",
    [EXTRACT]: "unzip x e unpack get",
    "zv extract <archive> --at <ref> --sync": "checkout switch",
    "zv cat <archive> <path> --at <ref>, or zv diff <archive> --to <ref>": "show",
    "zv restore <archive> --at <ref>": "revert reset undo rollback",
    "zv copy <from> <to>": "clone push cp",
    "zv merge <archive> <other>": "pull fetch",
    "zv rm <archive> <path>": "delete remove del d",
    [`mv on the disk, and then ${SAVE}`]: "mv rename move",
    "zv log <archive>": "history",
    "zv grep <archive> <pattern> --all": "search find blame",
    "zv verify <archive>": "test t check fsck",
    "zv pack <archive>, which keeps all history, or zv vacuum": "gc prune compact",
    "zv copy for a second line of work, and zv merge to join it": "branch",
  }).flatMap(([meant, words]) => words.split(" ").map((word) => [word, meant])),
);

const OPTIONS = new Map(
  Object.entries({
    "add -A": "--sync records deletions too",
    "add --all": "--sync records deletions too",
    "add -u": "add stores only what changed",
    "add -x": "--exclude <glob> leaves files out",
    "log -p": "zv diff <archive> --to <ref> shows what a revision changed",
    "log -S": "zv grep <archive> <pattern> --all shows when a line came and went",
    "diff --at": "give --from and --to, or --disk",
    "add -am": "--sync -m <message> saves all changes",
    "diff --name-only": "--stat lists the names",
    "diff --name-status": "--stat lists the names",
    "log --since": "-n <count> shortens the log, and zv diff <archive> --from <date> shows what has changed since",
    "grep -e": "a pattern that starts with a dash goes after --",
    "rm -r": "a folder is removed with all that it holds",
    "ls -l": "sizes and times are always shown",
  }),
);

/** Advice to add to an error of the parser, if there is any. */
export function adviceFor(error: string, command: string): string | undefined {
  const [, kind, word] = /unknown (command|option) '([^']*)'/.exec(error) ?? [];
  if (command === "tag" && error.startsWith("too many")) return "In zv: zv tag <archive> <name> --at <ref>";
  if (command === "backup" && error.startsWith("too many"))
    return "A job file is given with -f. To copy one archive: zv copy <from> <to>";
  if (kind === "command") return COMMANDS.has(word) ? `In zv: ${COMMANDS.get(word)}` : undefined;
  return OPTIONS.has(`${command} ${word}`) ? `In zv, ${OPTIONS.get(`${command} ${word}`)}.` : undefined;
}

// Replays a git repository's history into an archive, and into a new repository that holds just the same commits.

import { readFileSync } from "node:fs";
import { filesIn, seeded, withArchive } from "./inputs.js";
import { remove, run } from "./measure.js";

/** The first-parent commits, oldest first. A change has a name, and a mode and contents unless it is a deletion. */
export function* commitsOf(repository) {
  const git = (...args) => run(["git", "-C", repository, ...args]);
  let parent = String(git("hash-object", "-t", "tree", "/dev/null")).trim();
  for (const commit of String(git("rev-list", "--first-parent", "--reverse", "HEAD"))
    .trim()
    .split("\n")) {
    const raw = String(git("diff-tree", "-r", "-z", "--no-renames", parent, commit));
    const changes = [...raw.matchAll(/:\d+ (\d+) \w+ (\w+) \w\0([^\0]*)\0/g)].map(([, mode, blob, name]) =>
      // A submodule has no contents of its own.
      /^1[02]/.test(mode) ? { name, mode, contents: git("cat-file", "blob", blob) } : { name },
    );
    yield { message: String(git("log", "-1", "--format=%B", commit)).trim(), changes };
    parent = commit;
  }
}

/** Makes a commit of each changed file, which turns a short history into a long one with the same real edits. */
export function* fileByFile(commits) {
  for (const { changes } of commits)
    for (const change of changes) yield { message: `Change ${change.name}`, changes: [change] };
}

/** Generated commits. Each rewrites a few runs of lines in up to four source files, with lines of other sources. */
export function* editsOf(folder, count) {
  const random = seeded(1);
  const sources = filesIn(folder).sort();
  const linesOf = (path) => readFileSync(path, "latin1").split("\n");
  const files = sources.slice(0, 60).map((path) => ({ name: path.slice(folder.length + 1), lines: linesOf(path) }));
  const change = ({ name, lines }) => ({ name, mode: "100644", contents: Buffer.from(lines.join("\n"), "latin1") });
  yield { message: "Start", changes: files.map(change) };
  for (let commit = 1; commit < count; commit++) {
    const edited = new Set(Array.from({ length: 1 + random(4) }, () => files[random(1 + random(files.length))]));
    for (const { lines } of edited) {
      for (let hunks = 1 + random(3); hunks > 0; hunks--) {
        const donor = linesOf(sources[random(sources.length)]);
        const from = random(donor.length);
        lines.splice(random(lines.length), random(6), ...donor.slice(from, from + 1 + random(8)));
      }
    }
    yield { message: `Edit ${[...edited].map(({ name }) => name).join(", ")}`, changes: [...edited].map(change) };
  }
}

/** Returns how many revisions there are. */
export async function replay(commits, path, repository) {
  remove(path, repository);
  const script = [];
  const data = (bytes) => script.push(`data ${Buffer.byteLength(bytes)}\n`, bytes, "\n");
  const revisions = await withArchive(path, async (archive) => {
    for (const { message, changes } of commits) {
      script.push(`commit refs/heads/main\ncommitter zv <zv> ${1.7e9 + script.length * 60} +0000\n`);
      data(message);
      const apply = async (change) => {
        for (const { name } of changes.filter(({ contents }) => !contents)) {
          script.push(`D ${JSON.stringify(name)}\n`);
          await change.remove(name);
        }
        for (const { name, mode, contents } of changes.filter((each) => each.contents)) {
          script.push(`M ${mode} inline ${JSON.stringify(name)}\n`);
          data(contents);
          await change.put(name, contents, { mode: mode === "100755" ? 0o755 : 0o644, symlink: mode === "120000" });
        }
      };
      await archive.commit(apply, { message });
    }
    return archive.latest();
  });
  run(["git", "init", "-q", "--bare", "-b", "main", repository]);
  const input = Buffer.concat(script.map((part) => Buffer.from(part)));
  // Without deltas from the import, gc chooses its own, as it does for commits made one by one.
  run(["git", "-C", repository, "fast-import", "--quiet", "--depth=0"], { input });
  run(["git", "-C", repository, "repack", "-adfq"]);
  run(["git", "-C", repository, "gc", "-q"]);
  return revisions;
}

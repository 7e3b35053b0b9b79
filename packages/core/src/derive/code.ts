/**
 * The code that makes a result. A record has only digests of it, so it holds nothing that depends on where the project
 * lies, and no name that a purge would have to find.
 */

import { open, stat } from "node:fs/promises";
import { basename, isAbsolute } from "node:path";
import { sha256 } from "#runtime";
import { BLOCK_SIZE } from "../bytes/blocks.js";
import { sha256Of } from "../bytes/hash.js";
import { blocksOf } from "../disk/read-file.js";
import type { Derivation } from "../history/record.js";
import type { Job } from "../operation/job.js";
import type { Warn } from "../operation/notices.js";
import { quote, reasonOf, systemCode } from "../support/errors.js";
import { resolvePath } from "../system/resolve-path.js";
import { filesOf, isEnvironment, mentionsIn, pathIn, programIn, withoutHere } from "./code-files.js";
import type { Run } from "./expand.js";
import { fill } from "./pattern.js";

interface Piece {
  name: string;
  digest: string;
  isMissing: boolean;
  /** For a file that the command names: what is recorded in place of `digest` if the step writes it, as with a log. */
  written?: string;
}

export interface Code {
  /** The digest of the command. A function has none, since its text changes with every bundler. */
  run: string | undefined;
  pieces: Piece[];
}

const digestOf = (value: unknown): string => sha256(Buffer.from(JSON.stringify(value)));

/** Why a result is not what this code would make. One that was recorded without its code has no such reason. */
export function codeReason(made: Derivation, { run, pieces }: Code): string | undefined {
  if (!made.code || (run && !made.run)) return undefined;
  if (run && run !== made.run) return `the run line of ${made.producer} changed`;
  const recorded = new Set<string | undefined>(made.code);
  const piece = pieces.find(({ digest, written }) => !recorded.has(digest) && !recorded.has(written));
  return piece && `code ${quote(piece.name)} ${piece.isMissing ? "is missing" : "changed"}`;
}

/** Reads the steps' code for one operation. */
export class CodeReader {
  readonly #archive: string;
  readonly #job: Job;
  readonly #warn: Warn;
  /** Data sets share most of their code, so each piece is looked for once until a step runs. */
  readonly #pieces = new Map<string, Promise<Piece | undefined>>();
  /** By path and stamp, so that a long file is not read again for each run. */
  readonly #hashes = new Map<string, string>();

  constructor(archive: string, job: Job, warn: Warn) {
    this.#archive = archive;
    this.#job = job;
    this.#warn = warn;
  }

  async read({ step, matches }: Run): Promise<Code> {
    const { command, here, code } = step;
    const pieces = new Map<string, Piece | undefined>();
    const add = async (how: "named" | "listed", text: string): Promise<Piece | undefined> => {
      const key = [how, here, text].join("\0");
      if (!this.#pieces.has(key))
        this.#pieces.set(key, how === "named" ? this.#named(text, here) : this.#pieceOf(withoutHere(text), here));
      return pieces.set(key, await this.#pieces.get(key)).get(key);
    };
    if (command && code?.length !== 0) {
      const mentions = matches.flatMap((match) => mentionsIn(command, match, here));
      for (const mention of new Set([programIn(command, here) ?? [], mentions].flat())) await add("named", mention);
    }
    for (const template of code ?? []) {
      for (const typed of new Set(matches.map((match) => fill(template, match)))) {
        // A path with placeholders may be missing for some data sets, so only a fixed one gets a warning.
        if ((await add("listed", typed))?.isMissing && typed === template)
          this.#warn({
            code: "CODE_UNSEEN",
            message: `step ${step.name} lists ${quote(typed)} as its code, but ${here} has no such file.`,
            path: typed,
          });
      }
    }
    return { run: command && digestOf(command), pieces: [...pieces.values()].flatMap((piece) => piece ?? []) };
  }

  /**
   * Does the step's work, and returns what to record of its code: the files as they were when it began. `isRecorded`
   * tells whether any result has a digest.
   */
  async during(
    run: Run,
    work: () => void | Promise<void>,
    isRecorded: (digest: string) => boolean,
  ): Promise<Pick<Derivation, "run" | "code">> {
    const before = await this.#reread(run);
    await work();
    const after = new Set((await this.#reread(run)).pieces.map(({ digest }) => digest));
    const code = before.pieces.map(({ name, digest, isMissing, written }) => {
      if (after.has(digest)) return digest;
      if (written && (isMissing || isRecorded(written))) return written;
      this.#warn({
        code: "CODE_CHANGED",
        message: `${quote(name)} changed while step ${run.step.name} ran, so its results are stale already. If the step itself writes there, give it "code": [].`,
        path: name,
      });
      return digest;
    });
    return { run: before.run, code };
  }

  #reread(run: Run): Promise<Code> {
    this.#pieces.clear();
    return this.read(run);
  }

  async #named(mention: string, here: string): Promise<Piece | undefined> {
    const name = pathIn(mention, here);
    if (isEnvironment(name, here)) return undefined;
    return { ...(await this.#pieceOf(name, here)), written: digestOf({ written: name.normalize() }) };
  }

  async #pieceOf(name: string, here: string): Promise<Piece> {
    // The archive changes with every result.
    const archive = resolvePath(this.#archive);
    const lines: string[] = [];
    for (const [within, path] of filesOf(name, here))
      if (path !== archive) lines.push(`${within.normalize()}\0${await this.#hash(path)}`);
    const portable = isAbsolute(name) ? basename(name) : name;
    return { name, digest: digestOf([portable.normalize(), ...lines.sort()]), isMissing: lines.length === 0 };
  }

  async #hash(path: string): Promise<string> {
    try {
      const { ino, size, mtimeNs, ctimeNs } = await stat(path, { bigint: true });
      const stamp = [path, ino, size, mtimeNs, ctimeNs].join("\0");
      const hash = this.#hashes.get(stamp) ?? (await hashOfCode(path, Number(size), this.#job));
      this.#hashes.set(stamp, hash);
      return hash;
    } catch (error) {
      if (systemCode(error) === undefined) throw error;
      // A program may be run without the right to read it.
      this.#warn({
        code: "CODE_UNSEEN",
        message: `cannot read ${path}: ${reasonOf(error)}. A change to it will go unseen.`,
        path,
      });
      return "";
    }
  }
}

/** Git gives a script other line ends on Windows, and it is the same script. */
async function hashOfCode(path: string, size: number, job: Job): Promise<string> {
  const handle = await open(path);
  try {
    if (size > BLOCK_SIZE) return await sha256Of(job.count(blocksOf(handle)));
    const bytes = await handle.readFile();
    return sha256(bytes.includes(0) ? bytes : Buffer.from(bytes.toString("latin1").replaceAll("\r\n", "\n"), "latin1"));
  } finally {
    await handle.close();
  }
}

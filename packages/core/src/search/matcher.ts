/**
 * Testing lines against a pattern without ever holding the event loop for long. JavaScript's engine is the quickest on
 * most lines, but it backtracks, which can take hours. Once it proves slow, an automaton takes over. What only
 * backtracking can decide, such as a back-reference, then goes to a thread that can be stopped.
 */

import { MATCHING_GIVES_UP, startMatching, within } from "#runtime";
import type { Job } from "../operation/job.js";
import type { Thread } from "../runtime/contract.js";
import { reasonOf, ZvError } from "../support/errors.js";
import { lazy, Queue } from "../support/flow.js";
import { sum } from "../support/lists.js";
import type { Automaton } from "./automaton.js";
import { requiredText, stepsBound } from "./pattern-outline.js";

/** The milliseconds that JavaScript's engine may take for each call and character, and the most that can add up. */
const ALLOWANCE = { most: 250, perCall: 0.3, perCharacter: 1e-4 };
/** A timer costs more than most searches of a short file. None is set for up to this many steps. */
const FEW_STEPS = 1e8;

export class Matcher {
  readonly #pattern: RegExp;
  /** It matches a line once the pattern has failed on it. So a no from it means that the engine gave up. */
  readonly #orEnd: RegExp | undefined;
  readonly #required: RegExp | undefined;
  readonly #job: Job;
  readonly #mostSteps: (length: number) => number;
  /** What is left of the allowance. */
  #milliseconds = ALLOWANCE.most;
  #thread: Thread | undefined;
  readonly #rounds = new Queue();
  readonly #waiting: string[] = [];
  #round: Promise<boolean[]> | undefined;

  readonly automaton: () => Promise<Automaton> = lazy(
    async () => new (await import("./automaton.js")).Automaton(this.#pattern, this.#job),
  );

  constructor(pattern: RegExp, job: Job) {
    this.#pattern = pattern;
    this.#orEnd = MATCHING_GIVES_UP ? new RegExp(`(?:${pattern.source})|$`, pattern.flags) : undefined;
    const required = requiredText(pattern);
    this.#required = required.test("") ? undefined : required;
    this.#job = job;
    this.#mostSteps = stepsBound(pattern);
  }

  /** False if no line of a text can match. */
  mayMatch(text: string): boolean {
    return this.#required?.test(text) ?? true;
  }

  /** The indices of the lines that match. */
  async matching(lines: string[]): Promise<number[]> {
    if (this.#job.overdue) await this.#job.breathe();
    const indices: number[] = [];
    for (let index = 0; index < lines.length; index++) if (this.mayMatch(lines[index])) indices.push(index);
    const candidates = indices.map((index) => lines[index]);
    const isQuick = this.#milliseconds > 0 && sum(candidates, ({ length }) => this.#mostSteps(length)) <= FEW_STEPS;
    const results = (isQuick && this.#byBacktracking(candidates, false)) || (await this.#together(candidates));
    return indices.filter((_, nth) => results[nth]);
  }

  async close(): Promise<void> {
    const thread = this.#thread;
    this.#thread = undefined;
    await thread?.stop();
  }

  /** Calls in one turn of the event loop share a timer, or a message to the thread. */
  async #together(lines: string[]): Promise<boolean[]> {
    if (lines.length === 0) return [];
    const start = this.#waiting.length;
    for (const line of lines) this.#waiting.push(line);
    this.#round ??= this.#rounds.run(async () => {
      await this.#job.breathe();
      const all = this.#waiting.splice(0);
      this.#round = undefined;
      return (this.#milliseconds > 0 && this.#byBacktracking(all, true)) || this.#byAutomaton(all);
    });
    return (await this.#round).slice(start, start + lines.length);
  }

  #byBacktracking(lines: string[], isTimed: boolean): boolean[] | undefined {
    const earned = ALLOWANCE.perCall + ALLOWANCE.perCharacter * sum(lines, ({ length }) => length + 1);
    const allowed = Math.min(ALLOWANCE.most, this.#milliseconds + earned);
    const work = (): boolean[] => lines.map((line) => this.#test(line));
    const started = performance.now();
    try {
      const results = isTimed ? within(allowed, work) : work();
      this.#milliseconds = allowed - (performance.now() - started);
      return results;
    } catch {
      // It has run out of time or of stack, or has given up.
      this.#milliseconds = 0;
      return undefined;
    }
  }

  #test(line: string): boolean {
    if (this.#pattern.test(line)) return true;
    if (!this.#orEnd || this.#orEnd.test(line)) return false;
    throw new Error("the search gave up");
  }

  async #byAutomaton(lines: string[]): Promise<boolean[]> {
    const automaton = await this.automaton();
    const results: boolean[] = [];
    for (const line of lines) results.push(await automaton.feed(automaton.start(), line, true));
    if (automaton.isExact || !results.includes(true)) return results;
    const confirmed = (await this.#byThread(lines.filter((_, index) => results[index]))).values();
    return results.map((mayMatch) => mayMatch && confirmed.next().value === true);
  }

  async #byThread(lines: string[]): Promise<boolean[]> {
    const thread = this.#thread ?? (await startMatching());
    this.#thread = thread;
    const ask = (pattern: RegExp, some: string[]) => this.#job.race(thread.ask([pattern, some])) as Promise<boolean[]>;
    try {
      const results = await ask(this.#pattern, lines);
      const others = lines.filter((_, nth) => !results[nth]);
      if (this.#orEnd && (await ask(this.#orEnd, others)).includes(false)) throw new Error("the search gave up");
      return results;
    } catch (error) {
      await this.close();
      this.#job.check();
      throw new ZvError("LIMIT", `the pattern is too much for one of its lines (${reasonOf(error)})`);
    }
  }
}

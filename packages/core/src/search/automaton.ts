/**
 * Matching in a time that grows only with the length of the text. It follows all ways through a pattern's graph at
 * once, and remembers each step that it has worked out. It can pause anywhere, and take a line in parts.
 */

import type { Job } from "../operation/job.js";
import { type Node, PatternGraph, REACH } from "./pattern-graph.js";

/** Past about this many words of memory, the steps are forgotten. */
const MOST_REMEMBERED = 2 << 20;
const STEPS_BETWEEN_PAUSES = 1 << 16;

/** Where in the graph a match may have got to, between two characters. */
class State {
  readonly seeds: Node[];
  readonly characters: { test: RegExp; next: Node }[] = [];
  isMatch = false;
  /** An assertion that must be decided before going on. `next` is then by its result, and else by the character. */
  question: RegExp | undefined = undefined;
  readonly answers: Map<RegExp, boolean>;
  readonly next: (State | undefined)[] = [];
  readonly size: number;

  constructor(seeds: Node[], answers = new Map<RegExp, boolean>()) {
    this.seeds = seeds;
    this.answers = answers;
    const reached = new Set(seeds);
    for (const node of reached) {
      if (node.kind === "end") this.isMatch = true;
      else if (node.kind === "choice") for (const each of node.next) reached.add(each);
      else if (node.kind === "character") this.characters.push(node);
      else if (!answers.has(node.test)) this.question ??= node.test;
      else if (answers.get(node.test)) reached.add(node.next);
    }
    this.size = reached.size;
  }
}

/** How far the search of one line has got. */
export interface Scan {
  /** The latest part of the line, after as much of the one before as assertions may look at. */
  text: string;
  at: number;
  state: State;
}

export class Automaton {
  readonly #graph: PatternGraph;
  readonly #job: Job;
  readonly #states = new Map<string, State>();
  #first: State | undefined;
  #remembered = 0;
  #steps = 0;

  constructor(pattern: RegExp, job: Job) {
    this.#graph = new PatternGraph(pattern);
    this.#job = job;
  }

  /** If it is not, what it rejects does not match, and what it accepts only may. */
  get isExact(): boolean {
    return this.#graph.isExact;
  }

  start(): Scan {
    this.#first ??= this.#stateOf([]);
    return { text: "", at: 0, state: this.#first };
  }

  /** Takes the next part of a line, and says whether a match has been found. */
  async feed(scan: Scan, part: string, isLast: boolean): Promise<boolean> {
    const dropped = Math.max(0, scan.at - REACH);
    scan.text = scan.text.slice(dropped) + part;
    scan.at -= dropped;
    const end = isLast ? scan.text.length + 1 : scan.text.length - REACH;
    while (scan.at < end && !scan.state.isMatch) {
      this.#advance(scan, end);
      if (this.#steps < STEPS_BETWEEN_PAUSES) continue;
      this.#steps = 0;
      if (this.#job.overdue) await this.#job.breathe();
    }
    return scan.state.isMatch;
  }

  #advance(scan: Scan, end: number): void {
    const { byCodePoint } = this.#graph;
    let { text, at, state } = scan;
    for (; at < end && !state.isMatch && this.#steps < STEPS_BETWEEN_PAUSES; this.#steps++) {
      const { question } = state;
      if (question) {
        question.lastIndex = at;
        const answer = question.test(text) ? 1 : 0;
        state = state.next[answer] ?? this.#answered(state, question, answer);
      } else if (at === text.length) {
        at++;
      } else {
        const point = byCodePoint ? (text.codePointAt(at) as number) : text.charCodeAt(at);
        state = state.next[point] ?? this.#after(state, point);
        at += point > 0xffff ? 2 : 1;
      }
    }
    scan.at = at;
    scan.state = state;
  }

  #answered(state: State, question: RegExp, answer: number): State {
    return this.#remember(state, answer, new State(state.seeds, new Map(state.answers).set(question, answer === 1)));
  }

  #after(state: State, point: number): State {
    const character = String.fromCodePoint(point);
    const passed = state.characters.filter(({ test }) => character.search(test) === 0);
    return this.#remember(state, point, this.#stateOf(passed.map(({ next }) => next)));
  }

  /** A match may also start at any character. */
  #stateOf(nodes: Node[]): State {
    const seeds = [...new Set([this.#graph.start, ...nodes])].sort((a, b) => a.id - b.id);
    const key = seeds.map(({ id }) => id).join();
    const state = this.#states.get(key) ?? new State(seeds);
    this.#states.set(key, state);
    return state;
  }

  #remember(from: State, by: number, to: State): State {
    const work = 128 + from.size + to.size;
    from.next[by] = to;
    this.#steps += work;
    this.#remembered += work;
    if (this.#remembered < MOST_REMEMBERED) return to;
    this.#states.clear();
    [this.#first, this.#remembered] = [undefined, 0];
    return new State(to.seeds, to.answers);
  }
}

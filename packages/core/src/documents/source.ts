/** A document's zip while it is being read: its limits, and what has been read of it and what could not be. */

import { ZvError } from "../support/errors.js";
import type { NestedZip } from "../text/nested.js";
import type { Line } from "./document.js";
import { readXml, rootIn, type Visitor } from "./xml.js";

const MOST_CHARACTERS = 64 << 20;
/** What a line takes besides its text, as characters. */
const LINE_COST = 32;

/** A document shares it with those inside it. A few bytes of XML can repeat a text a million times. */
export class Allowance {
  #left = MOST_CHARACTERS;

  spend(characters: number): void {
    this.#left -= characters;
    if (!(this.#left >= 0)) throw new ZvError("LIMIT", "its text and cells come to more than 64 MiB");
  }
}

export class Source {
  readonly zip: NestedZip;
  readonly allowance: Allowance;
  readonly unread = new Set<string>();
  /** The members that need not be named when they change, since what matters in them is in the document. */
  readonly accounted = new Set<string>();
  /** Those that have been read, which links that go round must not lead to again. */
  readonly visited = new Set<string>();
  /** The members that are documents of their own, or may be. */
  readonly embedded = new Set<string>();
  /** Office takes small and capital letters in names alike, and some writers use backslashes. */
  readonly #names: Map<string, string>;

  constructor(zip: NestedZip, allowance: Allowance) {
    this.zip = zip;
    this.allowance = allowance;
    this.#names = new Map([...zip.members.keys()].map((name) => [name.toLowerCase().replaceAll("\\", "/"), name]));
  }

  /** The member's own spelling, if there is one. */
  find(name: string): string | undefined {
    return this.zip.members.has(name) ? name : this.#names.get(name.toLowerCase());
  }

  /** One that is missing is named as unread. */
  async xml(name: string, visitor: Visitor): Promise<void> {
    const member = this.zip.members.get(this.find(name) ?? name);
    if (!member) return void this.unread.add(`its part ${name} is missing`);
    this.accounted.add(member.name);
    this.visited.add(member.name);
    await readXml(this.zip.read(member), visitor);
  }

  /** The name of a member's first element. It reads no further. */
  async rootOf(name: string): Promise<string | undefined> {
    const member = this.zip.members.get(name);
    return member && rootIn(await this.zip.head(member));
  }

  /** Adds a line, unless it has no text. */
  keep(lines: Line[], text: string, more: Omit<Line, "text"> = {}): void {
    const plain = text.replace(/\s+/g, (spaces) => (/[\n\r]/.test(spaces) ? " " : spaces)).trim();
    if (plain === "") return;
    this.allowance.spend(plain.length + LINE_COST);
    lines.push({ ...more, text: plain });
  }
}

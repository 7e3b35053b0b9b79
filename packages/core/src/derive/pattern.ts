/** Names with `{placeholders}`, each of which stands for one path segment or part of one. */

export type Params = Record<string, string>;

export const PLACEHOLDER = /\{([A-Za-z_]\w*)\}/g;

export function placeholdersIn(template: string): string[] {
  return [...new Set([...template.matchAll(PLACEHOLDER)].map((match) => match[1]))];
}

/** Other text in braces stays, since commands have their own uses for them. */
export function fill(template: string, params: Params): string {
  return template.replace(PLACEHOLDER, (text, key: string) => (Object.hasOwn(params, key) ? params[key] : text));
}

export class Pattern {
  readonly template: string;
  readonly keys: string[];
  /** The last segment, if it is the same in every match. */
  readonly lastSegment: string | undefined;
  readonly #expression: RegExp | undefined;

  constructor(template: string) {
    this.template = template;
    this.keys = placeholdersIn(template);
    const last = lastSegmentOf(template);
    this.lastSegment = placeholdersIn(last).length === 0 ? last : undefined;
    const seen = new Set<string>();
    // Splitting on a capture gives text and keys by turns.
    const source = template.split(PLACEHOLDER).map((part, index) => {
      if (index % 2 === 0) return part.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
      if (seen.has(part)) return `(?:\\${this.keys.indexOf(part) + 1})`;
      seen.add(part);
      return "([^/]+)";
    });
    this.#expression = this.keys.length > 0 ? new RegExp(`^${source.join("")}$`) : undefined;
  }

  match(name: string): Params | undefined {
    if (!this.#expression) return name === this.template ? {} : undefined;
    const match = this.#expression.exec(name);
    return match ? Object.fromEntries(this.keys.map((key, index) => [key, match[index + 1]])) : undefined;
  }
}

export function lastSegmentOf(name: string): string {
  return name.slice(name.lastIndexOf("/") + 1);
}

/** The little of a text's formatting that decides which characters are seen: a font of signs, and raised or lowered digits. */

import type { Source } from "../source.js";
import { inFont, type Shift, shifted } from "../symbols.js";
import { attribute, child, type Element } from "../xml.js";

interface Style {
  font?: string;
  /** Null for the baseline. */
  shift?: Shift | null;
  basedOn?: string;
}

const SHIFTS = new Map<string | undefined, Shift | null>(
  Object.entries({ superscript: "raised", subscript: "lowered", baseline: null } as const),
);
const LONGEST_CHAIN = 20;

/** From the properties of a run, in Word, in a drawing or in a cell. */
function styleIn(properties: Element | undefined): Style {
  const baseline = Number.parseFloat(properties?.attributes.baseline ?? "");
  const named = (name: string, key = "val"): string | undefined => attribute(child(properties, name), key);
  return {
    font: named("rFonts", "ascii") ?? named("latin", "typeface") ?? named("rFont") ?? named("name"),
    shift: baseline > 0 ? "raised" : baseline < 0 ? "lowered" : SHIFTS.get(named("vertAlign")),
    basedOn: named("rStyle"),
  };
}

export class Styles {
  readonly #named = new Map<string | undefined, Style>();

  /** Word's. */
  async read(source: Source, name: string): Promise<void> {
    const style = (element: Element): void => {
      source.allowance.spend(64);
      const basedOn = attribute(child(element, "basedOn"), "val");
      this.#named.set(attribute(element, "styleId") ?? "", { ...styleIn(child(element, "rPr")), basedOn });
    };
    await source.xml(name, { wanted: { style } });
    source.accounted.delete(name);
  }

  /** A run's own properties come first, then its style, and then that of its paragraph. */
  shown(text: string, properties: Element | undefined, paragraphStyle?: string): string {
    if (!properties && paragraphStyle === undefined) return text;
    const chain: Style[] = [];
    for (let style of [styleIn(properties), this.#named.get(paragraphStyle)])
      for (; style && chain.length < LONGEST_CHAIN; style = this.#named.get(style.basedOn)) chain.push(style);
    const inItsFont = inFont(text, chain.find(({ font }) => font !== undefined)?.font);
    // A drawing has a font of its own for the private codes.
    const signs = attribute(child(properties, "sym"), "typeface");
    const shift = chain.find((each) => each.shift !== undefined)?.shift ?? undefined;
    return shifted(signs ? inItsFont.replace(/[\uf020-\uf0ff]/g, (each) => inFont(each, signs)) : inItsFont, shift);
  }
}

export const NO_STYLES = new Styles();

/** What the formats that are built on zip ask of the order, method and position of entries. */

import { MIMETYPE } from "../format/reserved.js";
import type { Catalog } from "../snapshot/catalog.js";
import type { StoredVersion } from "../snapshot/stored-version.js";
import { STORED } from "../zip/records.js";

const MANIFEST = "META-INF/MANIFEST.MF";
/** The folder, the manifest and the signature files. Java ignores their case. */
const JAR_FRONT = [/^META-INF\/$/i, /^META-INF\/MANIFEST\.MF$/i, /^META-INF\/([^/]+\.(SF|RSA|DSA|EC)|SIG-[^/]+)$/i];
const OFFICE = ["[Content_Types].xml", "_rels/.rels"];
/** Android maps libraries straight from the file, in pages of up to this size. */
const PAGE = 16 << 10;

export class Conventions {
  readonly #catalog: Catalog;
  readonly #isUsdz: boolean;
  readonly #isKmz: boolean;
  readonly #isJar: boolean;
  readonly #isApk: boolean;

  /** USDZ and KMZ are known only by their extension, which any of the `files` may have. */
  constructor(catalog: Catalog, ...files: string[]) {
    const has = (name: string): boolean => catalog.names.find(name) >= 0;
    this.#catalog = catalog;
    this.#isUsdz = files.some((file) => /\.usdz$/i.test(file));
    this.#isKmz = files.some((file) => /\.kmz$/i.test(file));
    this.#isJar = has(MANIFEST);
    this.#isApk = has("AndroidManifest.xml") && (has("classes.dex") || has("resources.arsc"));
  }

  alwaysStored(name: string): boolean {
    return name === MIMETYPE || this.#isUsdz || (this.#isApk && name === "resources.arsc");
  }

  /** For a new version. Android maps what was stored, and Spring Boot opens the jars in a jar in place. */
  mustBeStored(name: string): boolean {
    if (this.alwaysStored(name)) return true;
    const keepsMethod = this.#isApk || (this.#isJar && name.endsWith(".jar"));
    return keepsMethod && this.#catalog.versionsOf(name).at(-1)?.record.method === STORED;
  }

  /** What the position of its data must be a multiple of, if it is stored. */
  alignmentOf(name: string): number {
    if (name.endsWith("/") || name === MIMETYPE) return 1;
    if (this.#isUsdz) return 64;
    return this.#isApk ? (name.endsWith(".so") ? PAGE : 4) : 1;
  }

  /** Those of the items that belong at the front, in their order there. The versions of a name keep theirs. */
  leading<T>(items: T[], versionOf: (item: T) => StoredVersion): T[] {
    const names = items.map((item) => versionOf(item).name);
    // Java passes over one entry for the folder, and takes the next for the manifest or gives up.
    const [folders, manifests, signatures] = JAR_FRONT.map((pattern) => names.filter((name) => pattern.test(name)));
    const jar = manifests.length > 0 ? [...(folders.length === 1 ? folders : []), ...manifests, ...signatures] : [];
    const office = names.includes(OFFICE[0]) ? OFFICE : [];
    const order = new Map([MIMETYPE, ...this.#mainDocument(), ...jar, ...office].map((name, rank) => [name, rank]));
    const rankOf = (item: T): number => order.get(versionOf(item).name) ?? -1;
    return items.filter((item) => rankOf(item) >= 0).sort((a, b) => rankOf(a) - rankOf(b));
  }

  /** Readers of USDZ and KMZ open the first file of the right kind, so that one stays first. */
  #mainDocument(): string[] {
    if (!this.#isUsdz && !this.#isKmz) return [];
    for (const { name } of this.#catalog.versions()) {
      if ((this.#isUsdz ? /\.usd[ac]?$/i : /\.kml$/i).test(name)) return [name];
    }
    return [];
  }
}

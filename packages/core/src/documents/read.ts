/** The one reader of documents: it tells their kinds apart, and goes on into what is embedded. */

import { find, toText } from "#runtime";
import type { Job } from "../operation/job.js";
import { badEntry, damageIn, ZvError } from "../support/errors.js";
import { type Chunks, collect } from "../support/flow.js";
import { type Budget, isUnfit, MOST_NESTED_BYTES, NestedZip, startsAsZip } from "../text/nested.js";
import { type Document, type Part, placeIn } from "./document.js";
import { COMPOUND_FILE, documentKindOf } from "./kinds.js";
import { relationshipsOf, targetsOf } from "./office/relationships.js";
import { Allowance, Source } from "./source.js";

const MOST_BYTES = 256 << 20;
/** A million cells take up to 200 MB of XML. */
const MOST_OF_SHEETS = 512 << 20;
const DEEPEST = 3;
/** They change with each save, or only follow from other parts. */
const BOOKKEEPING =
  /^(\[Content_Types\]\.xml|mimetype|(meta|settings)\.xml|manifest\.rdf|layout-cache)$|^(docProps\/(app|core|thumbnail)|Thumbnails\/|Configurations2\/|ObjectReplacements\/|META-INF\/manifest)|\/(calcChain|settings|webSettings|fontTable|viewProps|presProps|meta)\.xml$|\.rels$|\/diagrams\/drawing/;
const USUAL_MAINS = ["word/document.xml", "word/document2.xml", "xl/workbook.xml", "ppt/presentation.xml"];

/** `mostBytes` lowers the limit on what is unpacked. */
export async function readDocument(
  file: { name: string; size: number },
  chunks: Chunks,
  job: Job,
  mostBytes: number,
): Promise<Document> {
  if (file.size > MOST_BYTES) return nothing("it is a document of more than 256 MiB");
  const bytes = await collect(job.count(chunks));
  const most = Math.min(mostBytes, documentKindOf(file.name) === "sheets" ? MOST_OF_SHEETS : MOST_NESTED_BYTES);
  return tried(() => readBytes(bytes, { job, budget: { bytes: most, most }, allowance: new Allowance(), depth: 1 }));
}

const nothing = (reason: string): Document => ({ parts: [], unread: [reason], rest: new Map() });

async function tried(read: () => Promise<Document>): Promise<Document> {
  try {
    return await read();
  } catch (error) {
    if (!isUnfit(error)) throw error;
    const isPlain = error.code === "LIMIT" || /^it (has a password|is in a binary)/.test(error.message);
    return nothing(isPlain ? error.message : `it does not open as a document, as ${damageIn(error)}`);
  }
}

interface Bounds {
  job: Job;
  budget: Budget;
  allowance: Allowance;
  depth: number;
}

async function readBytes(bytes: Uint8Array, bounds: Bounds): Promise<Document> {
  if (toText(bytes, "hex", 0, 8) === COMPOUND_FILE) {
    const isLocked = find(bytes, [..."EncryptedPackage"].join("\0")) >= 0;
    return nothing(isLocked ? "it has a password" : "it is in a binary format of Office's");
  }
  if (!startsAsZip(bytes)) return (await import("./pdf.js")).readPdf(bytes, bounds.job, bounds.allowance);
  const source = new Source(await NestedZip.open(bytes, bounds.job, undefined, bounds.budget), bounds.allowance);
  const { members } = source.zip;
  if ([...members.values()].some(({ encrypted }) => encrypted)) return nothing("it has a password");
  const parts = await partsOf(source);
  for (const name of source.embedded) for (const part of await embeddedParts(source, name, bounds)) parts.push(part);
  const others = [...members].filter(([name]) => !source.accounted.has(name) && !BOOKKEEPING.test(name));
  const rest = new Map(others.map(([name, { size, crc32 }]) => [name, `${size} ${crc32}`]));
  return { parts, unread: [...source.unread], rest };
}

/** The kind goes by what is inside, whatever the file is called. */
async function partsOf(source: Source): Promise<Part[]> {
  if (source.find("content.xml") || source.find("encrypted-package"))
    return (await import("./odf/open-document.js")).readOpenDocument(source);
  const named = targetsOf(await relationshipsOf(source, ""), /^officeDocument$/);
  const [main] = [...named, ...USUAL_MAINS].flatMap((name) => source.find(name) ?? []);
  if (main?.endsWith(".bin")) throw new ZvError("UNSUPPORTED", "it is in a binary format of Office's");
  const root = main && (await source.rootOf(main));
  if (root === "document") return (await import("./office/word.js")).readWord(source, main);
  if (root === "workbook") return (await import("./office/workbook.js")).readWorkbook(source, main);
  if (root === "presentation") return (await import("./office/slides.js")).readSlides(source, main);
  throw badEntry("it has no document in it");
}

async function embeddedParts(source: Source, name: string, bounds: Bounds): Promise<Part[]> {
  const member = source.zip.members.get(name);
  const bytes = member && bounds.depth < DEEPEST ? await collect(source.zip.read(member)) : undefined;
  const isKnown = bytes && (startsAsZip(bytes) || toText(bytes, "latin1", 0, 5) === "%PDF-");
  const inner = isKnown ? await tried(() => readBytes(bytes, { ...bounds, depth: bounds.depth + 1 })) : undefined;
  if (!inner) source.unread.add(`it has embedded content of an unknown kind, ${name}`);
  for (const reason of inner?.unread ?? []) source.unread.add(`${name} is embedded, and ${reason}`);
  const label = name.slice(name.lastIndexOf("/") + 1);
  return (inner?.parts ?? []).map((part) => Object.assign(part, { name: placeIn(label, part.name) }));
}

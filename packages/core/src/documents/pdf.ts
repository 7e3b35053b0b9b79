/** The text of a PDF, page by page, as PDF.js finds it. Nothing in the file is run, drawn or fetched. */

import { crc32, find, toText } from "#runtime";
import { getDocument, meter, type Page, type Pdf } from "#vendor/pdf.js";
import type { Job } from "../operation/job.js";
import { badEntry, reasonOf, ZvError } from "../support/errors.js";
import { Queue } from "../support/flow.js";
import type { Document, Line } from "./document.js";
import { Look } from "./look.js";
import type { Allowance } from "./source.js";

/** PDF.js may unpack and parse this many bytes, and so many more for each of the file's. */
const WORK = { least: 32 << 20, perByte: 100 };
const LARGEST_STREAM = 128 << 20;
/** What it takes to start on a page, and on a form or picture in one, as bytes. */
const [PAGE_COST, FORM_COST] = [4096, 512];
/** A page that has no text, and more tokens than a plain background takes, may have its letters as outlines. */
const BLANK_TOKENS = 200;
const LOST_TEXT = /ignoring|loadFont|translateFont|invalid stream|not supported|cmap|skipping|unterminated/i;
const UNDECODED = /(?!\s)[\p{Cc}\ufffd\ue000-\uefff]/u;

/** The meter has one listener at a time. */
const turns = new Queue();

/** PDF.js asks it for the tables of some Chinese, Japanese and Korean fonts, which zv does not carry. */
class NoFiles {
  fetch(): Promise<never> {
    return Promise.reject(new Error("it is not carried"));
  }
}

export function readPdf(bytes: Uint8Array, job: Job, allowance: Allowance): Promise<Document> {
  return turns.run(async () => {
    const watch = new Watch(bytes.length);
    const options = { useWasm: false, useSystemFonts: true, disableFontFace: true, isEvalSupported: false };
    // It takes the bytes for its own.
    const task = getDocument({ ...options, data: new Uint8Array(bytes), BinaryDataFactory: NoFiles, verbosity: 1 });
    try {
      const { lines, unread } = await pagesOf(await task.promise, watch, job, allowance);
      const rest = new Map([["pictures", picturesIn(bytes)]]);
      return { parts: [{ kind: "text", name: "", lines, look: 0, wraps: true }], unread, rest };
    } catch (error) {
      watch.spend(0);
      if (error instanceof ZvError) throw error;
      const isLocked = (error as Error | undefined)?.name === "PasswordException";
      throw badEntry(isLocked ? "it has a password" : `PDF.js says "${reasonOf(error)}"`);
    } finally {
      await task.destroy();
    }
  });
}

/** Holds PDF.js to its limits, and sees what it passes over. */
class Watch {
  page = { tokens: 0, hasPicture: false, hasLoss: false };
  #left: number;

  constructor(size: number) {
    this.#left = WORK.least + WORK.perByte * size;
    meter.unpack = (bytes) => this.spend(bytes > LARGEST_STREAM ? Infinity : bytes / 2);
    meter.token = (bytes, command) => {
      this.spend(bytes + (command === "Do" ? FORM_COST : 8));
      this.page.tokens++;
      this.page.hasPicture ||= command === "Do" || command === "EI";
    };
    meter.warn = (message) => {
      this.page.hasLoss ||= LOST_TEXT.test(message);
    };
  }

  /** PDF.js catches most errors, so once it has thrown it always does. */
  spend(bytes: number): void {
    this.#left -= bytes;
    if (this.#left < 0) throw new ZvError("LIMIT", "it unpacks to far more than a PDF of its size needs");
  }
}

async function pagesOf(
  pdf: Pdf,
  watch: Watch,
  job: Job,
  allowance: Allowance,
): Promise<{ lines: Line[]; unread: string[] }> {
  const lines: Line[] = [];
  const [pictures, garbled]: number[][] = [[], []];
  for (let number = 1; number <= pdf.numPages; number++) {
    await job.breathe();
    watch.spend(PAGE_COST);
    watch.page = { tokens: 0, hasPicture: false, hasLoss: false };
    const page = await pdf.getPage(number).catch(() => undefined);
    const texts = await (page ? linesOn(page) : Promise.reject()).catch(() => undefined);
    const { tokens, hasPicture, hasLoss } = watch.page;
    const notes = await (page ? notesOn(page) : Promise.reject()).catch(() => undefined);
    watch.spend(0);
    if (!texts || !notes || hasLoss || texts.some((text) => UNDECODED.test(text))) garbled.push(number);
    else if (texts.length === 0 && (hasPicture || tokens > BLANK_TOKENS)) pictures.push(number);
    for (const text of [...(texts ?? []), ...(notes ?? [])]) {
      allowance.spend(32 + text.length);
      lines.push({ text, where: `page ${number}` });
    }
    page?.cleanup();
  }
  const unread = [
    pictures.length > 0 && `it has only a scan or a picture on ${pagesIn(pictures, pdf.numPages)}`,
    garbled.length > 0 && `not all text can be decoded on ${pagesIn(garbled, pdf.numPages)}`,
    (await pdf.getAttachments()) && "it has files attached",
    (await pdf.getMetadata()).info.IsXFAPresent && "it has an XFA form",
  ];
  return { lines, unread: unread.filter((reason) => typeof reason === "string") };
}

async function linesOn(page: Page): Promise<string[]> {
  const { items } = await page.getTextContent();
  const lines = items.map(({ str = "", hasEOL }) => (hasEOL ? `${str}\n` : str)).join("");
  return lines.split("\n").flatMap((line) => line.trim() || []);
}

/** Comments, and what is filled into a form. */
async function notesOn(page: Page): Promise<string[]> {
  return (await page.getAnnotations()).flatMap(({ subtype, fieldName, fieldValue, contentsObj, textContent }) => {
    if (subtype === "FileAttachment") throw badEntry("a file is attached");
    const value = [fieldValue ?? []].flat().join(", ");
    const note = subtype === "Popup" || subtype === "Link" ? "" : contentsObj?.str || textContent?.join(" ") || "";
    return (value ? `${fieldName}: ${value}` : note).replace(/\s+/g, " ").trim() || [];
  });
}

function pagesIn(numbers: number[], all: number): string {
  if (numbers.length === all && all > 1) return "every page";
  const first = `${numbers.length > 1 ? "pages" : "page"} ${numbers.slice(0, 8).join(", ")}`;
  return numbers.length > 8 ? `${first} and ${numbers.length - 8} more` : first;
}

/** A picture is a stream of its own, whose description is never packed. */
function picturesIn(bytes: Uint8Array): string {
  const look = new Look();
  for (let at = find(bytes, "/Image"); at >= 0; at = find(bytes, "/Image", at + 1)) {
    if (!/\/Subtype\s*$/.test(toText(bytes, "latin1", Math.max(0, at - 12), at))) continue;
    const [start, end] = [find(bytes, "stream", at), find(bytes, "endstream", at)];
    if (end < 0) break;
    look.add(crc32(bytes.subarray(start, end)));
    at = end;
  }
  return String(look.value);
}

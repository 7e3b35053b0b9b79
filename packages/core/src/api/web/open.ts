import type { Place } from "../../places/place.js";
import type { PublicPlace } from "../../places/public/contract.js";
import type { FileHandle } from "../../places/public/handle.js";
import { invalidArgument } from "../../support/errors.js";
import { isA } from "../../support/kinds.js";
import { Archive as Portable, type FileDiff as PortableDiff } from "../archive.js";
import { checkOptions } from "../arguments.js";
import type { Host } from "../host.js";
import { commonPlace, connect, type OpenOptions, type UrlOptions } from "../open.js";
import type { Tree as PortableTree } from "../tree.js";

type Bytes = Uint8Array<ArrayBuffer>;

/** A URL, a `FileSystemFileHandle`, a place of your own, or a zip to work on in memory, which is never changed itself. */
export type Location = string | URL | Uint8Array | ArrayBuffer | Blob | FileHandle | PublicPlace;

/** An open archive. Reads see the revision that was latest when it was opened, until it writes or is refreshed. */
export interface Archive extends Portable<Bytes, ReadableStream<Bytes>, Location> {}
export interface Tree extends PortableTree<Bytes, ReadableStream<Bytes>> {}
export interface FileDiff extends PortableDiff<Bytes> {}

/** Programs pass `buffer` on, or transfer it, so it must hold these bytes and no others. */
function owned(bytes: Uint8Array): Bytes {
  return (bytes.length === bytes.buffer.byteLength ? bytes : bytes.slice()) as Bytes;
}

function streamOf(chunks: AsyncGenerator<Uint8Array>, release: () => Promise<void>): ReadableStream<Bytes> {
  return new ReadableStream<Bytes>(
    {
      async pull(controller) {
        try {
          const { done, value } = await chunks.next();
          if (!done) return controller.enqueue(value.slice());
          await release();
          controller.close();
        } catch (error) {
          await release();
          throw error;
        }
      },
      cancel: () => chunks.return(undefined).then(release, release),
    },
    { highWaterMark: 0 },
  );
}

async function placeOf(location: Location, options: UrlOptions): Promise<Place> {
  if ((location as Partial<FileHandle> | undefined)?.kind === "file" && "getFile" in (location as object))
    return (await import("../../places/public/index.js")).inHandle(location as FileHandle);
  const common = await commonPlace(location);
  if (common) return common;
  const base = (globalThis as { location?: { href: string } }).location?.href;
  const isText = typeof location === "string" || isA(location, "URL");
  const url = isText && URL.canParse(String(location), base) ? new URL(String(location), base) : undefined;
  if (!url || !/^https?:$/.test(url.protocol))
    throw invalidArgument("an archive is opened by its bytes, a Blob, an http(s) URL, a file's handle or a place.");
  const [{ httpPlace }, { fetchTransport }] = await Promise.all([
    import("../../places/http/http-place.js"),
    import("../../net/transport.js"),
  ]);
  return httpPlace(url.href, options, fetchTransport);
}

const WEB: Host<Bytes, ReadableStream<Bytes>, Location> = { bytes: owned, stream: streamOf, placeOf };

/** Opens any zip. No bytes at all are a new archive in memory. */
export async function openArchive(location: Location, options: OpenOptions = {}): Promise<Archive> {
  checkOptions("openArchive", options);
  return new Portable(WEB, ...(await connect(await placeOf(location, options), options)));
}

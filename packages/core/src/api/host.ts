import type { Place } from "../places/place.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { Connection } from "../write/connection.js";
import type { UrlOptions } from "./open.js";

/** What differs between the library for Node and for the web: its bytes, its streams, and what names an archive. */
export interface Host<Bytes extends Uint8Array, Stream, Location> {
  bytes(bytes: Uint8Array): Bytes;
  /** It calls `release` once the stream is over, for whatever reason. */
  stream(chunks: AsyncGenerator<Uint8Array>, release: () => Promise<void>): Stream;
  placeOf(location: Location, options: UrlOptions): Promise<Place>;
}

/** Until the stream closes, it keeps the snapshot that it began on, even through a vacuum if its place `keepsReaders`. */
export async function streamOf<Stream>(
  host: Pick<Host<Uint8Array, Stream, never>, "stream">,
  connection: Connection,
  open: (snapshot: Snapshot) => Promise<{ chunks: AsyncGenerator<Uint8Array> }>,
): Promise<Stream> {
  const { snapshot, release } = await connection.lease();
  try {
    return host.stream((await open(snapshot)).chunks, release);
  } catch (error) {
    await release();
    throw error;
  }
}

import { Readable } from "node:stream";
import type { Snapshot } from "../snapshot/snapshot.js";
import type { Connection } from "../write/connection.js";

/** Until the stream closes, it keeps the snapshot that it began on, even through a vacuum. */
export async function streamOf(
  connection: Connection,
  open: (snapshot: Snapshot) => Promise<{ chunks: AsyncIterable<Uint8Array> }>,
): Promise<Readable> {
  const { snapshot, release } = await connection.lease();
  try {
    return Readable.from((await open(snapshot)).chunks, { objectMode: false }).once("close", release);
  } catch (error) {
    await release();
    throw error;
  }
}

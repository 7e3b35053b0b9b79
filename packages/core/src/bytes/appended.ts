import { Appender } from "./appender.js";
import { noBytes } from "./stand-ins.js";

/** What `fill` appends, at the pace of the reader. If that stops reading, the next write fails, and so ends `fill`. */
export async function* appended(name: string, fill: (appender: Appender) => Promise<void>): AsyncGenerator<Uint8Array> {
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  const sink = writable.getWriter();
  // The appender fills its buffers again, so the reader gets copies.
  const write = (_: number, bytes: Uint8Array) => sink.write(new Uint8Array(bytes)).then(() => bytes.length);
  const filling = fill(new Appender({ ...noBytes(name), write }, 0))
    .then(() => sink.close())
    .catch((error: unknown) => sink.abort(error));
  try {
    yield* readable;
  } finally {
    await filling;
  }
}

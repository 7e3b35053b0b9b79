import type { Place } from "../place.js";
import { adapted } from "./adapter.js";
import { blobPlace } from "./blob.js";
import { type FileHandle, handlePlace } from "./handle.js";

export { adapted };

/** A shorter file is copied before a worker would have started. */
const WORTH_A_WORKER = 1 << 20;

export function inBlob(blob: Blob): Place {
  return { ...adapted(blobPlace(blob)), isInMemory: true };
}

export function inHandle(handle: FileHandle): Place {
  const place = handlePlace(handle);
  return adapted(place, async (layout, replacement, job) => {
    const isWorthIt = "createSyncAccessHandle" in handle || replacement.keep >= WORTH_A_WORKER;
    if (!isWorthIt || (await place.open())?.stamp !== replacement.stamp) return false;
    return (await import("./in-place.js")).commitInPlace(handle, layout, replacement, job);
  });
}

import type { ByteReader, ByteStat } from "../bytes/bytes.js";
import { ignore } from "../support/flow.js";
import { type Layout, layoutOf, type Trailer } from "../zip/layout.js";
import { readLayout } from "../zip/locate.js";

/** An open zip whose directory has been found. */
export interface Found {
  reader: ByteReader;
  stat: ByteStat;
  /** Where its entries end. A later commit changes nothing below that. */
  home: number;
  layout(): Layout;
}

/** `written` is how a writer has just ended it. That directory is in memory, and is scanned only if someone reads. */
export async function findDirectory(reader: ByteReader, written?: Trailer, mayBeOverwritten = false): Promise<Found> {
  try {
    if (written) {
      const stat = await reader.stat();
      return { reader, stat, home: written.home, layout: () => layoutOf(written, stat) };
    }
    const layout = await readLayout(reader, mayBeOverwritten);
    return { reader, stat: layout.state, home: layout.home, layout: () => layout };
  } catch (error) {
    await reader.close().catch(ignore);
    throw error;
  }
}

/** It stays open until it is closed and its last user is done, so a stream may outlive the vacuum that replaces it. */
export class Loaded {
  readonly found: Found;
  protected users = 0;
  protected isClosed = false;

  constructor(found: Found) {
    this.found = found;
  }

  /** Throws `CHANGED` if the place had let go of the zip, and it has been replaced since. */
  async beginUse(): Promise<void> {
    this.users++;
  }

  async endUse(): Promise<void> {
    if (--this.users === 0) await this.idle();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    if (this.users === 0) await this.idle();
  }

  protected async idle(): Promise<void> {
    if (this.isClosed) await this.found.reader.close().catch(ignore);
  }
}

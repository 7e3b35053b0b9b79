import type { AsyncLocalStorage } from "node:async_hooks";
import { invalidArgument } from "../support/errors.js";
import { Connection, type Writing } from "../write/connection.js";
import type { Lease } from "../write/pin.js";
import type { TurnRequest } from "../write/turn.js";

/** A connection that runs a caller's own code within a write, and tells that code's calls from everyone else's. */
export class GuardedConnection extends Connection {
  #callback: { context: AsyncLocalStorage<true>; hasRead: boolean } | undefined;

  /** Returns whether the callback has read the archive. A write from within it throws, since it would wait for ever. */
  async runCallback(run: () => Promise<void>): Promise<boolean> {
    const callback = { context: new (await import("node:async_hooks")).AsyncLocalStorage<true>(), hasRead: false };
    this.#callback = callback;
    try {
      await callback.context.run(true, run);
      return callback.hasRead;
    } finally {
      this.#callback = undefined;
      callback.context.disable();
    }
  }

  override lease(): Promise<Lease> {
    if (this.#callback?.context.getStore()) this.#callback.hasRead = true;
    return super.lease();
  }

  override async write<T>(request: TurnRequest, use: (writing: Writing) => Promise<T>): Promise<T> {
    this.#refuseFromCallback();
    return super.write(request, use);
  }

  override async close(): Promise<void> {
    this.#refuseFromCallback();
    return super.close();
  }

  #refuseFromCallback(): void {
    if (!this.#callback?.context.getStore()) return;
    throw invalidArgument(
      `${this.place.name} cannot be written or closed from inside its own commit. Use the change that the callback is given.`,
    );
  }
}

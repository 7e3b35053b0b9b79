import { newCallContext } from "#runtime";
import { DEFAULT_WAIT_SECONDS } from "../places/place.js";
import type { CallContext } from "../runtime/contract.js";
import { invalidArgument, ZvError } from "../support/errors.js";
import { ignore, timerDelay } from "../support/flow.js";
import { Connection, type Writing } from "../write/connection.js";
import type { Lease } from "../write/pin.js";
import type { TurnRequest } from "../write/turn.js";

const ADVICE = "Use the change that the callback is given.";

/** A connection that runs a caller's own code within a write, and tells that code's calls from everyone else's. */
export class GuardedConnection extends Connection {
  #callback: { context: CallContext; hasRead: boolean; done?: Promise<unknown> } | undefined;

  readonly #waiting: (() => void)[] = [];

  /** Returns whether the callback may have read the archive. A write from within it throws, since it would wait for ever. */
  async runCallback(run: () => Promise<void>): Promise<boolean> {
    const context = await newCallContext();
    const callback = { context, hasRead: false, done: undefined as Promise<unknown> | undefined };
    this.#callback = callback;
    for (const resume of this.#waiting.splice(0)) resume();
    try {
      callback.done = context.run(run);
      await callback.done;
      return callback.hasRead;
    } finally {
      this.#callback = undefined;
      context.end();
    }
  }

  override lease(): Promise<Lease> {
    if (this.#callback && this.#callback.context.isInside() !== false) this.#callback.hasRead = true;
    return super.lease();
  }

  override async write<T>(request: TurnRequest, use: (writing: Writing) => Promise<T>): Promise<T> {
    const waiting = !request.isChore && this.#outlastCallback(request.wait);
    if (waiting) await waiting;
    return super.write(request, use);
  }

  /** A chore waits for a commit, whose callback may wait for whoever calls this. So a callback ends the wait. */
  override async settled(): Promise<void> {
    if (this.#callback || !this.chore) return;
    await new Promise<void>((resolve) => {
      this.#waiting.push(resolve);
      super.settled().then(resolve);
    });
  }

  override async close(): Promise<void> {
    await this.#outlastCallback();
    return super.close();
  }

  refuseFromCallback(): void {
    if (!this.#callback?.context.isInside()) return;
    throw invalidArgument(`${this.place.name} cannot be written or closed from inside its own commit. ${ADVICE}`);
  }

  /** Where the runtime cannot tell whose call it is, it waits for the callback as it would for another writer. */
  #outlastCallback(wait = this.options.wait ?? DEFAULT_WAIT_SECONDS): Promise<void> | undefined {
    this.refuseFromCallback();
    const { context, done } = this.#callback ?? {};
    const { name } = this.place;
    if (!context || context.isInside() === false) return undefined;
    return new Promise((resolve, reject) => {
      const message = `a commit to ${name} has not ended. Was this call made inside its callback? ${ADVICE}`;
      const timer = setTimeout(() => reject(new ZvError("LOCKED", message)), timerDelay(Math.max(wait, 1) * 1000));
      done?.catch(ignore).then(() => resolve(clearTimeout(timer)));
    });
  }
}

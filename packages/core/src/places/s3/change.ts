/** One change to an object. Its commit point is one request, on the condition that the object is as it was. */

import { randomBytes } from "node:crypto";
import { Appender } from "../../bytes/appender.js";
import type { ByteReader } from "../../bytes/bytes.js";
import { noBytes } from "../../bytes/stand-ins.js";
import { hasCode, ZvError } from "../../support/errors.js";
import { type Chunks, collect, drain, ignore, inOrder, lazy } from "../../support/flow.js";
import { Job } from "../../support/job.js";
import { type Fill, runFill, type TurnOptions } from "../place.js";
import { backOff, type Request, TRIES } from "./client.js";
import { lostRace, Multipart } from "./multipart.js";
import { CHECKED, LINE, type ObjectState, type S3Object, stateOf, WRITES } from "./object.js";
import { type Copies, fewCopies, USUAL_PART } from "./parts.js";
import { decodesSourceTwice } from "./probes.js";
import { isConflict, isPassing } from "./replies.js";
import { Staging } from "./staging.js";

const REMEMBERED_WRITES = 64;
const COPIES_AT_ONCE = 6;
/** What a new state of the object keeps of the old. */
const INHERITED =
  /^(content-(type|disposition|language)|cache-control|x-amz-(storage-class|server-side-encryption(-aws-kms-key-id|-bucket-key-enabled)?|meta-(?!zv-).*))$/;

export interface ChangeRules extends TurnOptions {
  /** Fails unless the store honours conditions. Absent for a sole writer, who sends none. */
  checkStore?(): Promise<void>;
}

export class Change {
  readonly #object: S3Object;
  readonly #base: ObjectState | undefined;
  readonly #rules: ChangeRules;
  /** How many bytes of the base stay. */
  readonly #home: number;
  readonly #id = randomBytes(6).toString("base64url");
  #upload: Multipart | undefined;
  #begin = lazy(() => this.#newUpload());

  constructor(object: S3Object, base: ObjectState | undefined, home: number, rules: ChangeRules) {
    this.#object = object;
    this.#base = base;
    this.#home = home;
    this.#rules = rules;
  }

  /** Returns a reader of the new object, if there is one. `old` reads the base. */
  async make(old: ByteReader | undefined, fill: Fill, reading: Job): Promise<ByteReader | undefined> {
    const { job } = this.#rules;
    const { name } = this.#object.client;
    const send = async (number: number, bytes: () => Chunks): Promise<void> =>
      (await this.#begin()).send(number, bytes);
    const staging = new Staging(old ?? noBytes(name), this.#home, send);
    let landed = false;
    try {
      const end = await runFill(fill, new Appender(staging, this.#home));
      if (end === undefined) return undefined;
      const tail = await staging.read(end - 1, 1).catch(() => Buffer.alloc(0));
      const request = await this.#prepare(staging, end);
      job.check();
      await this.#commit(request);
      landed = true;
      return this.#object.reader(stateOf(await this.#headers(), end), tail, reading);
    } finally {
      await staging.close();
      if (!landed) await this.#upload?.discard();
    }
  }

  /** Sends all but the request that commits, and returns that. */
  async #prepare(staging: Staging, end: number): Promise<Request> {
    const base = this.#base;
    const conditions: Record<string, string> = !this.#rules.checkStore
      ? {}
      : base
        ? { "if-match": base.etag }
        : { "if-none-match": "*" };
    const isShort = (await staging.isShort(end)) && end - this.#home <= USUAL_PART;
    const copies = isShort ? fewCopies(this.#home) : staging.copies;
    const rest = isShort ? await collect(staging.bytes(copies.count * copies.size, end)) : undefined;
    if (rest && copies.count === 0)
      return {
        method: "PUT",
        key: this.#object.key,
        headers: { ...(await this.#headers()), ...conditions },
        body: () => [rest],
      };
    // Ceph completes no upload that has more parts than are asked for.
    const again = rest ? this.#upload !== undefined : await staging.isWorthRestarting(end);
    if (again) {
      await this.#upload?.discard();
      this.#begin = lazy(() => this.#newUpload());
    }
    const upload = await this.#begin();
    const sending = rest
      ? upload.send(copies.count + 1, () => [rest]).then(() => copies.count + 1)
      : staging.finish(end, again);
    const copying = this.#copy(upload, copies);
    await Promise.allSettled([sending, copying]);
    await copying;
    return upload.completion(await sending, conditions);
  }

  async #copy(upload: Multipart, { count, size }: Copies): Promise<void> {
    const etag = this.#rules.checkStore && this.#base?.etag;
    const source = { etag, decodesTwice: count > 0 && (await decodesSourceTwice(this.#object, this.#rules)) };
    const copy = async (part: number): Promise<void> => {
      const given = { ...source };
      try {
        await upload.copy(part + 1, [part * size, (part + 1) * size], given);
      } catch (error) {
        if (!hasCode(error, "CHANGED") || (await this.#outcome(this.#rules.job)) !== "unchanged") throw error;
        if (!given.etag) throw lostRace(this.#object, "unchanged");
        // SeaweedFS matches no ETag of a multipart object here. This condition only saves time: the completion has its own.
        source.etag = undefined;
        await copy(part);
      }
    };
    return drain(inOrder(Array(count).keys(), COPIES_AT_ONCE, copy));
  }

  /** Whatever the store answers or fails to, the object itself says what has happened. No signal interrupts this. */
  async #commit(request: Request): Promise<void> {
    const { client } = this.#object;
    const job = new Job();
    if (!this.#rules.checkStore && (await this.#outcome(job)) !== "unchanged") throw lostRace(this.#object);
    let mayHaveLanded = false;
    for (let tries = 1; ; tries++) {
      const reply = await client.once(request, job);
      if (!(reply instanceof Error) && reply.status < 300) return;
      const isRefused = !(reply instanceof Error || isPassing(reply));
      mayHaveLanded ||= !isRefused;
      const isLast = isRefused || tries === TRIES;
      // Once the upload is aborted, no request that is still on its way can complete it.
      if (isLast && mayHaveLanded) await this.#upload?.abort(job);
      if (!isLast) await backOff(tries, job);
      const outcome = await this.#outcome(job).catch(ignore);
      if (outcome === "landed") return;
      if (outcome === "lost" || (outcome === "unknown" && !mayHaveLanded)) throw lostRace(this.#object);
      if (outcome !== "unchanged" && mayHaveLanded && (isLast || outcome === "unknown")) throw this.#unconfirmed();
      if (!isLast) continue;
      if (!isRefused) throw client.gaveUp(request, reply);
      if (!isConflict(reply) && reply.status !== 404) throw client.failure(request, reply);
      throw lostRace(this.#object, outcome === "unchanged" ? outcome : undefined);
    }
  }

  async #outcome(job: Job): Promise<"landed" | "unchanged" | "lost" | "unknown"> {
    const [base, now] = [this.#base, (await this.#object.look(job))?.state];
    if (now?.writes.includes(this.#id)) return "landed";
    if (now?.stamp === base?.stamp) return "unchanged";
    // The list of writes reaches back to the base without this one, unless it has been cut or another tool has dropped it.
    const isWhole = base
      ? now?.writes.includes(base.writes[0])
      : now?.headers[WRITES] && now.writes.length < REMEMBERED_WRITES;
    return isWhole ? "lost" : "unknown";
  }

  #unconfirmed(): ZvError {
    const problem = `the store did not say whether the change to ${this.#object.client.name} has landed`;
    return new ZvError("UNCONFIRMED", `${problem}. The archive is whole either way, and "zv log" shows which it is.`);
  }

  async #newUpload(): Promise<Multipart> {
    this.#upload = await Multipart.begin(this.#object, await this.#headers(), this.#rules);
    return this.#upload;
  }

  /** They come before any write, and so does the check of the store. */
  readonly #headers = lazy(async (): Promise<Record<string, string>> => {
    const [base, { checkStore }] = [this.#base, this.#rules];
    const store = await this.#object.client.store();
    const wasChecked = base?.headers[CHECKED] === store;
    if (!wasChecked) await checkStore?.();
    const inherited = Object.entries(base?.headers ?? {}).filter(([name]) => INHERITED.test(name));
    return {
      "content-type": "application/zip",
      ...Object.fromEntries(inherited.map(([name, value]) => [name, String(value)])),
      [WRITES]: [this.#id, ...(base?.writes ?? [])].slice(0, REMEMBERED_WRITES).join("."),
      [LINE]: base && this.#home > 0 ? base.line : this.#id,
      ...(wasChecked || checkStore ? { [CHECKED]: store } : {}),
    };
  });
}

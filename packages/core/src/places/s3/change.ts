/** One change to an object. Its commit point is one request, on the condition that the object is as it was. */

import { randomBytes } from "node:crypto";
import { Appender } from "../../bytes/appender.js";
import type { ByteReader } from "../../bytes/bytes.js";
import { noBytes } from "../../bytes/stand-ins.js";
import { Job } from "../../operation/job.js";
import { ZvError } from "../../support/errors.js";
import { type Chunks, collect, ignore, lazy } from "../../support/flow.js";
import { inWords } from "../../support/text.js";
import { type Fill, runFill } from "../place.js";
import type { StoreChecks } from "./checks.js";
import { backOff, type Headers, type Request, TRIES } from "./client.js";
import type { ChangeOptions } from "./leftovers.js";
import { lostRace, Multipart } from "./multipart.js";
import { LINE, type ObjectReader, type ObjectState, type S3Object, stateOf, WRITES } from "./object.js";
import { fewCopies, LIMITS, USUAL_PART } from "./parts.js";
import { keepPrefix } from "./prefix.js";
import { type Copying, type Excerpt, excerptOf } from "./probes.js";
import { evenUntagged, losesTags, propertiesAfter } from "./properties.js";
import { isConflict, isPassing } from "./replies.js";
import { Staging } from "./staging.js";

const REMEMBERED_WRITES = 64;

export interface Base {
  state: ObjectState | undefined;
  old: ByteReader | undefined;
  /** How many of its bytes stay. */
  home: number;
}

interface Plan {
  headers: Headers;
  /** Present if enough of the base stays for the store to copy it. */
  copying: Copying | undefined;
}

export class Change {
  readonly #object: S3Object;
  readonly #base: ObjectState | undefined;
  readonly #old: ByteReader;
  readonly #home: number;
  readonly #checks: StoreChecks;
  readonly #options: ChangeOptions;
  readonly #id = randomBytes(6).toString("base64url");
  /** Where the new object ends, once that is known. */
  #end = Number.POSITIVE_INFINITY;
  #upload: Multipart | undefined;
  #begin = lazy(() => this.#newUpload());

  constructor(object: S3Object, { state, old, home }: Base, checks: StoreChecks, options: ChangeOptions) {
    this.#object = object;
    this.#base = state;
    this.#old = old ?? noBytes(object.client.name);
    this.#home = home;
    this.#checks = checks;
    this.#options = options;
  }

  /** Returns a reader of the new object, if there is one. */
  async make(fill: Fill, reading: Job): Promise<ObjectReader | undefined> {
    const send = async (number: number, bytes: () => Chunks): Promise<void> =>
      (await this.#begin()).send(number, bytes);
    const staging = new Staging(this.#old, this.#home, send);
    let landed = false;
    try {
      const end = await runFill(fill, new Appender(staging, this.#home));
      if (end === undefined) return undefined;
      this.#end = end;
      const tail = await staging.read(end - 1, 1).catch(() => Buffer.alloc(0));
      const isShort = (await staging.isShort(end)) && end - this.#home <= USUAL_PART;
      if (isShort && staging.copies.count === 0) await this.#put(await collect(staging.bytes(0, end)));
      else await this.#commit(await this.#sendParts(staging, isShort));
      landed = true;
      return this.#object.reader(stateOf((await this.#plan()).headers, end), tail, reading);
    } finally {
      await staging.close();
      if (!landed) await this.#upload?.discard();
    }
  }

  #put(body: Uint8Array): Promise<void> {
    const { key } = this.#object;
    return this.#withHeaders((headers) =>
      this.#commit({ method: "PUT", key, headers: { ...headers, ...this.#conditions() }, body: () => [body] }),
    );
  }

  /** Sends all but the request that commits, and returns that. */
  async #sendParts(staging: Staging, isShort: boolean): Promise<Request> {
    const [archive, end, { job, warn }] = [this.#object, this.#end, this.#options];
    const { copying } = await this.#plan();
    const copies = isShort && copying && "source" in copying ? fewCopies(this.#home) : staging.copies;
    const rest = isShort ? await collect(staging.bytes(copies.count * copies.size, end)) : undefined;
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
    const etag = this.#conditions()["if-match"];
    const isUnchanged = async (): Promise<boolean> => (await this.#outcome(job)) === "unchanged";
    const keeping = copying && keepPrefix(upload, { archive, old: this.#old, copies, etag, isUnchanged, job }, copying);
    await Promise.allSettled([sending, keeping]);
    const flaw = await keeping;
    if (flaw)
      warn({
        code: "STORE_UPLOADS_ALL",
        message: `each commit to ${archive.client.name} downloads and uploads all of it, this time ${inWords(this.#home)}, since the store cannot be relied on to copy what stays (${flaw}).`,
        archive: archive.client.name,
      });
    return upload.completion(await sending, this.#conditions());
  }

  #conditions(): Headers {
    if (this.#checks.soleWriter) return {};
    return this.#base ? { "if-match": this.#base.etag } : { "if-none-match": "*" };
  }

  /** Whatever the store answers or fails to, the object itself says what has happened. No signal interrupts this. */
  async #commit(request: Request): Promise<void> {
    this.#options.job.check();
    const { client } = this.#object;
    const job = new Job();
    if (this.#checks.soleWriter && (await this.#outcome(job)) !== "unchanged") throw lostRace(this.#object);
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
    return new ZvError("UNCONFIRMED", `${problem}. The archive is whole either way, and its log shows which it is.`);
  }

  async #newUpload(): Promise<Multipart> {
    this.#upload = await this.#withHeaders((headers) => Multipart.begin(this.#object, headers, this.#options));
    return this.#upload;
  }

  async #withHeaders<T>(write: (headers: Headers) => Promise<T>): Promise<T> {
    return evenUntagged((await this.#plan()).headers, write, () => this.#options.warn(losesTags(this.#object)));
  }

  /** It comes before any write, and so do the tests of the store. */
  readonly #plan = lazy(async (): Promise<Plan> => {
    const [base, home, options] = [this.#base, this.#home, this.#options];
    const properties = await propertiesAfter(this.#object, base, options);
    const excerpt =
      home >= LIMITS.leastPart ? (): Promise<Excerpt> => excerptOf(this.#object.key, this.#old) : undefined;
    const isLong = this.#end >= LIMITS.leastPart;
    const { marks, copying } = await this.#checks.make({ base, properties, excerpt, isLong }, options);
    if (home === 0 && base?.size && (base.headers["x-amz-version-id"] ?? "null") !== "null")
      options.warn({
        code: "STORE_KEEPS_VERSIONS",
        message: `the bucket keeps the earlier versions of ${this.#object.client.name}. Until they are deleted, they are billed, and hold all that this change removes.`,
        archive: this.#object.client.name,
      });
    const headers = {
      "content-type": "application/zip",
      ...properties.headers,
      ...properties.locks,
      ...marks,
      [WRITES]: [this.#id, ...(base?.writes ?? [])].slice(0, REMEMBERED_WRITES).join("."),
      [LINE]: base && home > 0 ? base.line : this.#id,
    };
    return { headers, copying };
  });
}

// A disk under the real file place, which loses, reorders and tears whatever was not synced.

import { FilePlace } from "../../packages/core/src/places/file/file-place.ts";
import { withContext } from "../../packages/core/src/support/errors.ts";

const SECTOR = 512;

export class PowerCut extends Error {}

export function systemError(code) {
  return withContext(Object.assign(new Error(code), { code, syscall: "simulated" }), "cannot write a.zip");
}

function resized(bytes, size) {
  const copy = Buffer.alloc(size);
  bytes.copy(copy);
  return copy;
}

function applied(bytes, ...operations) {
  let result = Buffer.from(bytes);
  for (const { position, data, size = Math.max(result.length, position + data.length) } of operations) {
    if (size !== result.length) result = resized(result, size);
    data?.copy(result, position);
  }
  return result;
}

let files = 0;
const newFile = (bytes) => ({ id: files++, changes: 0, bytes, durable: bytes, pending: [] });

export class SimulatedDisk {
  name = "a.zip";
  /** The calls made so far, by name. */
  calls = [];
  /** Sees each call, with its number. It may throw, or return "short", "skip" or "flip". */
  onCall = () => {};
  archive;
  temporary;
  #durableArchive;

  constructor(bytes) {
    this.archive = bytes && newFile(bytes);
    this.#durableArchive = this.archive;
  }

  #call(name) {
    return this.onCall(name, this.calls.push(name) - 1);
  }

  #storage(file) {
    const change = (operation) => {
      const { position, data } = operation;
      const inPlace = data && file.bytes !== file.durable && position + data.length <= file.bytes.length;
      if (inPlace) data.copy(file.bytes, position);
      else file.bytes = applied(file.bytes, operation);
      file.pending.push(operation);
      file.changes++;
    };
    return {
      name: this.name,
      readSize: 1 << 20,
      stat: async () => {
        this.#call("stat");
        return { size: file.bytes.length, stamp: `${file.id}:${file.changes}` };
      },
      read: async (position, length) => {
        const flips = this.#call("read") === "flip";
        const bytes = Buffer.from(file.bytes.subarray(position, position + length));
        if (flips && length >= 1 << 20) bytes[bytes.length >> 1] ^= 0x10;
        return bytes;
      },
      write: async (position, bytes) => {
        const length = this.#call("write") === "short" ? Math.ceil(bytes.length / 2) : bytes.length;
        change({ position, data: Buffer.from(bytes.subarray(0, length)) });
        return length;
      },
      truncate: async (size) => {
        this.#call("truncate");
        change({ size });
      },
      sync: async () => {
        if (this.#call("sync") !== "skip") Object.assign(file, { durable: file.bytes, pending: [] });
      },
      close: async () => void this.#call("close"),
    };
  }

  /** With this, the disk can be passed wherever a place is wanted. */
  takeTurn(options, use) {
    return new FilePlace(this).takeTurn(options, use);
  }

  async open() {
    this.#call("open");
    return this.archive && this.#storage(this.archive);
  }

  async lock() {
    this.#call("lock");
    return async () => {};
  }

  async createTemporary() {
    this.#call("createTemporary");
    if (this.temporary) throw systemError("EEXIST");
    this.temporary = newFile(Buffer.alloc(0));
    return this.#storage(this.temporary);
  }

  async renameTemporary() {
    this.#call("rename");
    [this.archive, this.temporary] = [this.temporary, undefined];
  }

  async removeTemporary() {
    this.#call("removeTemporary");
    this.temporary = undefined;
  }

  async syncFolder() {
    if (this.#call("syncFolder") !== "skip") this.#durableArchive = this.archive;
  }

  /** What the disk may hold if the power goes now: the extremes, and then `count` random outcomes. */
  *afterPowerCut(count, random) {
    for (const file of new Set([this.#durableArchive, this.archive])) {
      const { durable, pending = [] } = file ?? {};
      const survivors = [durable];
      if (pending.length > 0) {
        survivors.push(file.bytes);
        for (const some of [pending.slice(-1), pending.slice(1), pending.slice(0, -1)])
          survivors.push(applied(durable, ...some));
        for (let round = 0; round < count; round++) survivors.push(scrambled(file, random));
      }
      for (const bytes of survivors) {
        const disk = new SimulatedDisk(bytes);
        disk.temporary = this.temporary && newFile(Buffer.from("left over"));
        yield disk;
      }
    }
  }
}

/** Some sectors of some writes, in any order, and a length that the file has had or was growing towards. */
function scrambled({ durable, pending }, random) {
  const keep = [0.1, 0.5, 0.9, 0.99][Math.floor(random() * 4)];
  let bytes = durable;
  for (const { operation } of pending
    .map((each) => ({ operation: each, order: random() }))
    .sort((a, b) => a.order - b.order)) {
    const { position, data } = operation;
    if (!data) {
      if (random() < 0.5) bytes = applied(bytes, operation);
      continue;
    }
    const end = position + (random() < 0.6 ? data.length : Math.floor(random() * data.length));
    bytes = resized(bytes, Math.max(bytes.length, end));
    for (let at = position; at < end; ) {
      const next = Math.min(end, (Math.floor(at / SECTOR) + 1) * SECTOR);
      if (random() < keep) data.copy(bytes, at, at - position, next - position);
      at = next;
    }
  }
  return bytes;
}

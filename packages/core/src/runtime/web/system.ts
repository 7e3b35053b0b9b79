import type { Cryptography, System } from "../contract.js";

export const WINDOWS = false;

export const randomBytes: Cryptography["randomBytes"] = (length) => crypto.getRandomValues(new Uint8Array(length));

export const systemFailure: System["systemFailure"] = (error) =>
  error instanceof DOMException
    ? { code: error.name === "QuotaExceededError" ? "ENOSPC" : error.name, reason: error.message.replace(/\.$/, "") }
    : undefined;

export const parseElsewhere: System["parseElsewhere"] = () => {
  throw new Error("there is no second parser here");
};

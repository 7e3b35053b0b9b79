import {
  createCipheriv,
  createDecipheriv,
  createHmac,
  createPrivateKey,
  createPublicKey,
  diffieHellman,
  type KeyObject,
  scrypt as nodeScrypt,
  randomBytes,
} from "node:crypto";
import type { Cryptography } from "../contract.js";
import { asBuffer } from "./bytes.js";

const TAG = { authTagLength: 16 };
/** What comes before the 32 bytes of an X25519 key in PKCS #8 (RFC 8410). */
const PKCS8 = Buffer.from("302e020100300506032b656e04220420", "hex");

export const seal: Cryptography["seal"] = (key, nonce, plain) => {
  const cipher = createCipheriv("chacha20-poly1305", key, nonce, TAG);
  const sealed = cipher.update(plain);
  cipher.final();
  return [sealed, cipher.getAuthTag()];
};

export const unseal: Cryptography["unseal"] = (key, nonce, sealed) => {
  const decipher = createDecipheriv("chacha20-poly1305", key, nonce, TAG);
  try {
    decipher.setAuthTag(sealed.subarray(-TAG.authTagLength));
    const plain = decipher.update(sealed.subarray(0, -TAG.authTagLength));
    decipher.final();
    return plain;
  } catch {
    return undefined;
  }
};

export const hmacSha256: Cryptography["hmacSha256"] = (key, bytes) => createHmac("sha256", key).update(bytes).digest();

/** OpenSSL takes 3 ms to set up for DER. A JWK has to have a public key too, which most releases of Node do not look at. */
function privateKeyOf(secret: Uint8Array): KeyObject {
  const d = asBuffer(secret).toString("base64url");
  try {
    return createPrivateKey({ key: { kty: "OKP", crv: "X25519", d, x: "A".repeat(43) }, format: "jwk" });
  } catch {
    return createPrivateKey({ key: Buffer.concat([PKCS8, secret]), format: "der", type: "pkcs8" });
  }
}

export const x25519: Cryptography["x25519"] = (secret) => {
  const privateKey = privateKeyOf(secret ?? randomBytes(32));
  const agree = (point: Uint8Array): Uint8Array | undefined => {
    const key = { kty: "OKP", crv: "X25519", x: asBuffer(point).toString("base64url") };
    try {
      const shared = diffieHellman({ privateKey, publicKey: createPublicKey({ key, format: "jwk" }) });
      return shared.some((byte) => byte !== 0) ? shared : undefined;
    } catch {
      return undefined; // OpenSSL refuses the zeros itself.
    }
  };
  // The public key is what it shares with the base point.
  return { publicKey: agree(new Uint8Array(32).fill(9, 0, 1)) as Uint8Array, agree };
};

export const scrypt: Cryptography["scrypt"] = (password, salt, workFactor) =>
  new Promise((resolve, reject) => {
    const options = { N: 2 ** workFactor, r: 8, p: 1, maxmem: 2 ** (workFactor + 11) + (1 << 20) };
    nodeScrypt(password, salt, 32, options, (error, key) => (error ? reject(error) : resolve(key)));
  });

export const aesCtr: Cryptography["aesCtr"] = async (key, position, bytes) => {
  const counter = Buffer.alloc(16);
  counter.writeBigUInt64BE(BigInt(Math.floor(position / 16)), 8);
  const cipher = createCipheriv("aes-256-ctr", key, counter);
  cipher.update(new Uint8Array(position % 16));
  return cipher.update(bytes);
};

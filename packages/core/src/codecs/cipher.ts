/** An encrypted entry's data is a head, the encrypted bytes and a tail. */
export interface Cipher {
  headLength: number;
  tailLength: number;
  /** Undefined if the head shows that the password is wrong. */
  open(head: Uint8Array, password: Uint8Array): Promise<Decryption | undefined>;
}

export interface Decryption {
  /** Whether the head checks 16 bits of the key. With only 8, one wrong password in 256 gets this far. */
  sure: boolean;
  /** Returns fresh memory. */
  decrypt(data: Uint8Array): Uint8Array;
  /** Throws if the data was altered. */
  finish(tail: Uint8Array): void;
}

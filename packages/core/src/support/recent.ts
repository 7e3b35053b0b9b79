/** The most recently used buffers, or other things with a `length` in bytes, up to a total size. */
export class Recent<Key, Value extends { length: number } = Uint8Array> {
  readonly #mostBytes: number;
  readonly #buffers = new Map<Key, Value>();
  readonly #loading = new Map<Key, Promise<Value>>();
  #bytes = 0;

  constructor(mostBytes: number) {
    this.#mostBytes = mostBytes;
  }

  has(key: Key): boolean {
    return this.#buffers.has(key) || this.#loading.has(key);
  }

  async get(key: Key, load: () => Promise<Value>): Promise<Value> {
    const buffer = this.#buffers.get(key) ?? (await this.#loadOnce(key, load));
    this.#forget(key);
    this.#buffers.set(key, buffer);
    this.#bytes += buffer.length;
    for (const oldest of this.#buffers.keys()) {
      if (this.#bytes <= this.#mostBytes) break;
      this.#forget(oldest);
    }
    return buffer;
  }

  #loadOnce(key: Key, load: () => Promise<Value>): Promise<Value> {
    const loading = this.#loading.get(key) ?? load().finally(() => this.#loading.delete(key));
    this.#loading.set(key, loading);
    return loading;
  }

  #forget(key: Key): void {
    this.#bytes -= this.#buffers.get(key)?.length ?? 0;
    this.#buffers.delete(key);
  }
}

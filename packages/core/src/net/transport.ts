/** GET requests, as any runtime can make them. */

export interface Answer {
  status: number;
  header(name: string): string | undefined;
  body: AsyncIterable<Uint8Array>;
}

export interface Transport {
  /** Set where CORS rules apply: each further header needs the server's leave, and some of the answer's are hidden. */
  readonly isSandboxed?: boolean;
  /** It follows redirects. The caller's `own` headers are not for another origin. */
  get(url: URL, headers: Record<string, string>, own: Record<string, string>, signal: AbortSignal): Promise<Answer>;
  close(): void;
}

export function fetchTransport(): Transport {
  return {
    isSandboxed: true,
    async get(url, headers, own, signal) {
      // A cache can put together the ranges of two states of the file.
      const response = await fetch(url, { headers: { ...own, ...headers }, signal, cache: "no-store" } as RequestInit);
      async function* body(): AsyncGenerator<Uint8Array> {
        const reader = response.body?.getReader();
        for (let next = await reader?.read(); next && !next.done; next = await reader?.read()) yield next.value;
      }
      return { status: response.status, header: (name) => response.headers.get(name) ?? undefined, body: body() };
    },
    close() {},
  };
}

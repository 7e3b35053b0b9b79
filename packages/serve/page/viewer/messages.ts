/** What the viewer and its worker say to each other. */

export interface Opening {
  /** A URL is one of the viewer's own site. */
  from: File | string;
  password?: string;
  identity?: string;
}

export type Call =
  | ({ kind: "open" } & Opening)
  | { kind: "ask"; route: string; query: string }
  | { kind: "blob" | "stream"; route: "raw" | "zip"; query: string };

export type Request = { id: number; call: Call } | { id: number; isCancelled: true };

export type Reply = { id: number } & ({ result: unknown } | { error: string; code?: string } | { bytes: number });

export interface Fetched<Body> {
  name: string;
  renamed: [string, string][];
  body: Body;
}

/** PDF.js, as scripts/build-pdf.js prepares it. */
declare module "#vendor/pdf.js" {
  /** Its hooks are called as a file is parsed, and may throw to stop that. */
  export const meter: {
    /** Before a buffer of this size is made for a stream. */
    unpack(bytes: number): void;
    /** After each token of a page, with the bytes that it took. */
    token(bytes: number, command: string | undefined): void;
    warn(message: string): void;
  };

  export function getDocument(options: object): { promise: Promise<Pdf>; destroy(): Promise<void> };

  export interface Pdf {
    numPages: number;
    getPage(number: number): Promise<Page>;
    getAttachments(): Promise<object | null>;
    getMetadata(): Promise<{ info: { IsXFAPresent?: boolean } }>;
  }

  export interface Page {
    getTextContent(): Promise<{ items: { str?: string; hasEOL?: boolean }[] }>;
    getAnnotations(): Promise<Annotation[]>;
    cleanup(): void;
  }

  export interface Annotation {
    subtype: string;
    fieldName?: string;
    fieldValue?: string | string[] | null;
    contentsObj?: { str: string };
    textContent?: string[];
  }
}

import { randomBytes } from "node:crypto";

/** Where one node keeps its assets' state, as text under keys from `keyOf`. Call `keys` before all else. */
export interface Store {
  keys(): Promise<string[]>;
  read(key: string): Promise<string>;
  /** Replaces the whole text, given in pieces, or leaves the old one. */
  write(key: string, pieces: Buffer[]): Promise<void>;
  /** Replaces many texts at once, all or none. The store is not used again afterwards. */
  writeAll?(texts: AsyncIterable<[key: string, text: Buffer]>): Promise<void>;
  /** No more will be read. */
  rest?(): void;
  remove(key: string): Promise<void>;
  /** Moves the text out of the way, for good, and says where to. */
  setAside(key: string): Promise<string>;
}

/** A mark that no other setting-aside of the same key has. */
export const asideMark = (): string =>
  `${new Date().toISOString().replace(/\D/g, "")}_${randomBytes(3).toString("hex")}`;

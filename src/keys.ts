import { createHash } from "node:crypto";

const READABLE_LENGTH = 40;
const HASH_LENGTH = 20;

export const digestOf = (text: string, length = HASH_LENGTH): string =>
  createHash("sha256").update(text, "utf16le").digest("hex").slice(0, length);

/** Makes any name safe as a file name, a context key or a topic level, and still recognisable. Distinct names get distinct keys. */
export const keyOf = (name: string): string =>
  `${name.slice(0, READABLE_LENGTH).replace(/[^A-Za-z0-9]/g, "_")}_${digestOf(name)}`;

import { hash } from "node:crypto";

const READABLE_LENGTH = 40;
const HASH_LENGTH = 20;

export const digestOf = (text: string, length = HASH_LENGTH): string =>
  hash("sha256", Buffer.from(text, "utf16le")).slice(0, length);

/** Makes any name safe as a file name, a context key or a topic level, and still recognisable. Distinct names get distinct keys. */
export const keyOf = (name: string): string =>
  `${name.slice(0, READABLE_LENGTH).replace(/[^A-Za-z0-9]/g, "_")}_${digestOf(name)}`;

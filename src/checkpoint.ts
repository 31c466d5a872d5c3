/**
 * Saves the working memory of filters and tests exactly, so that a restart changes no later event. A checkpoint holds
 * nothing that takes long to learn: one that does not fit the objects, as after an upgrade, is dropped.
 */
import { listOf } from "./zeros";

/** Node's. The editor's type check reaches this file, and does not know it. */
declare const Buffer: {
  from(
    source: ArrayBufferLike | string,
    encoding?: "base64",
  ): { length: number; copy(target: unknown): void; toString(encoding: "base64"): string };
};

/** An object that names the fields which samples change. Each is a number, a flag, a list, or another such object. */
export interface Checkpointed {
  readonly checkpointed: readonly string[];
}

/** Numbers as the base64 of their little-endian doubles, which is exact, compact, and has room for NaN. */
export const encodeNumbers = (numbers: ArrayLike<number>): string =>
  Buffer.from(Float64Array.from(numbers).buffer).toString("base64");

export function decodeNumbers(text: string): Float64Array {
  const bytes = Buffer.from(text, "base64");
  const numbers = new Float64Array(Math.floor(bytes.length / Float64Array.BYTES_PER_ELEMENT));
  bytes.copy(Buffer.from(numbers.buffer));
  return numbers;
}

type FieldValues = Record<string, unknown>;

/** A plain object has all of its fields saved. */
const fieldsOf = (owner: object) => (owner as Partial<Checkpointed>).checkpointed ?? Object.keys(owner);

const isTyped = (value: unknown): value is Float64Array | Float32Array => ArrayBuffer.isView(value);

function write(value: unknown, tape: number[]): void {
  if (typeof value === "number" || typeof value === "boolean") tape.push(Number(value));
  else if (Array.isArray(value) || isTyped(value)) {
    tape.push(value.length);
    for (let i = 0; i < value.length; i++) write(value[i], tape);
  } else if (typeof value === "object" && value !== null) {
    for (const field of fieldsOf(value)) write((value as FieldValues)[field], tape);
  }
}

class TapeReader {
  at = 0;

  constructor(readonly tape: Float64Array) {}

  /** The saved value of what is now `present`. Objects, and lists that keep their length, are filled in place. */
  read(present: unknown): unknown {
    if (typeof present === "number") return this.tape[this.at++];
    if (typeof present === "boolean") return this.tape[this.at++] === 1;
    if (Array.isArray(present) || isTyped(present)) return this.readList(present);
    if (typeof present !== "object" || present === null) return present;
    for (const field of fieldsOf(present)) (present as FieldValues)[field] = this.read((present as FieldValues)[field]);
    return present;
  }

  private readList(present: unknown[] | Float64Array | Float32Array): unknown {
    const length = this.tape[this.at++];
    if (!(Number.isInteger(length) && length >= 0 && length <= this.tape.length)) throw new RangeError();
    if (!isTyped(present) && present.length > 0 && typeof present[0] !== "number") {
      const first = length > present.length ? structuredClone(present[0]) : undefined;
      while (present.length < length) present.push(structuredClone(first));
      present.length = length;
      present.forEach((item, i) => (present[i] = this.read(item)));
      return present;
    }
    const numbers = this.tape.subarray(this.at, (this.at += length));
    if (!isTyped(present)) return listOf(numbers);
    if (present.length !== length) return present instanceof Float32Array ? new Float32Array(numbers) : numbers.slice();
    present.set(numbers);
    return present;
  }
}

export function checkpointOf(owner: object): string {
  const tape: number[] = [];
  write(owner, tape);
  return encodeNumbers(tape);
}

/** Returns whether the checkpoint fitted. If not, `owner` is left in no state to be used. */
export function restoreCheckpoint(owner: object, checkpoint: string): boolean {
  const reader = new TapeReader(decodeNumbers(checkpoint));
  try {
    reader.read(owner);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return false;
  }
  return reader.at === reader.tape.length;
}

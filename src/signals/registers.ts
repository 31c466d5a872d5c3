/** Names and types for values that arrive as a bare list, such as Modbus registers. */
import { SindyError } from "../errors";

const words = new DataView(new ArrayBuffer(4));

/** How many registers each type takes, and how to read them once they are in `words`. */
const TYPES = new Map<string, [width: number, read: () => number]>([
  ["int16", [1, () => words.getInt16(0)]],
  ["uint16", [1, () => words.getUint16(0)]],
  ["int32", [2, () => words.getInt32(0)]],
  ["uint32", [2, () => words.getUint32(0)]],
  ["float32", [2, () => words.getFloat32(0)]],
]);

export interface Register {
  name: string;
  /** Its first place in the list. */
  at: number;
  width: number;
  /** Its value, before scaling. */
  read(list: ArrayLike<unknown>): unknown;
  scale: number;
}

function readerOf(type: string, swapped: boolean, at: number): [width: number, read: Register["read"]] {
  const known = TYPES.get(type.toLowerCase());
  if (!known) {
    const choices = [...TYPES.keys()].join(", ");
    throw new SindyError("setting", `The setting "registers" has the type "${type}". Choose one of: ${choices}.`);
  }
  const [width, decode] = known;
  const read = (list: ArrayLike<unknown>) => {
    for (let i = 0; i < width; i++) {
      const word = list[at + (swapped ? width - 1 - i : i)];
      if (typeof word !== "number" || !Number.isInteger(word)) return NaN;
      words.setUint16(2 * i, word);
    }
    return decode();
  };
  return [width, read];
}

/** Reads a list such as `temp:int16*0.1, _, flow:float32-swapped`. */
export function parseRegisters(text: string): Register[] {
  const registers: Register[] = [];
  let next = 0;
  for (const item of text.split(/[,;\n]/)) {
    const [, name, type, swapped, factor = "1"] = /^([^:*]*)(?::\s*(\w*)(-swapped)?\s*)?(?:\*(.*))?$/.exec(item) ?? [];
    const scale = Number(factor);
    if (name === undefined || !scale || !Number.isFinite(scale)) {
      throw new SindyError("setting", `The setting "registers" has "${item.trim()}". Write it like temp:int16*0.1.`);
    }
    const at = next;
    const [width, read] =
      type === undefined ? [1, (list: ArrayLike<unknown>) => list[at]] : readerOf(type, Boolean(swapped), at);
    if (!["", "_"].includes(name.trim())) registers.push({ name: name.trim(), at, width, read, scale });
    next += width;
  }
  return registers;
}

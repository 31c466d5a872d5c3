/** JSON with typed arrays in it, as bytes: the length of the text, the text, and then each array, aligned. */

const ALIGNMENT = 8;
const KINDS = { Float64Array, Float32Array };

type Numbers = Float64Array | Float32Array;
interface ArrayPlace {
  numbers: keyof typeof KINDS;
  at: number;
  length: number;
}

const aligned = (bytes: number) => Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
const isPlace = (value: unknown): value is ArrayPlace => {
  const { numbers, at } = (value ?? {}) as Partial<ArrayPlace>;
  return typeof numbers === "string" && Object.hasOwn(KINDS, numbers) && typeof at === "number";
};

export function pack(value: unknown): Uint8Array<ArrayBuffer> {
  const places = new Map<Numbers, ArrayPlace>();
  let size = 0;
  const json = JSON.stringify(value, (_, part: unknown) => {
    if (!(part instanceof Float64Array || part instanceof Float32Array)) return part;
    if (!places.has(part)) {
      places.set(part, {
        numbers: part instanceof Float64Array ? "Float64Array" : "Float32Array",
        at: size,
        length: part.length,
      });
      size += aligned(part.byteLength);
    }
    return places.get(part);
  });
  const text = new TextEncoder().encode(json);
  const start = ALIGNMENT + aligned(text.length);
  const bytes = new Uint8Array(start + size);
  new DataView(bytes.buffer).setUint32(0, text.length, true);
  bytes.set(text, ALIGNMENT);
  for (const [array, { at }] of places)
    bytes.set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength), start + at);
  return bytes;
}

export function unpack<Value>(buffer: ArrayBuffer): Value {
  const length = new DataView(buffer).getUint32(0, true);
  const json = new TextDecoder().decode(new Uint8Array(buffer, ALIGNMENT, length));
  const start = ALIGNMENT + aligned(length);
  return JSON.parse(json, (_, part: unknown) =>
    isPlace(part) ? new KINDS[part.numbers](buffer, start + part.at, part.length) : part,
  );
}

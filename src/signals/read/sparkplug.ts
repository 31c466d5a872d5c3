/** Sparkplug B's protobuf payload, restated as the object that its JSON form has. */
import { BinaryReader } from "@bufbuild/protobuf/wire";
import { SindyError } from "../../errors";

type FieldReaders = Record<number, (reader: BinaryReader) => unknown>;

/** The bits of each signed type, by its number: they travel as unsigned. */
const SIGNED_BITS: Record<number, number> = { 1: 8, 2: 16, 3: 32, 4: 64 };

/** A payload begins with its timestamp or its first metric, and neither tag is a character of text. */
export const isSparkplug = (bytes: Uint8Array): boolean => bytes.length > 3 && (bytes[0] === 0x08 || bytes[0] === 0x12);

function readMessage(bytes: Uint8Array, fields: FieldReaders): void {
  const reader = new BinaryReader(bytes);
  while (reader.pos < reader.len) {
    const [field, wireType] = reader.tag();
    if (field in fields) fields[field](reader);
    else reader.skip(wireType, field);
  }
}

function qualityIn(properties: Uint8Array): number | undefined {
  const keys: string[] = [];
  const values: Uint8Array[] = [];
  readMessage(properties, { 1: (r) => keys.push(r.string()), 2: (r) => values.push(r.bytes()) });
  let quality: number | undefined;
  readMessage(values[keys.indexOf("Quality")] ?? new Uint8Array(), { 3: (r) => (quality = r.int32()) });
  return quality;
}

function readMetric(bytes: Uint8Array): object {
  const metric: Record<string, unknown> = { value: null };
  let datatype = 0;
  readMessage(bytes, {
    1: (r) => (metric.name = r.string()),
    2: (r) => (metric.alias = Number(r.uint64())),
    3: (r) => (metric.timestamp = Number(r.uint64())),
    4: (r) => (datatype = r.uint32()),
    7: (r) => (metric.isNull = r.bool()),
    9: (r) => (metric.properties = { Quality: { value: qualityIn(r.bytes()) } }),
    10: (r) => (metric.value = r.uint32()),
    11: (r) => (metric.value = Number(r.int64())),
    12: (r) => (metric.value = r.float()),
    13: (r) => (metric.value = r.double()),
    14: (r) => (metric.value = r.bool()),
    15: (r) => (metric.value = r.string()),
  });
  // Data messages may leave the type out; a reading near 2³² is then far likelier to be a negative one.
  const bits = datatype === 0 ? 32 : SIGNED_BITS[datatype];
  const { value } = metric;
  if (bits && typeof value === "number" && Number.isInteger(value) && value > 0 && value < 2 ** 32) {
    metric.value = Number(BigInt.asIntN(bits, BigInt(value)));
  }
  return metric;
}

export function decodeSparkplug(bytes: Uint8Array): object {
  const metrics: object[] = [];
  const payload: Record<string, unknown> = { metrics };
  try {
    readMessage(bytes, {
      1: (r) => (payload.timestamp = Number(r.uint64())),
      2: (r) => metrics.push(readMetric(r.bytes())),
    });
  } catch {
    throw new SindyError("payload", "The payload is binary, but not whole Sparkplug B. Decode it before this node.");
  }
  return payload;
}

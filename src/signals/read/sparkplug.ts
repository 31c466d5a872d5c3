/** Sparkplug B's protobuf payload, restated as the object that its JSON form has. */
import { unzipSync } from "node:zlib";
import { BinaryReader } from "@bufbuild/protobuf/wire";
import { SindyError } from "../../errors";

type FieldReaders = Record<number, (reader: BinaryReader) => unknown>;

/** The bits of each signed type, by its number: they travel as unsigned. */
const SIGNED_BITS: Record<number, number> = { 1: 8, 2: 16, 3: 32, 4: 64 };

/** Templates nest no deeper, and a compressed payload unpacks to no more bytes. */
const DEEPEST = 4;
const LARGEST = 2 ** 22;
const COMPRESSED = "SPBV1.0_COMPRESSED";

/** A payload begins with its timestamp or its first metric, and neither tag is a character of text. */
export function isSparkplug(payload: Uint8Array | string): boolean {
  const first = typeof payload === "string" ? payload.charCodeAt(0) : payload[0];
  return payload.length > 3 && (first === 0x08 || first === 0x12);
}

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

function readMetric(bytes: Uint8Array, depth = 0): object {
  if (depth > DEEPEST) throw new RangeError("too deep");
  const metric: Record<string, unknown> = { value: null };
  let [datatype, isLong] = [0, false];
  readMessage(bytes, {
    1: (r) => (metric.name = r.string()),
    2: (r) => (metric.alias = Number(r.uint64())),
    3: (r) => (metric.timestamp = Number(r.uint64())),
    4: (r) => (datatype = r.uint32()),
    7: (r) => (metric.isNull = r.bool()),
    9: (r) => (metric.properties = { Quality: { value: qualityIn(r.bytes()) } }),
    10: (r) => (metric.value = r.uint32()),
    11: (r) => ([metric.value, isLong] = [Number(r.int64()), true]),
    12: (r) => (metric.value = r.float()),
    13: (r) => (metric.value = r.double()),
    14: (r) => (metric.value = r.bool()),
    15: (r) => (metric.value = r.string()),
    18(r) {
      const metrics: object[] = [];
      let isDefinition = false;
      readMessage(r.bytes(), {
        2: (inner) => metrics.push(readMetric(inner.bytes(), depth + 1)),
        5: (inner) => (isDefinition = inner.bool()),
      });
      metric.value = isDefinition ? null : { metrics };
    },
  });
  // Data messages may leave the type out; a reading near 2³² is then far likelier to be a negative one.
  const bits = datatype === 0 && !isLong ? 32 : SIGNED_BITS[datatype];
  const { value } = metric;
  if (bits && typeof value === "number" && Number.isInteger(value) && value > 0 && value < 2 ** 32) {
    metric.value = Number(BigInt.asIntN(bits, BigInt(value)));
  }
  return metric;
}

function readPayload(bytes: Uint8Array, mayUnpack: boolean): object {
  const metrics: object[] = [];
  const payload: Record<string, unknown> = { metrics };
  const wrapping: { uuid?: string; body?: Uint8Array } = {};
  readMessage(bytes, {
    1: (r) => (payload.timestamp = Number(r.uint64())),
    2: (r) => metrics.push(readMetric(r.bytes())),
    4: (r) => (wrapping.uuid = r.string()),
    5: (r) => (wrapping.body = r.bytes()),
  });
  const { uuid, body } = wrapping;
  if (uuid !== COMPRESSED || !body || !mayUnpack) return payload;
  return { ...payload, ...readPayload(unzipSync(body, { maxOutputLength: LARGEST }), false) };
}

export function decodeSparkplug(bytes: Uint8Array): object {
  if (bytes.length > LARGEST)
    throw new SindyError(
      "limit",
      `The Sparkplug payload has over ${LARGEST / 2 ** 20} MB. Send fewer metrics at a time.`,
    );
  try {
    return readPayload(bytes, true);
  } catch {
    throw new SindyError("payload", "The payload is binary, but not whole Sparkplug B. Decode it before this node.");
  }
}

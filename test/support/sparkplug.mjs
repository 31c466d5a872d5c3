// Just enough of Sparkplug B's protobuf.
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";

/** A message of `[field, value]`: whole numbers, `{ double }`, and text or bytes. */
export function encode(fields) {
  const writer = new BinaryWriter();
  for (const [field, value] of fields) {
    if (typeof value === "number") writer.tag(field, WireType.Varint).uint64(value);
    else if (value.double !== undefined) writer.tag(field, WireType.Bit64).double(value.double);
    else writer.tag(field, WireType.LengthDelimited).bytes(Buffer.from(value));
  }
  return Buffer.from(writer.finish());
}

export const metricsOf = (values) =>
  Object.entries(values).map(([name, double]) => [
    2,
    encode([
      [1, name],
      [13, { double }],
    ]),
  ]);

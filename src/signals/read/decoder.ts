/** Text from bytes, in whichever encoding they turn out to have. */
import { isUtf8 } from "node:buffer";
import { TextDecoder } from "node:util";
import { SindyError } from "../../errors";

const PACKED_FILES = new Map([
  ["504b0304", "a zip file within another"],
  ["d0cf11e0", "an old or a locked spreadsheet"],
  ["1f8b08", "a gzip file within another"],
  ["50415231", "a Parquet file"],
]);

function encodingOf(bytes: Uint8Array, chosen: string | undefined): string {
  const start = Buffer.from(bytes.subarray(0, 4)).toString("hex");
  for (const [mark, kind] of PACKED_FILES) {
    if (start.startsWith(mark)) throw new SindyError("payload", `The payload is ${kind}. Save or unpack it as CSV.`);
  }
  if (start.startsWith("efbbbf")) return "utf-8";
  if (start.startsWith("fffe")) return "utf-16le";
  if (start.startsWith("feff") || start === "0000feff") return "utf-16be";
  if (chosen !== undefined) return chosen;
  if (/^(?!00)..00..00/.test(start)) return "utf-16le";
  if (/^00(?!00)..00/.test(start)) return "utf-16be";
  if (isUtf8(bytes)) return "utf-8";
  // One stray byte, or a character cut in two, does not make UTF-8 a code page.
  const text = new TextDecoder().decode(bytes, { stream: true });
  const broken = text.split("\ufffd").length - 1;
  return broken <= (text.match(/[\u0080-\ufffc]/g)?.length ?? 0) ? "utf-8" : "windows-1252";
}

/** Decodes the chunks of one file. */
export class Decoder {
  private decoder?: TextDecoder;

  constructor(private readonly chosen?: string) {}

  decode(bytes: Uint8Array): string {
    this.decoder ??= new TextDecoder(encodingOf(bytes, this.chosen));
    return this.decoder.decode(bytes, { stream: true });
  }
}

/** Removes byte-order marks, and what is left of UTF-16 that was read as UTF-8. Lines end in \n. */
export function cleanText(text: string): string {
  const bare = (text.includes("\0") ? text.replaceAll("\0", "") : text).replace(/^(\ufeff|ï»¿|\ufffd\ufffd|ÿþ)/, "");
  return bare.includes("\r") ? bare.replace(/\r\n?/g, "\n") : bare;
}

/** Compressed bytes, unpacked a little at a time. */
import { Gunzip, Inflate, Unzip, UnzipPassThrough } from "fflate";
import { SindyError } from "../../errors";
import { LIMITS } from "../../limits";

/** Deflate packs a thousandfold at most, so this much unpacks to a few megabytes. */
const PACKED_SLICE = 2 ** 12;
const ZIP_SLICE = 2 ** 18;
const DEFLATED = 8;
const MOST_ENTRIES = 10_000;

const startsWith = (bytes: Uint8Array, ...mark: number[]) => mark.every((byte, i) => bytes[i] === byte);
export const isGzip = (bytes: Uint8Array): boolean => startsWith(bytes, 0x1f, 0x8b, 8);
export const isZip = (bytes: Uint8Array): boolean => startsWith(bytes, 0x50, 0x4b, 3, 4);

function unpacking<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    if (error instanceof SindyError) throw error;
    throw new SindyError("payload", "The compressed file is damaged or cut short. Copy or export it again.");
  }
}

/** One compressed stream. */
export class Inflation {
  private readonly ready: Uint8Array[] = [];
  private readonly stream: Gunzip | Inflate;

  constructor(kind: "gzip" | "deflate") {
    this.stream = new (kind === "gzip" ? Gunzip : Inflate)((bytes: Uint8Array) => void this.ready.push(bytes));
  }

  *unpack(bytes: Uint8Array, isLast = false): Generator<Uint8Array> {
    for (let at = 0; at < bytes.length || (isLast && at === 0); at += PACKED_SLICE) {
      const end = at + PACKED_SLICE;
      unpacking(() => this.stream.push(bytes.subarray(at, end), isLast && end >= bytes.length));
      yield* this.ready.splice(0);
    }
  }
}

/** Leaves an entry's bytes as they are, so that they can be unpacked later, and in any order. */
class Deferred extends UnzipPassThrough {
  static override compression = DEFLATED;
}

/** A zip file, which is held as it came. */
export class Archive {
  private readonly entries = new Map<string, { isPacked: boolean; pieces: Uint8Array[] }>();
  private readonly unzip = new Unzip((file) => {
    if (this.entries.size >= MOST_ENTRIES) throw new Error("too many entries");
    const pieces: Uint8Array[] = [];
    this.entries.set(file.name, { isPacked: file.compression === DEFLATED, pieces });
    file.ondata = (error, piece) => {
      if (error) throw error;
      pieces.push(piece);
    };
    file.start();
  });
  private packed = 0;
  private unpacked = 0;

  constructor() {
    this.unzip.register(Deferred);
  }

  add(bytes: Uint8Array): void {
    if ((this.packed += bytes.length) > LIMITS.payloadBytes) {
      throw new SindyError("limit", `The workbook has over ${LIMITS.payloadBytes / 2 ** 20} MB. Save it as CSV.`);
    }
    for (let at = 0; at < bytes.length; at += ZIP_SLICE)
      unpacking(() => this.unzip.push(bytes.subarray(at, at + ZIP_SLICE)));
  }

  /** Call once all has been added. */
  names(): string[] {
    unpacking(() => this.unzip.push(new Uint8Array(), true));
    return [...this.entries.keys()];
  }

  *read(name: string): Generator<Uint8Array> {
    const { isPacked = false, pieces = [] } = this.entries.get(name) ?? {};
    const inflation = isPacked ? new Inflation("deflate") : undefined;
    for (const [i, piece] of pieces.entries()) {
      for (const bytes of inflation?.unpack(piece, i === pieces.length - 1) ?? [piece]) {
        if ((this.unpacked += bytes.length) > LIMITS.workbookBytes) {
          const limit = `the limit of ${LIMITS.workbookBytes / 2 ** 30} GB`;
          throw new SindyError("limit", `The workbook unpacks to more than ${limit}. Save it as CSV.`);
        }
        yield bytes;
      }
    }
  }
}

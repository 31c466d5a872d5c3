/** Many assets' texts in one file, so that a fleet is saved with one flush. The texts come first, then their index, then its length. */
import fs, { type FileHandle } from "node:fs/promises";
import { z } from "zod";

const LENGTH_DIGITS = 12;
/** Bytes that are written, and read ahead, at a time. */
const BLOCK = 2 ** 21;

const indexSchema = z.array(z.tuple([z.string().regex(/^\w+$/), z.int().min(0)]));

export async function writeWhole(handle: FileHandle, pieces: Buffer[]): Promise<void> {
  const { bytesWritten } = await handle.writev(pieces);
  if (bytesWritten < pieces.reduce((sum, piece) => sum + piece.length, 0)) throw new Error("the disk is full");
}

export async function writeBundle(
  handle: FileHandle,
  texts: AsyncIterable<[key: string, text: Buffer]>,
): Promise<void> {
  const index: z.infer<typeof indexSchema> = [];
  let [pieces, size] = [[] as Buffer[], 0];
  for await (const [key, text] of texts) {
    index.push([key, text.length]);
    pieces.push(text);
    if ((size += text.length) < BLOCK) continue;
    await writeWhole(handle, pieces);
    [pieces, size] = [[], 0];
  }
  const list = Buffer.from(JSON.stringify(index));
  await writeWhole(handle, [...pieces, list, Buffer.from(String(list.length).padStart(LENGTH_DIGITS))]);
}

async function readPart(file: string, start: number, length: number, into?: Buffer): Promise<Buffer> {
  const handle = await fs.open(file, "r");
  const { buffer, bytesRead } = await handle
    .read(into && into.length >= length ? into : Buffer.allocUnsafe(length), 0, length, start)
    .finally(() => handle.close());
  return buffer.subarray(0, bytesRead);
}

export class Bundle {
  private block: { start: number; bytes: Buffer } | undefined;

  private constructor(
    private readonly file: string,
    readonly places: Map<string, [start: number, end: number]>,
  ) {}

  /** Undefined if there is no such file. */
  static async open(file: string): Promise<Bundle | undefined> {
    const size = await fs.stat(file).then(
      (stats) => stats.size - LENGTH_DIGITS,
      (error: NodeJS.ErrnoException) => (error.code === "ENOENT" ? undefined : Promise.reject(error)),
    );
    if (size === undefined) return undefined;
    const length = size < 0 ? NaN : Number(String(await readPart(file, size, LENGTH_DIGITS)));
    const text = length <= size ? String(await readPart(file, size - length, length)) : "";
    const index = await new Response(text).json().then(
      (json) => indexSchema.safeParse(json).data,
      () => undefined,
    );
    if (!index) throw new Error(`${file} is damaged; restore it from a backup, or move it away to learn afresh`);
    let end = 0;
    return new Bundle(file, new Map(index.map(([key, bytes]) => [key, [end, (end += bytes)]])));
  }

  /** Reads ahead while the texts are asked for in their order. Ask for one at a time. */
  async read(key: string): Promise<string> {
    const [start, end] = this.places.get(key) ?? [0, 0];
    let { block } = this;
    const blockEnd = block ? block.start + block.bytes.length : 0;
    if (!block || start < block.start || end > blockEnd) {
      const isNext = start <= blockEnd + BLOCK && start >= (block?.start ?? 0);
      block = {
        start,
        bytes: await readPart(
          this.file,
          start,
          Math.max(end - start, isNext ? BLOCK : 0),
          isNext ? block?.bytes : undefined,
        ),
      };
      if (isNext) this.block = block;
    }
    return block.bytes.toString("utf8", start - block.start, end - block.start);
  }

  /** Lets go of what has been read ahead. */
  rest(): void {
    this.block = undefined;
  }
}

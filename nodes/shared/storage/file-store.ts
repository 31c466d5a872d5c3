import fs, { type FileHandle } from "node:fs/promises";
import path from "node:path";
import { Bundle, writeBundle, writeWhole } from "./bundle";
import { asideMark, type Store } from "./store";

const EXTENSION = ".json";
/** Marks a key of the bundle as removed. */
const GONE = ".gone";
/** A bundle is newer than the files until those have been deleted. Under its second name, any file is newer. */
const [FRESH, SETTLED] = ["fleet.fresh", "fleet.bundle"];
/** Files that are deleted at once. */
const DELETIONS = 64;

/** Ample for one file operation that another thread has begun. */
const SETTLE_MS = 50;
let writes = 0;

/** On `process.exit`, lets the operation in hand end first, so that later exit handlers find the directory at rest. */
function settle(): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, SETTLE_MS);
}

/** A rename outlasts a power cut only once its directory is flushed. Windows cannot open one, and needs no flush. */
async function flushDirectory(directory: string): Promise<void> {
  if (process.platform === "win32") return;
  const handle = await fs.open(directory, "r");
  await handle.sync().finally(() => handle.close());
}

const keysIn = (names: string[], ending: string) =>
  names.filter((name) => name.endsWith(ending)).map((name) => name.slice(0, -ending.length));

/** A file for each asset, over the bundle of a fleet's last stop. At every moment each holds either the old text or the new. */
export class FileStore implements Store {
  private bundle: Bundle | undefined;
  /** The keys whose latest text is in the bundle. */
  private bundled = new Set<string>();

  constructor(private readonly directory: string) {}

  async keys(): Promise<string[]> {
    await this.settleBundle();
    const names = await this.names();
    const [files, gone] = [keysIn(names, EXTENSION), keysIn(names, GONE)];
    this.bundle = await Bundle.open(this.pathOf(SETTLED));
    this.bundled = new Set(this.bundle?.places.keys());
    for (const key of [...files, ...gone]) this.bundled.delete(key);
    return [...this.bundled, ...files];
  }

  read(key: string): Promise<string> {
    return this.bundle && this.bundled.has(key) ? this.bundle.read(key) : fs.readFile(this.fileOf(key), "utf8");
  }

  rest(): void {
    this.bundle?.rest();
  }

  async write(key: string, pieces: Buffer[]): Promise<void> {
    await this.replace(key, key + EXTENSION, (handle) => writeWhole(handle, pieces));
    this.bundled.delete(key);
  }

  writeAll(texts: AsyncIterable<[key: string, text: Buffer]>): Promise<void> {
    const [{ bundle }, left] = [this, new Set(this.bundled)];
    async function* withTheRest(): AsyncGenerator<[string, Buffer]> {
      for await (const entry of texts) {
        left.delete(entry[0]);
        yield entry;
      }
      if (bundle) for (const key of left) yield [key, Buffer.from(await bundle.read(key))];
    }
    return this.replace("fleet", FRESH, (handle) => writeBundle(handle, withTheRest()));
  }

  async remove(key: string): Promise<void> {
    if (this.bundle?.places.has(key)) await this.replace(key, key + GONE, async () => undefined);
    this.bundled.delete(key);
    await fs.rm(this.fileOf(key), { force: true });
  }

  async setAside(key: string): Promise<string> {
    const aside = `${this.fileOf(key)}.${asideMark()}.aside`;
    if (this.bundled.has(key)) await fs.writeFile(aside, await this.read(key));
    else await fs.rename(this.fileOf(key), aside);
    await this.remove(key);
    return aside;
  }

  private async settleBundle(): Promise<void> {
    const fresh = await Bundle.open(this.pathOf(FRESH));
    if (!fresh) return;
    const names = await this.names();
    const outdated = keysIn(names, EXTENSION).flatMap((key) => (fresh.places.has(key) ? key + EXTENSION : []));
    const doomed = [...outdated, ...names.filter((name) => name.endsWith(GONE))];
    while (doomed.length > 0) await Promise.all(doomed.splice(-DELETIONS).map((name) => fs.unlink(this.pathOf(name))));
    await flushDirectory(this.directory);
    await fs.rename(this.pathOf(FRESH), this.pathOf(SETTLED));
    await flushDirectory(this.directory);
  }

  private async replace(key: string, name: string, fill: (handle: FileHandle) => Promise<void>): Promise<void> {
    const draft = this.pathOf(`${key}.draft`);
    if (writes++ === 0) process.prependListener("exit", settle);
    try {
      await fs.mkdir(this.directory, { recursive: true });
      const handle = await fs.open(draft, "w");
      await fill(handle)
        .then(() => handle.sync())
        .finally(() => handle.close());
      await fs.rename(draft, this.pathOf(name));
      await flushDirectory(this.directory);
    } catch (error) {
      // On a full disk, the draft holds space that others need.
      await fs.unlink(draft).catch(() => undefined);
      throw error;
    } finally {
      if (--writes === 0) process.off("exit", settle);
    }
  }

  private names(): Promise<string[]> {
    return fs.readdir(this.directory).catch((error: NodeJS.ErrnoException) => {
      if (error.code === "ENOENT") return [];
      throw error;
    });
  }

  private pathOf(name: string): string {
    return path.join(this.directory, name);
  }

  private fileOf(key: string): string {
    return this.pathOf(key + EXTENSION);
  }
}

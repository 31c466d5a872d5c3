/** Keeps the changes to a store in order, and deals with its failures. */
import type { Store } from "./store";

/**
 * The writes of all nodes, as chains of promises. One key keeps to one chain, and so stays in order.
 * There are fewer chains than Node has I/O threads, which other flows need too.
 */
const writers = [Promise.resolve(), Promise.resolve(), Promise.resolve()];

export const allWritten = (): Promise<unknown> => Promise.all(writers);

export const reasonOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export class StoreGuard {
  /** Keys whose latest write failed. */
  private readonly failed = new Set<string>();
  /** Keys whose text could be neither used nor set aside, and so must not be replaced. */
  private readonly untouchable = new Set<string>();
  /** Keys whose removal failed, and that have not been written since. */
  private readonly unremoved = new Set<string>();
  private isUnlisted = false;

  /** `isSaved` tells whether a key is in use again, and so no longer to be removed. */
  constructor(
    readonly store: Store,
    private readonly report: (text: string) => void,
    private readonly isSaved: (key: string) => boolean,
  ) {}

  get isFailing(): boolean {
    return this.isUnlisted || this.failed.size + this.untouchable.size > 0;
  }

  get canWriteAll(): boolean {
    return this.store.writeAll !== undefined && !this.isUnlisted;
  }

  hasFailed(key: string): boolean {
    return this.failed.has(key);
  }

  mayReplace(key: string): boolean {
    return !this.untouchable.has(key);
  }

  /** Returns the stored keys, once those of an `earlier` store have been copied. */
  async open(earlier?: Store): Promise<string[]> {
    await allWritten();
    const keys = await this.listKeys();
    return earlier ? this.copyFrom(earlier, keys) : keys;
  }

  /** Goes after every other write, and before any later one. */
  async writeAll(texts: AsyncGenerator<[string, Buffer]>): Promise<void> {
    const written = allWritten().then(() => this.store.writeAll?.(texts));
    await writers.fill(
      written.catch((error) => this.report(`Cannot save state (${reasonOf(error)}). The last saved state is intact.`)),
    )[0];
  }

  async remove(key: string): Promise<void> {
    if (await this.change(key, () => this.store.remove(key))) return;
    if (!this.isSaved(key)) this.unremoved.add(key);
  }

  retryRemovals(): void {
    for (const key of [...this.unremoved]) void this.remove(key);
  }

  /** Queues a change to the store, and tells whether it succeeded. Only the first of a run of failures is reported. */
  async change(key: string, action: () => Promise<void>): Promise<boolean> {
    if (this.isUnlisted || this.untouchable.has(key)) return true;
    this.unremoved.delete(key);
    const writer = key.charCodeAt(key.length - 1) % writers.length;
    await (writers[writer] = writers[writer].then(action).then(
      () => void this.failed.delete(key),
      (error) => {
        if (this.failed.size === 0) {
          this.report(
            `Cannot save state (${reasonOf(error)}). The last saved state is intact, and saving is tried again. ` +
              "Free some space, or check the permissions.",
          );
        }
        this.failed.add(key);
      },
    ));
    return !this.failed.has(key);
  }

  /** Returns the keys that this store then has. Any others that it `had` are from before the earlier one was chosen. */
  private async copyFrom(earlier: Store, had: string[]): Promise<string[]> {
    const copied = new Set<string>();
    try {
      for (const key of await earlier.keys()) {
        await this.store.write(key, [Buffer.from(await earlier.read(key))]);
        copied.add(key);
      }
      for (const key of had) if (!copied.has(key)) await this.store.setAside(key);
      return [...copied];
    } catch (error) {
      this.report(`Cannot copy the state to the new store (${reasonOf(error)}). Choose the old one to have it back.`);
      return [...had, ...copied];
    }
  }

  private async listKeys(): Promise<string[]> {
    try {
      return await this.store.keys();
    } catch (error) {
      this.isUnlisted = true;
      this.report(
        `Cannot look for stored state (${reasonOf(error)}). Nothing is saved until you mend that and deploy.`,
      );
      return [];
    }
  }

  async setAside(key: string, cause: string): Promise<string | undefined> {
    try {
      return await this.store.setAside(key);
    } catch (error) {
      this.untouchable.add(key);
      this.report(
        `The stored state ${key} ${cause}, and cannot be set aside (${reasonOf(error)}). ` +
          "That asset is not saved until you move it away and deploy.",
      );
      return undefined;
    }
  }
}

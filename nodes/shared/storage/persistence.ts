/** Loads and saves the state of one node's assets. */
import { createHash } from "node:crypto";
import { performance } from "node:perf_hooks";
import { SindyError } from "../../../src/errors";
import { keyOf } from "../../../src/keys";
import type { Message } from "../../../src/messages/message";
import { STATE_FORMAT } from "../../../src/stages/migrations";
import type { Blueprint } from "../../../src/stages/stage";
import type { Work } from "../../../src/work";
import type { Asset, Port } from "../asset";
import { Lane } from "../lane";
import { isStageProperty } from "../ticket";
import { FLEET, textsOf, type Deadlines } from "./fleet";
import { Loader } from "./loader";
import { routineInterval, URGENT_MS } from "./pace";
import { parseRecord, Unusable, type StateRecord } from "./record";
import { SavedAsset } from "./saved-asset";
import { serialise } from "./serialise";
import type { Store } from "./store";
import { allWritten, reasonOf, StoreGuard } from "./store-guard";

let filesInProcess = 0;

/** What a stage may put on a message for other nodes to go by. */
const ADDRESSING = ["name", "qos", "retain", "measurement"];

const isEmpty = ({ state, unsent }: StateRecord) => state === undefined && unsent.length === 0;

export class Persistence {
  private readonly entries = new Map<Asset, SavedAsset>();
  private readonly guard: StoreGuard;
  private loader = new Loader([]);

  constructor(
    store: Store,
    private readonly blueprint: Blueprint,
    private readonly complain: (error: SindyError) => void,
  ) {
    const isSaved = (key: string) =>
      [...this.entries.values()].some((entry) => entry.key === key && entry.digest !== undefined);
    this.guard = new StoreGuard(store, (text) => this.report(text), isSaved);
  }

  get isFailing(): boolean {
    return this.guard.isFailing;
  }

  get isLoading(): boolean {
    return !this.loader.isOver;
  }

  /** Finds what is stored. `earlier` is another store, which this node used until now. Never rejects. */
  async open(earlier?: Store): Promise<void> {
    this.loader = new Loader(await this.guard.open(earlier));
  }

  /** Returns whether an asset's stored state has yet to be loaded. If so, it is next. */
  awaits(key: string): boolean {
    return this.loader.want(key);
  }

  /**
   * Gives each stored asset its stage, and hands over what is left to send from the last run. `settled` is told of each
   * key once it is dealt with. Never rejects.
   */
  async load(
    assetNamed: (name: string) => Asset,
    resend: (asset: Asset, port: Port, msg: Message) => void,
    settled: (key: string) => void,
  ) {
    const setAside = new Map<string, string[]>();
    await this.loader.run(async (key, done) => {
      try {
        const text = await this.guard.store.read(key);
        const record = parseRecord(text, key, this.blueprint);
        const asset = assetNamed(record.asset);
        Object.assign(this.entryOf(asset, key), { digest: "", bytes: text.length, isUrgent: record.unsent.length > 0 });
        for (const [port, msg] of record.unsent) resend(asset, port, msg);
        asset.unsaved = record.unsent.length > 0;
        asset.stage = this.blueprint.create(asset, record.state, record.fingerprint);
      } catch (error) {
        const cause = error instanceof Unusable ? error.message : "is damaged or unreadable";
        const place = await this.guard.setAside(key, cause);
        if (place) setAside.set(cause, [...(setAside.get(cause) ?? []), place]);
      }
      done();
      settled(key);
    });
    this.guard.store.rest?.();
    for (const [cause, places] of setAside) {
      const others = places.length > 1 ? ", and the others beside it" : "";
      this.report(
        `The stored state of ${places.length} asset(s) ${cause}, so this node starts afresh for them. ` +
          `The old state is set aside as ${places[0]}${others}.`,
      );
    }
  }

  /** What no message is waiting for stays in the store as it is. */
  stopLoading(): void {
    this.loader.stop();
  }

  saveSoon(asset: Asset): void {
    const entry = this.entryOf(asset);
    entry.isUrgent = true;
    entry.since = performance.now();
    if (!entry.isSaving && entry.since - entry.savedAt >= URGENT_MS) void this.save(asset);
  }

  saveDue(assets: Iterable<Asset>): void {
    const now = performance.now();
    this.guard.retryRemovals();
    for (const asset of assets) {
      if (!asset.unsaved || asset.lane.errand || (!asset.stage?.save && !this.entries.has(asset))) continue;
      const entry = this.entryOf(asset);
      const interval = entry.isUrgent
        ? URGENT_MS
        : entry.haste * routineInterval(now - entry.since, entry.bytes, filesInProcess);
      if (!entry.isSaving && now - entry.savedAt >= interval) void this.save(asset);
    }
  }

  /** Keeps a message that a closing node can no longer send. The user's own properties may not be JSON, and go. */
  holdOver(asset: Asset, port: Port, msg: Message): void {
    const own = Object.entries(msg).filter(([key]) => isStageProperty(key) || ADDRESSING.includes(key));
    this.entryOf(asset).unsent.push([port, Object.fromEntries(own)]);
    asset.unsaved = true;
  }

  forget(asset: Asset): void {
    const entry = this.entryOf(asset);
    if (entry.digest !== undefined) void this.guard.remove(entry.key);
    entry.digest = undefined;
    entry.bytes = 0;
  }

  release(asset: Asset): void {
    if (this.entries.delete(asset)) filesInProcess--;
  }

  /** Saves these assets, which get no more messages, and waits for every write. A fleet is written by the `deadlines`. */
  async close(assets: Asset[], deadlines: Deadlines): Promise<void> {
    this.guard.retryRemovals();
    const stateful = assets.filter((asset) => asset.stage?.save || this.entries.has(asset));
    if (this.guard.canWriteAll && stateful.length >= FLEET) await this.saveFleet(stateful, deadlines);
    else {
      // An asset's own lane could be kept waiting by a node that is not closing.
      const lane = Object.assign(new Lane(this.blueprint.rank), { isDraining: true });
      await Promise.all(stateful.filter((asset) => asset.unsaved).map((asset) => this.save(asset, lane)));
    }
    await allWritten();
    for (const asset of this.entries.keys()) this.release(asset);
  }

  /** Single writes that still wait are dropped. The next node to use the store waits for this one as for any. */
  private async saveFleet(assets: Asset[], deadlines: Deadlines): Promise<void> {
    const keyed = (asset: Asset): [string, string] | undefined => {
      const entry = this.entryOf(asset);
      try {
        const record = this.recordOf(asset, entry);
        // An empty record stands in for one that has been used up, which would otherwise be carried over.
        const isWanted = !isEmpty(record) || entry.digest !== undefined;
        return isWanted && this.guard.mayReplace(entry.key) ? [entry.key, JSON.stringify(record)] : undefined;
      } catch (error) {
        return void this.reportUnsaved(asset, error);
      }
    };
    const onLate = (left: number) =>
      this.report(
        `Time ran out with ${left} asset(s) unsaved, which go on from their last save. Raise nodeCloseTimeout in settings.js.`,
      );
    for (const asset of assets) this.entryOf(asset).isSuperseded = true;
    await this.guard.writeAll(textsOf(assets, keyed, deadlines, onLate));
  }

  private recordOf(asset: Asset, { unsent }: SavedAsset): StateRecord {
    const { fingerprint } = this.blueprint;
    return { format: STATE_FORMAT, asset: asset.asset, fingerprint, state: asset.stage?.save?.(), unsent };
  }

  private entryOf(asset: Asset, key?: string): SavedAsset {
    let entry = this.entries.get(asset);
    if (!entry) {
      this.entries.set(asset, (entry = new SavedAsset(key ?? keyOf(asset.asset))));
      filesInProcess++;
    }
    return entry;
  }

  /** The state is read in the asset's lane, so that no message changes it meanwhile. Never rejects. */
  private async save(asset: Asset, lane = asset.lane): Promise<void> {
    const entry = this.entryOf(asset);
    let written: Promise<boolean> | undefined;
    entry.isSaving = true;
    const error = await new Promise((finish) => {
      const run = () => this.snapshot(asset, entry, (outcome) => (written = outcome));
      lane.submitFirst({ run, finish });
    });
    if (error !== undefined) this.reportUnsaved(asset, error);
    if ((await written) === false) asset.unsaved = true;
    entry.isSaving = false;
    entry.savedAt = performance.now();
  }

  private *snapshot(asset: Asset, entry: SavedAsset, onWrite: (outcome: Promise<boolean>) => void): Work {
    asset.unsaved = entry.isUrgent = false;
    const record = this.recordOf(asset, entry);
    if (isEmpty(record)) return this.forget(asset);
    const pieces: Buffer[] = [];
    const hash = createHash("sha1");
    entry.bytes = 0;
    for (const text of yield* serialise(record)) {
      const piece = Buffer.from(text);
      pieces.push(piece);
      hash.update(piece);
      entry.bytes += piece.length;
      yield;
    }
    const digest = hash.digest("base64");
    if (digest === entry.digest && !this.guard.hasFailed(entry.key)) return;
    entry.digest = digest;
    onWrite(
      this.guard.change(entry.key, async () =>
        entry.isSuperseded ? undefined : this.guard.store.write(entry.key, pieces),
      ),
    );
  }

  private reportUnsaved({ asset }: Asset, error: unknown): void {
    this.report(`Cannot save the state of "${asset}": ${reasonOf(error)}.`);
  }

  private report(text: string): void {
    this.complain(new SindyError("storage", text));
  }
}

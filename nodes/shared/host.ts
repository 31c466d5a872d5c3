/** What every sindy node but the plant does around its stages. */
import type { Node, NodeAPI, NodeMessage } from "node-red";
import { setTimeout as delay } from "node:timers/promises";
import { SindyError } from "../../src/errors";
import { keyOf } from "../../src/keys";
import { LIMITS } from "../../src/limits";
import type { Message } from "../../src/messages/message";
import type { Blueprint } from "../../src/stages/stage";
import { asError, Asset, type Home, type Port } from "./asset";
import { Backlog, isSteering, overloadError, weightOf } from "./backlog";
import { flowsStarted, noteAbsence } from "./deploys";
import { Gatherer } from "./gather";
import { Arrival, Delivery, type Reception } from "./jobs";
import { Lingering } from "./linger";
import { Lane } from "./lane";
import { StatusLine, type Condition } from "./status";
import type { Stores } from "./storage/choose";
import { Persistence } from "./storage/persistence";
import type { Store } from "./storage/store";
import { Ticket, type Done } from "./ticket";
import { mayReach, wiresOf } from "./wires";

/** How often status and routine saves are looked at. */
const BEAT_MS = 250;
const BEATS_A_TICK = 4;
const BEATS_A_STATUS = 2;
const ASSETS_A_BEAT = 1000;
/** How long the status shows an error. */
const TROUBLE_MS = 5000;
/**
 * Node-RED allows a closing node 15 s by default. The work in hand must end by the first share of that, and saving by the
 * others: soonest for assets that are learning, so that another node still has time for its models.
 */
const CLOSE_MS = 15_000;
const DRAINING = 0.47;
const SAVING = { learners: 0.6, all: 0.85 };
/** What each asset takes from the first of those, down to the least. */
const DRAIN_MS = { anAsset: 1, least: 500 };
const DRAIN_POLL_MS = 2;
/** Samples that a closing node may hold over for its next start. */
const MOST_UNSENT = 50_000;

const assetOf = ({ topic }: Message): string =>
  typeof topic === "string" ? topic : typeof topic === "number" ? String(topic) : "";

export class Host implements Home, Reception {
  readonly assets = new Map<string, Asset>();
  readonly backlog = new Backlog();
  /** Where messages are split among assets. */
  readonly intake: Lane;
  intakeWeight = 0;
  private readonly persistence: Persistence | undefined;
  readonly gatherer: Gatherer<Asset> | undefined;
  private readonly lingering: Lingering | undefined;
  private readonly statusLine: StatusLine;
  private readonly timer = setInterval(() => this.beat(), BEAT_MS).unref();
  private beats = 0;
  private lastTickBeat = 0;
  private round: Iterator<Asset, undefined> | undefined;
  private isTicking = false;
  private trouble: { condition: Condition; until: number } | undefined;
  /** Until the stored assets are known and the flows have started; and until all of them are loaded. */
  private starting: Promise<void> | undefined;
  private loading: Promise<void> | undefined;
  /** By key, the assets whose messages wait for their stored state. */
  private readonly awaiting = new Map<string, Asset>();
  private isClosing = false;
  private unsentWeight = 0;

  constructor(
    private readonly RED: NodeAPI,
    private readonly node: Node,
    readonly blueprint: Blueprint,
    { store, earlier }: Stores,
  ) {
    this.intake = new Lane(blueprint.rank - 1);
    this.gatherer = blueprint.gathers ? new Gatherer<Asset>((asset, msg) => this.transmit(asset, 0, msg)) : undefined;
    this.lingering = blueprint.route && new Lingering();
    this.statusLine = new StatusLine(RED, node);
    this.persistence = store && new Persistence(store, blueprint, (error) => node.error(error, {}));
    if (this.persistence) this.starting = this.start(this.persistence, flowsStarted(RED), earlier);
    this.showStatus();
  }

  private get isLoading(): boolean {
    return this.starting !== undefined || this.persistence?.isLoading === true;
  }

  /** Takes a message from the node's input. */
  receive(msg: Message, done: Done): void {
    const payload = this.blueprint.answer?.(msg, () => [...this.assets.values()].flatMap(({ stage }) => stage ?? []));
    if (payload) {
      this.node.send([null, Object.assign(msg, { payload }) as NodeMessage]);
      return done();
    }
    const ticket = new Ticket(msg, done);
    if (!this.blueprint.route) return void this.deliver(assetOf(msg), msg, ticket);
    ticket.open();
    if (this.intake.busy && this.backlog.refuses(msg, this.intakeWeight, 1)) {
      this.refuse(this.assets.get(assetOf(msg)), msg, ticket);
    } else this.intake.submitNow(new Arrival(this, ticket));
  }

  /** Hands a message to one asset, and returns its lane unless the message was refused. */
  deliver(name: string, msg: Message, ticket = new Ticket(msg, undefined)): Lane | undefined {
    ticket.open();
    const asset = this.assets.get(name) ?? this.admit(name, ticket);
    if (!asset) return undefined;
    if (this.backlog.refuses(ticket.msg, asset.waiting, this.assets.size)) {
      this.refuse(asset, msg, ticket);
      return undefined;
    }
    this.lingering?.note(asset.lane);
    asset.lane.submit(new Delivery(this, asset, msg, ticket));
    return asset.lane;
  }

  settle(ticket: Ticket, error?: Error): void {
    if (error) this.showTrouble("error");
    try {
      ticket.close(error);
    } catch (thrown) {
      this.complain(error ?? asError(thrown), ticket.msg);
    }
  }

  /** Frees the place of an asset that was reset and has nothing more to do. */
  retire(asset: Asset): void {
    if (asset.waiting > 0 || this.isClosing) return;
    asset.lane.clear();
    asset.lane.release();
    this.assets.delete(asset.asset);
    this.persistence?.release(asset);
  }

  isWired(port: Port): boolean {
    return wiresOf(this.node)[port]?.length !== 0;
  }

  leadsTo(type: string): boolean {
    return mayReach(this.RED, this.node, type);
  }

  emit(asset: Asset, port: Port, msg: Message): void {
    if (!this.isWired(port)) return;
    if (this.gatherer && port === 0) this.gatherer.take(asset, msg, this.lingering?.isOn && asset.lane.hasMore);
    else this.transmit(asset, port, msg);
  }

  private transmit(asset: Asset, port: Port, msg: Message): void {
    if (this.isClosing) {
      this.unsentWeight += weightOf(msg);
      this.persistence?.holdOver(asset, port, msg);
    } else if (port === 0) {
      asset.lane.sent();
      this.node.send(msg as NodeMessage);
    } else this.node.send([null, msg as NodeMessage]);
  }

  complain(error: Error, msg: Message): void {
    this.showTrouble("error");
    try {
      this.node.error(error, msg as NodeMessage);
    } catch {
      // Node-RED copies the message for Catch nodes, which fails if it is nested deeply enough.
      this.node.error(error, { topic: assetOf(msg) });
    }
  }

  keep(asset: Asset): void {
    if (!this.isClosing) this.persistence?.saveSoon(asset);
  }

  forget(asset: Asset): void {
    this.persistence?.forget(asset);
  }

  /** Finishes the work in hand, within bounds, and stores the state with whatever could no longer be sent. */
  async close(): Promise<void> {
    this.isClosing = true;
    clearInterval(this.timer);
    this.lingering?.stop();
    const [began, allowed] = [
      Date.now(),
      (this.RED.settings as { nodeCloseTimeout?: number }).nodeCloseTimeout ?? CLOSE_MS,
    ];
    const lanes = () => [this.intake, ...[...this.assets.values()].map((asset) => asset.lane)];
    for (const lane of lanes()) lane.isDraining = true;
    if (!this.blueprint.route) noteAbsence(this.RED, this.blueprint.rank);
    await this.starting;
    const drain = async () => {
      const allowance = Math.max(DRAIN_MS.least, DRAINING * allowed - DRAIN_MS.anAsset * this.assets.size);
      const deadline = began + (this.persistence ? allowance : 0);
      do await delay(DRAIN_POLL_MS);
      while (lanes().some((lane) => lane.busy) && Date.now() < deadline && this.unsentWeight < MOST_UNSENT);
    };
    await drain();
    // Only now is it known which assets have messages waiting.
    this.persistence?.stopLoading();
    await this.loading;
    await drain();

    this.gatherer?.flush();
    const whole = [...this.assets.values()].filter((asset) => !asset.lane.isWorking);
    const dropped = lanes()
      .flatMap((lane) => lane.clear())
      .filter((job) => job instanceof Delivery || job instanceof Arrival);
    const lost = [...this.assets.values()].reduce((count, asset) => count + asset.received(), dropped.length);
    if (lost > 0)
      this.node.warn(
        `Stopped with ${lost} unfinished message(s). A feed goes on after a gap; a recording must be sent again with msg.reset.`,
      );
    await this.persistence?.close(whole, {
      learners: began + SAVING.learners * allowed,
      all: began + SAVING.all * allowed,
    });
    for (const lane of lanes()) lane.release();
  }

  private admit(name: string, ticket: Ticket): Asset | undefined {
    if (this.assets.size < LIMITS.assets) return this.add(name);
    const text =
      `Refused "${name}": this node is at its limit of ${LIMITS.assets} assets. ` +
      "Check that the topic names the asset, reset those that are gone, or split them between nodes.";
    this.settle(ticket, new SindyError("limit", text));
    return undefined;
  }

  private add(name: string): Asset {
    const asset = new Asset(this, name, this.isLoading);
    this.assets.set(name, asset);
    asset.lane.isDraining = this.isClosing;
    if (!this.starting && asset.lane.paused) this.resumeOnceLoaded(asset);
    return asset;
  }

  private resumeOnceLoaded(asset: Asset): void {
    const key = keyOf(asset.asset);
    if (this.persistence?.awaits(key)) this.awaiting.set(key, asset);
    else asset.lane.resume();
  }

  /** The first refusal is an error at once. So is any that steers; the others are reported by the second. */
  private refuse(asset: Asset | undefined, msg: Message, ticket: Ticket): void {
    if (asset) asset.dropped += Array.isArray(msg.payload) ? msg.payload.length : 1;
    if (this.trouble?.condition === "overload" && !isSteering(ticket.msg)) {
      this.backlog.unreported++;
      ticket.done = undefined;
      this.settle(ticket);
    } else this.settle(ticket, overloadError("a message"));
    this.showTrouble("overload");
  }

  private async start(persistence: Persistence, started: Promise<void>, earlier?: Store): Promise<void> {
    await persistence.open(earlier);
    await started;
    this.starting = undefined;
    for (const asset of this.assets.values()) this.resumeOnceLoaded(asset);
    this.loading = persistence.load(
      (name) => this.assets.get(name) ?? this.add(name),
      (asset, port, msg) => this.transmit(asset, port, msg),
      (key) => {
        this.awaiting.get(key)?.lane.resume();
        this.awaiting.delete(key);
      },
    );
  }

  private beat(): void {
    const now = Date.now();
    this.beats++;
    this.lingering?.measure(this.isLoading ? 0 : this.assets.size);
    if (this.beats % BEATS_A_TICK === 0 && this.backlog.unreported > 0) {
      this.node.error(overloadError(`${this.backlog.unreported} more message(s)`), {});
      this.backlog.unreported = 0;
    }
    if (this.trouble && now > this.trouble.until) this.trouble = undefined;
    if (!this.starting) this.makeRound(now);
    if (this.beats % Math.max(BEATS_A_STATUS, Math.ceil(this.assets.size / ASSETS_A_BEAT)) === 0) this.showStatus();
  }

  /** Looks at what is due for the next few assets. Each is ticked about once a second, or in a large fleet once a round. */
  private makeRound(now: number): void {
    if (!this.round) {
      this.round = this.assets.values();
      this.isTicking = this.beats - this.lastTickBeat >= BEATS_A_TICK;
      if (this.isTicking) this.lastTickBeat = this.beats;
    }
    const some: Asset[] = [];
    while (this.round && some.length < ASSETS_A_BEAT) {
      const { value } = this.round.next();
      if (value) some.push(value);
      else this.round = undefined;
    }
    if (this.isTicking && !this.intake.busy) for (const asset of some) asset.tick(now);
    this.persistence?.saveDue(some);
  }

  private showTrouble(condition: Condition): void {
    if (this.trouble?.condition === "overload" && condition !== "overload") return;
    this.trouble = { condition, until: Date.now() + TROUBLE_MS };
  }

  private showStatus(): void {
    const condition = this.isLoading ? "loading" : this.persistence?.isFailing ? "storage" : this.trouble?.condition;
    if (condition) this.statusLine.showCondition(condition);
    else this.statusLine.showAssets([...this.assets.values()].map((asset) => asset.status()));
  }
}

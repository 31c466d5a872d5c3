import { SindyError } from "../../src/errors";
import { asMessage, Batch } from "../../src/messages/batch";
import type { SindyEvent } from "../../src/messages/events";
import type { Message } from "../../src/messages/message";
import type { Model } from "../../src/model/document";
import type { Blueprint, Outlet, Report, Stage, Status } from "../../src/stages/stage";
import type { Work } from "../../src/work";
import { mayJoin, type Gatherer } from "./gather";
import { Lane, type Job } from "./lane";
import type { Ticket } from "./ticket";

export type Port = 0 | 1;

/** What an asset needs of its node. */
export interface Home {
  readonly blueprint: Blueprint;
  readonly gatherer: Gatherer<Asset> | undefined;
  isWired(port: Port): boolean;
  /** Whether output 1 may lead to a node of this type. */
  leadsTo(type: string): boolean;
  emit(asset: Asset, port: Port, msg: Message): void;
  /** Reports an error that no `done` is waiting for. */
  complain(error: Error, msg: Message): void;
  keep(asset: Asset): void;
  /** Removes the stored state. */
  forget(asset: Asset): void;
}

/** A bug is reported like bad input, with the asset that it struck. */
export function asError(thrown: unknown, asset?: string): Error {
  if (thrown instanceof SindyError) return thrown;
  const where = asset === undefined ? "" : ` for "${asset}"`;
  return new Error(`Unexpected failure${where}: ${String(thrown)}. If it recurs, send msg.reset and report it.`, {
    cause: thrown,
  });
}

/** One asset in one node: its stage, and the lane in which the stage is called. */
export class Asset implements Outlet {
  readonly lane: Lane;
  stage: Stage | undefined = undefined;
  /** Whether the stage may differ from what is stored. */
  unsaved = false;
  /** The weight of the messages that wait in the lane. */
  waiting = 0;
  /** Samples refused under overload since the last recording ended. */
  dropped = 0;
  private ahead = 0;
  private hasFailedToAnswer = false;
  private ticket: Ticket | undefined = undefined;

  constructor(
    private readonly home: Home,
    readonly asset: string,
    paused: boolean,
  ) {
    this.lane = new Lane(home.blueprint.rank, asset, paused);
  }

  /** Call from a job of the lane, and `received` when the work is over. */
  receive(msg: Message, ticket: Ticket): Work | undefined {
    this.ticket = ticket;
    this.unsaved = true;
    if (msg.reset) {
      this.stage = undefined;
      this.home.forget(this);
    }
    this.stage ??= this.home.blueprint.create(this);
    return this.stage.receive(msg);
  }

  /** Returns how many further messages were read meanwhile. */
  received(): number {
    const { ahead } = this;
    this.ticket = undefined;
    this.ahead = 0;
    return ahead;
  }

  /** While the work in hand is at an errand, the stage may be able to take in a further message. */
  readAhead(msg: Message, ticket: Ticket): boolean {
    const inHand = this.ticket;
    if (!inHand || !this.stage?.readAhead || !this.unwired) return false;
    this.ticket = ticket;
    try {
      if (!this.stage.readAhead(msg)) return false;
    } catch (thrown) {
      this.home.complain(asError(thrown, this.asset), ticket.msg);
    } finally {
      this.ticket = inHand;
    }
    this.ahead++;
    return true;
  }

  tick(now: number): void {
    if (!this.stage?.tick || this.lane.track.lanes.length > 0) return;
    const job: Job = {
      run: () => this.stage?.tick?.(now),
      finish: (error) => error !== undefined && this.home.complain(asError(error, this.asset), { topic: this.asset }),
    };
    this.lane.submit(job);
  }

  status(): Status {
    return this.ask((stage) => stage.status()) ?? { phase: "waiting" };
  }

  report(): Report {
    return this.ask((stage) => stage.report?.()) ?? {};
  }

  get unwired(): boolean {
    return !this.home.isWired(0);
  }

  get unwatched(): boolean {
    return !this.home.leadsTo("sindy-detect");
  }

  send(sent: Message): void {
    this.unsaved = true;
    const isBatch = sent instanceof Batch;
    if (isBatch && this.ticket && mayJoin(this.ticket.msg) && this.home.gatherer?.join(this, sent)) return;
    const msg = isBatch ? asMessage(sent) : sent;
    this.ticket?.label(msg);
    msg.topic = this.asset;
    this.home.emit(this, 0, msg);
  }

  announce(event: SindyEvent, model?: Model): void {
    // The first recipient of a message gets no copy, and the stage's history and model must not be its to change.
    const msg = structuredClone({ topic: this.asset, payload: event, ...(model && { model }) });
    this.unsaved = true;
    this.home.emit(this, 1, msg);
  }

  publish(msg: Message): void {
    this.home.emit(this, 1, msg);
  }

  fail(error: SindyError): void {
    this.home.complain(error, this.ticket?.msg ?? { topic: this.asset });
  }

  keep(): void {
    this.unsaved = true;
    this.home.keep(this);
  }

  /** Timers and routes ask, and there an exception would end the process. */
  private ask<Answer>(question: (stage: Stage) => Answer): Answer | undefined {
    try {
      return this.stage && question(this.stage);
    } catch (thrown) {
      if (!this.hasFailedToAnswer) this.home.complain(asError(thrown, this.asset), { topic: this.asset });
      this.hasFailedToAnswer = true;
      return undefined;
    }
  }
}

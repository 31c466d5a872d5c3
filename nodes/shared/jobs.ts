/** The two jobs that a message becomes: being split among assets, and being received by one. */
import { batchOf } from "../../src/messages/batch";
import { envelopeOf, type Message } from "../../src/messages/message";
import type { Blueprint } from "../../src/stages/stage";
import type { Work } from "../../src/work";
import { asError, type Asset } from "./asset";
import { isSteering, weightOf, type Backlog } from "./backlog";
import type { Job, Lane } from "./lane";
import type { Ticket } from "./ticket";

/** What these jobs need of their node. */
export interface Reception {
  readonly blueprint: Blueprint;
  readonly backlog: Backlog;
  readonly intake: Lane;
  intakeWeight: number;
  deliver(name: string, msg: Message, ticket: Ticket): Lane | undefined;
  settle(ticket: Ticket, error?: Error): void;
  retire(asset: Asset): void;
}

export class Arrival implements Job {
  readonly weight: number;

  constructor(
    private readonly reception: Reception,
    private readonly ticket: Ticket,
  ) {
    this.weight = weightOf(ticket.msg);
    reception.backlog.weight += this.weight;
    reception.intakeWeight += this.weight;
  }

  run(): Work | undefined {
    const { reception, ticket } = this;
    return reception.blueprint.route?.(ticket.msg, (name, part) => {
      reception.intake.feeding = reception.deliver(name, part, ticket);
    });
  }

  finish(error?: unknown): void {
    const { reception } = this;
    reception.intake.feeding = undefined;
    reception.backlog.weight -= this.weight;
    reception.intakeWeight -= this.weight;
    reception.settle(this.ticket, error === undefined ? undefined : asError(error));
  }
}

/** Adds the samples dropped under overload to the tally that ends their recording. */
function withDropped(msg: Message, dropped: number): Message {
  const envelope = envelopeOf(msg);
  const { samples = 0, rejected = {} } = envelope.tally ?? {};
  const tally = { samples, rejected: { ...rejected, overload: (rejected.overload ?? 0) + dropped } };
  return { ...msg, sindy: { ...envelope, tally } };
}

export class Delivery implements Job {
  readonly weight: number;
  private readonly onlyResets: boolean;

  constructor(
    private readonly reception: Reception,
    private readonly asset: Asset,
    private readonly msg: Message,
    private readonly ticket: Ticket,
  ) {
    this.weight = weightOf(msg);
    this.onlyResets = Boolean(msg.reset) && (msg.payload ?? msg.sindy ?? msg.model ?? msg.command) === undefined;
    reception.backlog.weight += this.weight;
    asset.waiting += this.weight;
    if (asset.dropped > 0 && (msg.complete || msg.reset)) {
      if (!msg.reset) this.msg = withDropped(msg, asset.dropped);
      asset.dropped = 0;
    }
  }

  run(): Work | undefined {
    return this.asset.receive(this.msg, this.ticket);
  }

  pack(): void {
    batchOf(this.msg)?.pack();
  }

  /** What is read ahead weighs on the backlog until the job in hand has ended, since that judges it. */
  runAhead(): boolean {
    if (this.weight > 1 || isSteering(this.ticket.msg) || !this.asset.readAhead(this.msg, this.ticket)) return false;
    this.reception.settle(this.ticket);
    return true;
  }

  finish(error?: unknown): void {
    const { reception, asset } = this;
    const weight = this.weight + asset.received();
    reception.backlog.weight -= weight;
    asset.waiting -= weight;
    if (this.onlyResets) reception.retire(asset);
    reception.settle(this.ticket, error === undefined ? undefined : asError(error, asset.asset));
  }
}

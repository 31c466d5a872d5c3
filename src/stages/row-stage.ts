/** What the stages that take rows share: a message is taken apart into its orders, its rows, and its end. */
import { SindyError } from "../errors";
import { Batch, batchOf, LARGEST_BATCH } from "../messages/batch";
import { envelopeOf, steers, type Message } from "../messages/message";
import { holdsRows, RowReader } from "../messages/row-reader";
import type { Work } from "../work";
import type { Outlet, Stage, Status } from "./stage";

/** Runs `next` once `work` is done, without making work where there is none. */
export function andThen(work: Work | undefined, next: () => Work | undefined): Work | undefined {
  return work ? sequence(work, next) : next();
}

function* sequence(work: Work, next: () => Work | undefined): Work {
  yield* work;
  yield* next() ?? [];
}

/** Runs `action`. If bad input stops it, that is reported and the rest of the message can still be handled. */
export function reporting<Result>(outlet: Outlet, action: () => Result): Result | undefined {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof SindyError)) throw error;
    return void outlet.fail(error);
  }
}

/** The same for work. */
export function* reportingWork<Result>(outlet: Outlet, work: Work<Result>): Work<Result | undefined> {
  try {
    return yield* work;
  } catch (error) {
    if (!(error instanceof SindyError)) throw error;
    return void outlet.fail(error);
  }
}

export abstract class RowStage implements Stage {
  private reader?: RowReader;

  constructor(protected readonly outlet: Outlet) {}

  protected abstract take(batch: Batch): Work | undefined;
  /** Takes a message without rows: a reset, a model, a command, a notice or the end of a recording. */
  protected abstract obey(msg: Message): Work | undefined;
  abstract status(): Status;

  receive(msg: Message): Work | undefined {
    if (msg instanceof Batch) return this.take(msg.unpacked());
    if (!holdsRows(msg)) return steers(msg) ? this.obey(msg) : undefined;
    if (!steers(msg)) return this.takeRows(msg);
    const { reset, model, command, name, complete } = msg;
    const { notice, tally } = envelopeOf(msg);
    const orders = Object.entries({ reset, model, command, name }).filter(([, value]) => value !== undefined);
    const opening =
      reset || model !== undefined || command !== undefined ? this.obey(Object.fromEntries(orders)) : undefined;
    const closing = () => (complete || notice ? this.obey({ complete, sindy: { notice, tally } }) : undefined);
    return andThen(opening, () => andThen(this.takeRows(msg), closing));
  }

  private takeRows(msg: Message): Work | undefined {
    const whole = batchOf(msg);
    if (whole) return this.take(whole.unpacked());
    const batches = (this.reader ??= new RowReader((error) => this.outlet.fail(error))).read(msg);
    if (Array.isArray(msg.payload) && msg.payload.length > LARGEST_BATCH) return this.takeEach(batches);
    const few = [...batches];
    return few.length === 1 ? this.take(few[0]) : this.takeEach(few);
  }

  private *takeEach(batches: Iterable<Batch>): Work {
    for (const batch of batches) {
      yield* this.take(batch) ?? [];
      yield;
    }
  }
}

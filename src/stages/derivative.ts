/** sindy-derivative: adds `rates` to each row. */
import { createDifferentiator, readDerivativeSettings, type DerivativeOptions } from "../derivative";
import type { Differentiator } from "../derivative/differentiator";
import { Batch } from "../messages/batch";
import type { Message, Stream } from "../messages/message";
import { sameLayout, type Sample } from "../sample";
import type { Settings } from "../settings";
import { RowStage } from "./row-stage";
import type { Blueprint, Outlet, Status } from "./stage";

/** Gives the samples of one asset's batches their rates. Some schemes hold the newest few back. */
export class Differentiation {
  private incoming?: Stream;
  private outgoing?: Stream;
  private differentiator?: Differentiator;
  /** The first `count` have their rates. A live feed, which brings one at a time, reuses the array. */
  private ready: Sample[] = [];
  private count = 0;
  private readonly collect = (sample: Sample): void => void (this.ready[this.count++] = sample);

  constructor(
    private readonly options: DerivativeOptions,
    private readonly send: (batch: Batch) => void,
  ) {}

  take({ stream, samples }: Batch): void {
    if (stream !== this.incoming) this.switchTo(stream);
    for (let k = 0; k < samples.length; k++) this.differentiator?.push(samples[k], this.collect);
    this.release();
  }

  /** Sends what has been held back, and starts afresh. */
  flush(): void {
    this.differentiator?.flush(this.collect);
    this.release();
  }

  private switchTo(stream: Stream): void {
    if (!this.incoming || !sameLayout(stream, this.incoming)) {
      this.flush();
      this.differentiator = createDifferentiator(this.options, stream.states.length);
    }
    [this.incoming, this.outgoing] = [stream, { ...stream, scheme: this.options.scheme }];
  }

  private release(): void {
    const { ready, outgoing } = this;
    if (this.count === 0 || !outgoing) return;
    const samples = ready.slice(0, this.count);
    this.count = 0;
    if (ready.length > 1) this.ready = [];
    this.send(new Batch(outgoing, samples));
  }
}

/** Makes a function that gives a batch the default scheme's rates, unless it has some. That scheme holds nothing back. */
export function defaultRates(): (batch: Batch) => Batch {
  let differentiation: Differentiation | undefined;
  let done: Batch;
  return (batch) => {
    if (batch.stream.scheme) return batch;
    (differentiation ??= new Differentiation(readDerivativeSettings({}), (rated) => (done = rated))).take(batch);
    return new Batch(done.stream, done.samples, batch.source);
  };
}

class DerivativeStage extends RowStage {
  private readonly differentiation: Differentiation;
  private hasRun = false;

  constructor(options: DerivativeOptions, outlet: Outlet) {
    super(outlet);
    this.differentiation = new Differentiation(options, (batch) => outlet.send(batch));
  }

  protected take(batch: Batch): undefined {
    this.hasRun = true;
    this.differentiation.take(batch);
  }

  protected obey(msg: Message): undefined {
    if (msg.complete) this.differentiation.flush();
    this.outlet.send(msg);
  }

  status(): Status {
    return { phase: this.hasRun ? "running" : "waiting" };
  }
}

export function derivativeBlueprint(settings: Settings): Blueprint {
  const options = readDerivativeSettings(settings);
  return { rank: 1, fingerprint: "", create: (outlet) => new DerivativeStage(options, outlet) };
}

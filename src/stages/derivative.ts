/** sindy-derivative: adds `rates` to each sample, and `scheme` to the stream. */
import {
  createDifferentiator,
  readDerivativeSettings,
  type DerivativeOptions,
  type Differentiator,
} from "../derivative";
import type { Sample } from "../sample";
import type { Settings } from "../settings";
import type { Work } from "../work";
import { handOn, inSlices } from "./annotate";
import type { Pack } from "../messages/batch";
import type { Blueprint, Message, Outlet, Stage, Status } from "./stage";
import { Codec, sameLayout, streamOf, type Stream } from "../messages/rows";

/** Readings between pauses: a few milliseconds with the slowest scheme's usual span. */
const READINGS_PER_SLICE = 6000;

/** Differentiates the samples of one layout. */
class Run {
  /** Samples with rates, not yet sent. */
  private ready: Sample[] = [];
  readonly codec: Codec;
  private readonly differentiator: Differentiator;

  constructor(
    public stream: Stream,
    options: DerivativeOptions,
  ) {
    this.codec = new Codec(stream);
    this.differentiator = createDifferentiator(options, stream.states.length);
  }

  private readonly emit = (sample: Sample): void => void this.ready.push(sample);

  readonly take = (sample: Sample): void => this.differentiator.push(sample, this.emit);

  /** The samples that are ready; at the end of a recording, all of them. */
  collect(ended: boolean): Pack {
    if (ended) this.differentiator.flush(this.emit);
    const { ready } = this;
    this.ready = [];
    return this.codec.pack(ready);
  }
}

class DerivativeStage implements Stage {
  private incoming?: Stream;
  private run?: Run;

  constructor(
    private readonly options: DerivativeOptions,
    private readonly outlet: Outlet,
  ) {}

  receive(msg: Message): Work | undefined {
    const stream = streamOf(msg);
    const send = () => handOn(this.outlet, msg, this.run?.stream, this.run?.collect(Boolean(msg.complete)));
    if (!stream) return void send();
    const { codec, take } = this.runFor(stream);
    return inSlices(codec.samplesOf(msg), Math.ceil(READINGS_PER_SLICE / (stream.states.length + 1)), take, send);
  }

  private runFor(stream: Stream): Run {
    if (this.run && stream === this.incoming) return this.run;
    this.incoming = stream;
    const outgoing = { ...stream, scheme: this.options.scheme };
    if (this.run && sameLayout(stream, this.run.stream)) {
      this.run.stream = outgoing;
      return this.run;
    }
    if (this.run) handOn(this.outlet, {}, this.run.stream, this.run.collect(true));
    return (this.run = new Run(outgoing, this.options));
  }

  status(): Status {
    return { phase: this.run ? "running" : "waiting" };
  }
}

export function derivativeBlueprint(settings: Settings): Blueprint {
  const options = readDerivativeSettings(settings);
  return { rank: 1, fingerprint: "", create: (outlet) => new DerivativeStage(options, outlet) };
}

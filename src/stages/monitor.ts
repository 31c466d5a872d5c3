/** sindy-monitor: the six stages in one, handing samples on with no wire between them. */
import { z } from "zod";
import { createDifferentiator, readDerivativeSettings, type Differentiator } from "../derivative";
import { readDetectOptions } from "../detect/options";
import { readFitOptions } from "../fit/options";
import { readLibrarySpec } from "../library/settings";
import type { Sample } from "../sample";
import type { Settings } from "../settings";
import type { Work } from "../work";
import { DetectStage } from "./detect";
import { fitFingerprint } from "./fit";
import { FitStage } from "./learn";
import { asPayload } from "../messages/batch";
import { readSaved } from "./stored";
import { signalsInto } from "./signals";
import { andThen, type SampleSink } from "./sink";
import type { Blueprint, Message, Outlet, Report, Stage, Status } from "./stage";
import { readWindow, UpdateStage } from "./update";
import type { Watch } from "./watch";
import { Codec, labeller, sameLayout, type Stream, type WireSample } from "../messages/rows";

const savedSchema = z.object({
  signals: z.unknown().optional(),
  fit: z.unknown(),
  detect: z.unknown(),
  update: z.unknown(),
});

function readOptions(settings: Settings) {
  return {
    signals: signalsInto(settings),
    derivative: readDerivativeSettings(settings),
    library: readLibrarySpec(settings),
    fit: readFitOptions(settings),
    detect: readDetectOptions(settings),
    window: readWindow(settings),
  };
}

type Options = ReturnType<typeof readOptions>;

/** Derivative and library. Nobody would see their columns, so it works out only what fit will use. */
class Annotator implements SampleSink {
  private incoming?: Stream;
  private outgoing?: Stream;
  private differentiator?: Differentiator;

  constructor(
    private readonly options: Options,
    private readonly next: SampleSink,
  ) {}

  samples(stream: Stream, samples: Sample[]): Work | undefined {
    if (stream !== this.incoming || !this.outgoing) {
      const { derivative, library, fit } = this.options;
      const isNew = !this.incoming || !sameLayout(stream, this.incoming);
      const flushed = isNew ? this.flush() : undefined;
      [this.incoming, this.outgoing] = [stream, { ...stream, scheme: derivative.scheme, library }];
      const needsRates = derivative.scheme !== "auto" || fit.selection !== "auto";
      if (isNew && needsRates) this.differentiator = createDifferentiator(derivative, stream.states.length);
      return andThen(flushed, () => this.samples(stream, samples));
    }
    const { differentiator } = this;
    if (!differentiator) return this.next.samples(this.outgoing, samples);
    return this.handOn((emit) => samples.forEach((sample) => differentiator.push(sample, emit)));
  }

  pass(msg: Message): Work | undefined {
    return andThen(msg.complete ? this.flush() : undefined, () => this.next.pass(msg));
  }

  private flush(): Work | undefined {
    return this.handOn((emit) => this.differentiator?.flush(emit));
  }

  private handOn(produce: (emit: (sample: Sample) => void) => void): Work | undefined {
    const ready: Sample[] = [];
    produce((sample) => ready.push(sample));
    return this.outgoing && ready.length > 0 ? this.next.samples(this.outgoing, ready) : undefined;
  }
}

/** Sends each sample out with its prediction and score. */
class Readout {
  private ready: WireSample[] = [];
  private codec?: Codec;
  private predictions?: { states: string[]; label: ReturnType<typeof labeller> };

  constructor(private readonly outlet: Outlet) {}

  readonly add = (stream: Stream, sample: Sample, watch?: Watch): void => {
    if (this.outlet.unwired) return;
    if (this.codec?.layout !== stream) this.codec = new Codec(stream);
    const watcher = watch?.watcher;
    const { states } = watcher?.layout ?? stream;
    if (this.predictions?.states !== states) this.predictions = { states, label: labeller(states) };
    const predicted = this.predictions.label(watcher?.lookout.predicted ?? []);
    const wire: WireSample = {
      t: sample.t,
      values: this.codec.labelValues(sample.values),
      predicted,
      score: watcher?.lookout.score ?? null,
    };
    if (sample.gap) wire.gap = true;
    this.ready.push(wire);
  };

  readonly send = (): undefined => {
    const { ready } = this;
    this.ready = [];
    if (ready.length > 0) this.outlet.send({ payload: asPayload(ready) });
  };
}

class MonitorStage implements Stage {
  private readonly signals: Stage;
  private readonly fit: FitStage;
  private readonly detect: DetectStage;
  private readonly update: UpdateStage;

  constructor(options: Options, outlet: Outlet, saved: unknown) {
    const state = saved === undefined ? undefined : readSaved(savedSchema, saved);
    const readout = new Readout(outlet);
    const update = (this.update = new UpdateStage(options.window, outlet, state?.update));
    const links = { consult: update.consult.bind(update), judged: readout.add };
    const detect = (this.detect = new DetectStage(options.detect, outlet, state?.detect, links));
    const watching: SampleSink = {
      samples: (stream, samples) => andThen(detect.samples(stream, samples), readout.send),
      pass: (msg) => detect.pass(msg),
    };
    this.fit = new FitStage(options.fit, outlet, watching, state?.fit);
    this.signals = options.signals.create(outlet, new Annotator(options, this.fit), state?.signals);
  }

  receive(msg: Message): Work | undefined {
    return this.signals.receive(msg);
  }

  tick(now: number): Work | undefined {
    return this.signals.tick?.(now);
  }

  save(): unknown {
    return {
      signals: this.signals.save?.(),
      fit: this.fit.save(),
      detect: this.detect.save(),
      update: this.update.save(),
    };
  }

  status(): Status {
    const watching = this.detect.status();
    return watching.phase === "waiting" ? this.fit.status() : watching;
  }

  report(): Report {
    const reports = [this.fit, this.detect, this.update].map((stage) => stage.report());
    const history = reports.flatMap((report) => report.history ?? []).sort((a, b) => a.t - b.t);
    return { ...this.signals.report?.(), ...reports[1], history };
  }
}

export function monitorBlueprint(settings: Settings): Blueprint {
  const options = readOptions(settings);
  const { signals, derivative, library, fit } = options;
  return {
    rank: 0,
    fingerprint: JSON.stringify([signals.fingerprint, derivative.scheme, library, fitFingerprint(fit)]),
    route: signals.route,
    create: (outlet, saved) => new MonitorStage(options, outlet, saved),
  };
}

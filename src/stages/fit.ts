/** sindy-fit: its stage on a wire. */
import { readFitOptions, type FitOptions } from "../fit/options";
import type { Settings } from "../settings";
import type { Work } from "../work";
import { FitStage } from "./learn";
import { packOf, samplesMessage } from "../messages/batch";
import { andThen, WireReader, type SampleSink } from "./sink";
import type { Blueprint, Message, Outlet, Stage } from "./stage";
import { Codec, steers, streamOf, wireSamplesOf, type Stream } from "../messages/rows";

/** The settings that change what a finished baseline means. Its length does not, nor does it spoil one under way. */
export const fitFingerprint = (options: FitOptions): string => JSON.stringify({ ...options, learn: undefined });

/** Fit on a wire: a message whose samples all pass goes on as it came. */
class FitNode implements Stage {
  private readonly fit: FitStage;
  private readonly reader: WireReader;
  private inHand: Message = {};

  constructor(
    options: FitOptions,
    private readonly outlet: Outlet,
    saved: unknown,
  ) {
    const next: SampleSink = {
      samples: (stream, samples) => {
        const count = packOf(this.inHand)?.samples.length ?? wireSamplesOf(this.inHand).length;
        if (samples.length === count) this.forward(this.inHand, stream);
        else outlet.send(samplesMessage(stream, new Codec(stream).pack(samples)));
        return undefined;
      },
      pass: (msg) => void outlet.send(msg),
    };
    this.fit = new FitStage(options, outlet, next, saved);
    this.reader = new WireReader(this.fit);
  }

  receive(msg: Message): Work | undefined {
    const stream = streamOf(msg);
    const last = stream && !steers(msg) ? (packOf(msg)?.samples ?? wireSamplesOf(msg)).at(-1) : undefined;
    if (stream && last && this.fit.skips(last.t)) return void this.forward(msg, stream);
    this.inHand = msg;
    return andThen(this.reader.receive(msg), () => void (this.inHand = {}));
  }

  private forward(msg: Message, stream: Stream): void {
    const pack = packOf(msg);
    this.outlet.send(pack ? samplesMessage(stream, pack) : { payload: msg.payload, sindy: { stream } });
  }

  save = () => this.fit.save();
  status = () => this.fit.status();
  report = () => this.fit.report();
}

export function fitBlueprint(settings: Settings): Blueprint {
  const options = readFitOptions(settings);
  return {
    rank: 3,
    fingerprint: fitFingerprint(options),
    create: (outlet, saved) => new FitNode(options, outlet, saved),
  };
}

/** Pairs a stream's signals with a model's, and says when the model lacks one. */
import { SindyError } from "../errors";
import type { Stream } from "../messages/message";
import { LACKING_SAMPLES, Relayout } from "../messages/relayout";
import { listText } from "../model/phrases";
import type { Supervisor } from "../recovery/supervisor";
import type { Layout, Sample } from "../sample";

export class Admission {
  /** What the samples have lacked for a while, and whether none can be used without it. */
  lacking?: { names: string[]; isFatal: boolean };
  private relayout?: Relayout;
  /** Samples in a row that lacked something that the model needs. */
  private lacked = 0;

  constructor(private readonly fail: (error: SindyError) => void) {}

  /** The terms that a flow has taken off the wire, as the model spells them. */
  get withheld(): readonly string[] | undefined {
    return this.relayout?.withheld;
  }

  match(stream?: Stream, layout?: Layout): void {
    this.relayout = stream && layout && new Relayout(stream, layout, this.relayout);
    [this.lacked, this.lacking] = [0, undefined];
  }

  /** The sample in the model's layout, if there is a model; undefined if it is not to be used. */
  admit(sample: Sample, supervisor?: Supervisor): Sample | undefined {
    const { relayout } = this;
    if (!relayout) return sample;
    const admitted = relayout.lacking.length === 0 ? relayout.apply(sample) : undefined;
    const lacking = admitted ? supervisor?.detectors.lacks(admitted) : relayout.lacking;
    this.lacked = lacking?.length ? this.lacked + 1 : 0;
    if (this.lacked === 0) this.lacking = undefined;
    if (lacking && this.lacked === LACKING_SAMPLES) {
      this.lacking = { names: lacking, isFatal: !admitted };
      const effect = admitted
        ? "the equations that use it are not watched. Supply it"
        : 'nothing is watched. Correct "states" and "controls"';
      const text = `The model needs ${listText(lacking)}, which the samples lack, so ${effect}, or send the command "relearn".`;
      this.fail(new SindyError("signal", text));
    }
    return admitted;
  }
}

/** Tells states from controls in plain rows, where no signals stage has done so. */
import { SindyError } from "../errors";
import { listText } from "../model/phrases";
import { sameNames, signalsOf } from "../sample";
import { Batch } from "./batch";
import type { Stream } from "./message";
import { LACKING_SAMPLES, Relayout } from "./relayout";

export class Roles {
  private current?: { relayout: Relayout; stream: Stream };
  private dropped = 0;

  constructor(private readonly fail: (error: SindyError) => void) {}

  /** The batch with these of its signals as controls, from the first row by which each has had a value. */
  assign(batch: Batch, controls: string[]): Batch | undefined {
    const from = batch.stream;
    if (!from.plain) return batch;
    if (from !== this.current?.relayout.from || !sameNames(controls, this.current.stream.controls)) {
      const layout = { states: signalsOf(from).filter((name) => !controls.includes(name)), controls };
      const relayout = new Relayout(from, layout, this.current?.relayout);
      this.current = { relayout, stream: { ...from, ...layout, withheld: relayout.withheld } };
    }
    const { relayout, stream } = this.current;
    const samples = batch.samples.flatMap((sample) => relayout.apply(sample) ?? []);
    const dropped = batch.samples.length - samples.length;
    if (this.dropped < LACKING_SAMPLES && (this.dropped += dropped) >= LACKING_SAMPLES) {
      const cause = `The rows have no value of ${listText(relayout.lacking.length > 0 ? relayout.lacking : controls)}`;
      this.fail(
        new SindyError(
          "signal",
          `${cause}, so they are not used. Set "controls" to keys of their values: ${listText(signalsOf(from))}.`,
        ),
      );
    }
    return samples.length > 0 ? new Batch(stream, samples, batch.source?.slice(dropped)) : undefined;
  }
}
